weir_layer(weir_cli ${WEIR_PROTOBUF_HEADERS})
target_link_libraries(weir_cli
  PUBLIC weir_pipeline weir_query
  PRIVATE PkgConfig::UCHARDET PkgConfig::YAML)

add_executable(weir main.cc)
target_compile_options(weir PRIVATE ${WEIR_WARNINGS})
target_compile_definitions(weir PRIVATE WEIR_VERSION="${PROJECT_VERSION}")
target_link_libraries(weir PRIVATE weir_cli PkgConfig::OPENSSL)
# librdkafka allocates each record on one thread and frees it on another, which
# glibc's allocator does slowly. Sanitizers bring their own allocator.
if(NOT WEIR_SANITIZE)
  target_link_libraries(weir PRIVATE PkgConfig::JEMALLOC)
endif()
