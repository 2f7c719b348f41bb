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
