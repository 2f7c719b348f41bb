#ifndef WEIR_TESTS_SUPPORT_MEMORY_LOG_H_
#define WEIR_TESTS_SUPPORT_MEMORY_LOG_H_

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "ingest/log/log.h"
#include "storage/model/offset.h"

namespace weir {

// A log that a test can compact and expire as Kafka would. Not thread-safe.
class MemoryLog final : public Log {
 public:
  struct Entry {
    std::string value;
    int64_t timestamp_ns = 0;
    // Compacted away.
    bool gone = false;
    std::string key;
    // Its value is null.
    bool deletes = false;
  };
  struct Partition {
    // By offset.
    std::vector<Entry> entries;
    int64_t first = 0;
  };

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override;
  StatusOr<std::vector<std::string>> ListTopics() override;
  StatusOr<LogId> Identify(const std::string& /*topic*/) override { return id; }
  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override;
  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override;
  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override;

  std::map<TopicPartition, Partition> partitions;
  LogId id = {.cluster = 1};
  // Runs before each poll, which gives two records of each partition. An error
  // ends the reader.
  std::function<Status()> on_poll = OkStatus;
};

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_MEMORY_LOG_H_
