# Defines PkgConfig::RDKAFKA. Debian 12's librdkafka has no topic IDs, and
# Debian 13's uses freed memory when a topic is recreated. So unless the system
# has a later one, Debian 13's source is built into the cache with that line
# corrected. It is linked statically, so an installed weir needs nothing private.

# The licences of what is linked statically. They are installed with weir.
set(WEIR_LICENSES ${PROJECT_BINARY_DIR}/licenses)
file(MAKE_DIRECTORY ${WEIR_LICENSES})

pkg_check_modules(SYSTEM_RDKAFKA QUIET IMPORTED_TARGET rdkafka>=2.11)
add_library(PkgConfig::RDKAFKA INTERFACE IMPORTED)
if(SYSTEM_RDKAFKA_FOUND)
  target_link_libraries(PkgConfig::RDKAFKA INTERFACE PkgConfig::SYSTEM_RDKAFKA)
  return()
endif()

pkg_check_modules(RDKAFKA_NEEDS REQUIRED IMPORTED_TARGET
                  libcurl liblz4 libsasl2 libzstd openssl zlib)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/lib/build-librdkafka)
execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/lib/build-librdkafka
                OUTPUT_VARIABLE rdkafka_prefix OUTPUT_STRIP_TRAILING_WHITESPACE
                COMMAND_ERROR_IS_FATAL ANY)
target_include_directories(PkgConfig::RDKAFKA INTERFACE ${rdkafka_prefix}/include)
target_link_libraries(PkgConfig::RDKAFKA INTERFACE ${rdkafka_prefix}/librdkafka.a
                      PkgConfig::RDKAFKA_NEEDS Threads::Threads ${CMAKE_DL_LIBS} m)
# Its copies of xxHash and cJSON must not replace those of shared libraries.
target_link_options(PkgConfig::RDKAFKA INTERFACE LINKER:--exclude-libs,librdkafka.a)
configure_file(${rdkafka_prefix}/LICENSES.txt ${WEIR_LICENSES}/librdkafka.txt COPYONLY)
