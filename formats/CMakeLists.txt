weir_layer(weir_formats)
target_link_libraries(weir_formats PUBLIC weir_compute PRIVATE PkgConfig::RE2 PkgConfig::SIMDJSON)
