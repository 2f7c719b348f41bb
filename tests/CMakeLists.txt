add_subdirectory(tools)
add_subdirectory(bench)

# The tests mirror the layers' folders, so they include their own helpers by
# their path from the project's top.
file(GLOB support CONFIGURE_DEPENDS support/*.cc fuzz/*_targets.cc)
add_library(weir_test_support STATIC ${support})
target_include_directories(weir_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(weir_test_support PRIVATE ${WEIR_WARNINGS} -O1)
weir_precompile(weir_test_support <gmock/gmock.h>)
weir_join_folders(weir_test_support)
target_link_libraries(weir_test_support PUBLIC weir_cli GTest::gmock ${ROCKSDB_LIBRARY})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
     common/*.cc storage/*.cc compute/*.cc formats/*.cc ingest/*.cc pipeline/*.cc query-svc/*.cc
     cli/*.cc fuzz/*_test.cc)
if(WEIR_SANITIZE STREQUAL thread)
  # ThreadSanitizer's build has only the test files that start threads. It leaves
  # out those that run librdkafka, whose C11 threads it cannot follow.
  set(test_files ${sources})
  list(FILTER test_files INCLUDE REGEX "_test\\.cc$")
  foreach(file ${test_files})
    file(STRINGS ${file} threads REGEX "^#include <(thread|future)>")
    file(STRINGS ${file} kafka REGEX "^#include .*(rdkafka|ingest/log/kafka/)")
    if(kafka OR NOT threads)
      list(REMOVE_ITEM sources ${file})
    endif()
  endforeach()
endif()
add_executable(weir_tests ${sources})
target_compile_options(weir_tests PRIVATE ${WEIR_WARNINGS} -O0)
target_compile_definitions(weir_tests PRIVATE WEIR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
weir_precompile(weir_tests <gmock/gmock.h>)
weir_join_folders(weir_tests)
target_link_libraries(weir_tests PRIVATE weir_test_support GTest::gmock_main
                      PkgConfig::RDKAFKA PkgConfig::SIMDJSON)

# An object in every build, so that the compiler and the lint see it.
add_library(weir_fuzz_main OBJECT fuzz/main.cc)
target_compile_options(weir_fuzz_main PRIVATE ${WEIR_WARNINGS})
target_link_libraries(weir_fuzz_main PUBLIC weir_test_support)
if(WEIR_SANITIZE MATCHES "fuzzer")
  add_executable(weir_fuzz)
  target_link_libraries(weir_fuzz PRIVATE weir_fuzz_main -fsanitize=fuzzer)
endif()

# CTest has one test for each C++ test, with the label "cpp".
include(GoogleTest)
gtest_discover_tests(weir_tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120
                     PROPERTIES LABELS cpp)

# It has one test for each Python file, since the tests of a file share servers.
# Each has its folder as a label: "e2e" or "scripts". The end-to-end files that
# are not named here also have the label "extended", and only
# `scripts/test --all` runs them. The ones here take seconds, and need no
# browser, no Go, no download and no server but the shared broker.
set(main_tests
    access cli cluster_queries cluster_races config config_changes conformance crash damage
    dead_letters delete docs http index_mode influx_writes kafka live_service mapping paging
    permissions pitfalls properties query_api query_command query_semantics real_data registries
    remote_write replay reply_memory retention status traces tutorials upgrade wire write_statuses
    writes)
# These take the longest, so they start first.
set(long_tests cluster_changes cluster_chaos cluster_queries cluster_sync console kafka_limits
    log_changes query_model)

set(python /usr/bin/python3)
if(DEFINED ENV{WEIR_PYTHON})
  set(python $ENV{WEIR_PYTHON})
endif()
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} e2e/test_*.py scripts/test_*.py)
foreach(file ${files})
  string(REGEX MATCH "(.*)/test_(.*)\\.py" file ${file})
  set(labels ${CMAKE_MATCH_1})
  set(topic ${CMAKE_MATCH_2})
  set(module ${labels}.test_${topic})
  if(labels STREQUAL e2e AND NOT topic IN_LIST main_tests)
    list(APPEND labels extended)
  endif()
  add_test(NAME ${module} COMMAND ${python} -B -m tools.run_module ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${module} PROPERTIES LABELS "${labels}" SKIP_RETURN_CODE 77
                       ENVIRONMENT WEIR_BUILD_DIR=${PROJECT_BINARY_DIR})
  if(topic IN_LIST long_tests)
    set_tests_properties(${module} PROPERTIES COST 100)
  endif()
endforeach()
