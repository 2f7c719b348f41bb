weir_layer(weir_storage)
target_link_libraries(weir_storage
  PUBLIC weir_common
  PRIVATE roaring::roaring PkgConfig::RE2 PkgConfig::SIMDJSON PkgConfig::ICU PkgConfig::XXHASH)
