#ifndef WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_KAFKA_H_
#define WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_KAFKA_H_

#include <cstdint>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "ingest/log/log.h"
#include "tests/support/memory_log.h"
#include "tests/support/random.h"

namespace weir {

// Brokers and one consumer group in memory, which misbehave as Kafka may.
// Records arrive late, also from a writer that has died, and the members of the
// group learn of a rebalance at different times. Not thread-safe.
class SimulatedKafka {
 public:
  // How one process reaches the brokers. It must outlive the process's log.
  struct Link {
    // Every call fails before this time.
    int64_t down_until = 0;
    // If not 0, one call in this many fails.
    uint64_t fails_one_in = 0;
    // The process has crashed, so nothing that it writes leaves it.
    bool crashed = false;
    // The brokers acknowledge the next record for the shard topic, and lose it.
    bool loses_record = false;
  };

  // Both must outlive the brokers.
  SimulatedKafka(Random& random, const int64_t& clock)
      : random_(random), clock_(clock) {}

  // The brokers must outlive the result.
  std::unique_ptr<Log> Connect(Link& link);

  // Appends some of the records that were sent and not flushed.
  void DeliverSome();
  // Gives each partition to a random member of the group.
  void Rebalance();

  // The records. A test writes the source topics, and expires any, through it.
  MemoryLog topics;
  GroupMember::Bookmarks group_offsets;

 private:
  class Client;
  class Member;
  class Writer;
  // The records of one writer that are on their way.
  using Queue = std::deque<std::pair<TopicPartition, MemoryLog::Entry>>;

  // Returns whether a call over `link` gets through.
  Status Call(const Link& link);
  void Deliver(Queue& queue, size_t count);

  Random& random_;
  const int64_t& clock_;
  std::map<std::string, std::map<std::string, std::string>> settings_;
  std::list<std::shared_ptr<Queue>> queues_;
  std::vector<Member*> members_;
};

}  // namespace weir

#endif  // WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_KAFKA_H_
