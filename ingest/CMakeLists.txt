weir_layer(weir_ingest)
target_link_libraries(weir_ingest
  PUBLIC weir_storage
  PRIVATE PkgConfig::HTTPLIB PkgConfig::OPENSSL PkgConfig::RDKAFKA PkgConfig::SIMDJSON PkgConfig::ZLIB)
