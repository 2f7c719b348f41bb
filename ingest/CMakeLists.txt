weir_layer(weir_ingest)
target_link_libraries(weir_ingest
  PUBLIC weir_formats
  PRIVATE PkgConfig::OPENSSL PkgConfig::RDKAFKA PkgConfig::SIMDJSON PkgConfig::ZLIB)
# Compiled a folder at a time, the Protobuf decoder is over a quarter slower.
set_target_properties(weir_ingest PROPERTIES UNITY_BUILD OFF)
