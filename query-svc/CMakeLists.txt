weir_layer(weir_query ${WEIR_PROTOBUF_HEADERS})
target_link_libraries(weir_query PUBLIC weir_storage PRIVATE PkgConfig::HTTPLIB PkgConfig::RE2 absl::strings)
set_source_files_properties(api/methods.cc PROPERTIES
  COMPILE_DEFINITIONS WEIR_VERSION="${PROJECT_VERSION}")
