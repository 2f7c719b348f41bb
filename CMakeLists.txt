cmake_minimum_required(VERSION 3.22)
project(weir VERSION 0.2.0 LANGUAGES C CXX)

option(WEIR_TESTS "Build the tests if GoogleTest is installed" ON)
option(WEIR_JOIN_FOLDERS "Compile the sources of each folder as one" ON)
set(WEIR_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/layer.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(storage)
add_subdirectory(compute)
add_subdirectory(formats)
add_subdirectory(ingest)
add_subdirectory(pipeline)
add_subdirectory(query-svc)
add_subdirectory(cli)
include(cmake/install.cmake)

if(WEIR_TESTS)
  find_package(GTest CONFIG)
  # Debian packages GoogleMock apart from GoogleTest.
  if(TARGET GTest::gmock_main)
    add_subdirectory(tests)
  endif()
endif()
