weir_layer(weir_common)
target_link_libraries(weir_common
  PUBLIC weir_proto absl::base absl::status absl::statusor absl::flat_hash_map absl::time
         Threads::Threads
  PRIVATE PkgConfig::SIMDJSON PkgConfig::SPDLOG PkgConfig::ICU PkgConfig::XXHASH PkgConfig::ZSTD
          PkgConfig::ISAL PkgConfig::SNAPPY PkgConfig::ZLIB PkgConfig::OPENSSL PkgConfig::CURL
          ${GRPC_REFLECTION_LIBRARY} ${PROMETHEUS_LIBRARY})
