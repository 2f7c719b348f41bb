// Runs librdkafka's mock cluster on loopback, for machines that cannot get
// Apache Kafka. Prints the broker's address, then serves until standard input
// closes, so it never outlives its parent. A line "TOPIC PARTITION LEADER"
// there gives a partition the leader 1, or none with -1.
//
// The mock creates topics on first use with four partitions, keeps only the
// newest 5 MB of each partition and does not hide aborted transactions.

#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include <iostream>
#include <string>

#include "tests/tools/kafka_client.h"

int main() {
  // The log level hides the notice that this client, which only hosts the
  // cluster, has no brokers.
  const auto host =
      weir::tools::OpenClient(RD_KAFKA_PRODUCER, {{"log_level", "4"}});
  rd_kafka_mock_cluster_t* cluster =
      rd_kafka_mock_cluster_new(host.get(), /*broker_cnt=*/1);
  if (cluster == nullptr) weir::tools::Fail("cannot start the mock cluster");
  // In later versions of Produce and Fetch, the mock names a partition's new
  // leader, and crashes if there is none.
  rd_kafka_mock_set_apiversion(cluster, /*Produce*/ 0, 0, 9);
  rd_kafka_mock_set_apiversion(cluster, /*Fetch*/ 1, 0, 11);

  std::cout << rd_kafka_mock_cluster_bootstraps(cluster) << '\n' << std::flush;
  std::string topic;
  for (int partition = 0, leader = 0;
       std::cin >> topic >> partition >> leader;) {
    rd_kafka_mock_partition_set_leader(cluster, topic.c_str(), partition,
                                       leader);
    std::cout << "done\n" << std::flush;
  }

  rd_kafka_mock_cluster_destroy(cluster);
  return 0;
}
