weir_layer(weir_query ${WEIR_PROTOBUF_HEADERS})
target_link_libraries(weir_query
  PUBLIC weir_formats
  PRIVATE weir_console PkgConfig::CRYPT PkgConfig::OPENSSL PkgConfig::RE2
          PkgConfig::ZLIB Boost::headers absl::strings)
# Beast asserts on some valid input that arrives in pieces. GCC wrongly reports
# the allocator of Asio's coroutines as a mismatched new and delete.
target_compile_definitions(weir_query PUBLIC BOOST_DISABLE_ASSERTS)
target_compile_options(weir_query PRIVATE -Wno-mismatched-new-delete)
target_compile_definitions(weir_query PRIVATE WEIR_VERSION="${PROJECT_VERSION}")

file(GLOB web CONFIGURE_DEPENDS console/web/*.html console/web/*.css console/web/*.js console/web/*.svg)
set(embedded ${PROJECT_BINARY_DIR}/generated/console_files.cc)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} "-DFILES=${web}" -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/console/embed.cmake
  DEPENDS ${web} console/embed.cmake
  COMMENT "Embedding the console"
  VERBATIM)
add_library(weir_console STATIC ${embedded})
target_include_directories(weir_console PRIVATE ${PROJECT_BINARY_DIR}/include/weir_query)
