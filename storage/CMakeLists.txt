weir_layer(weir_storage)
target_link_libraries(weir_storage
  PUBLIC weir_proto absl::status absl::statusor absl::flat_hash_map absl::time
         Threads::Threads
  PRIVATE roaring::roaring PkgConfig::RE2 PkgConfig::SIMDJSON PkgConfig::SPDLOG
          PkgConfig::ICU PkgConfig::XXHASH PkgConfig::ZSTD PkgConfig::SNAPPY PkgConfig::ZLIB
          PkgConfig::OPENSSL ${GRPC_REFLECTION_LIBRARY} ${PROMETHEUS_LIBRARY})
