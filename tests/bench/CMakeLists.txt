find_package(absl REQUIRED)
find_library(WEIR_BENCH_JEMALLOC jemalloc REQUIRED)

file(GLOB telemetry CONFIGURE_DEPENDS telemetry/*.cc)
add_executable(weir_bench_generate 
  generate.cc clicks_workload.cc hosts_workload.cc schema_encoder.cc ${telemetry})
target_compile_options(weir_bench_generate PRIVATE ${WEIR_WARNINGS})
target_link_libraries(weir_bench_generate PRIVATE weir_kafka_client absl::flags absl::flags_parse)

# The loop is the ceiling, so it gets the allocator that weir has.
add_executable(weir_bench_loop bare_loop.cc)
target_link_libraries(weir_bench_loop
  PRIVATE weir_kafka_client absl::flags absl::flags_parse ${WEIR_BENCH_JEMALLOC})

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(weir_bench_kernels kernels.cc clicks_workload.cc hosts_workload.cc)
  target_compile_options(weir_bench_kernels PRIVATE ${WEIR_WARNINGS})
  target_link_libraries(weir_bench_kernels
    PRIVATE weir_test_support benchmark::benchmark_main ${WEIR_BENCH_JEMALLOC})
endif()
