find_package(absl REQUIRED)

add_library(weir_kafka_client STATIC kafka_client.cc)
target_include_directories(weir_kafka_client PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(weir_kafka_client PUBLIC PkgConfig::RDKAFKA absl::strings)

add_executable(weir_mock_kafka mock_kafka.cc)
target_link_libraries(weir_mock_kafka PRIVATE weir_kafka_client)

add_executable(weir_expire_records expire_records.cc)
target_link_libraries(weir_expire_records PRIVATE weir_kafka_client)

add_executable(weir_chunk_peer chunk_peer.cc)
target_compile_options(weir_chunk_peer PRIVATE ${WEIR_WARNINGS})
target_link_libraries(weir_chunk_peer PRIVATE weir_formats)
