#ifndef WEIR_TESTS_PIPELINE_CLUSTER_CLUSTER_MODEL_H_
#define WEIR_TESTS_PIPELINE_CLUSTER_CLUSTER_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>
#include "cli/config/config.h"
#include "storage/model/offset.h"
#include "tests/support/memory_log.h"
#include "tests/support/random.h"

namespace weir {

// The input of the cluster simulation, and the rows that it must lead to. It
// shares no code with weir.
//
// Topic `events` feeds a stream, in which a record that counts twice shows as
// two rows. Topic `metrics` feeds measures that the decoders learn, so their
// guesses of IDs collide, and its rows overwrite each other.
class ClusterModel {
 public:
  static constexpr int32_t kPartitions = 2;
  // By partition: the offset before which records count.
  using Ends = std::map<TopicPartition, Offset>;

  // Returns the sources and groups. Each generation has another schema, and
  // gives the same rows. With `negated`, events are mapped to other values,
  // which makes the effect of a replay visible.
  static const Config& ConfigOf(int generation, bool negated = false);

  // Creates both topics in `log`, which must outlive the model.
  explicit ClusterModel(MemoryLog& log);

  // Appends one random record to a topic.
  void Produce(Random& random);
  // Deletes the rows of `resource` with that key, of all records so far.
  void Delete(const std::string& resource, const std::string& key);
  // Notes that these offsets of `events` were replayed under such a mapping.
  void Replay(int32_t partition, OffsetSpan offsets, bool negated);

  // Returns the stream and the measures that have had a record.
  std::vector<std::string> Resources() const;
  // Returns the rows as "RESOURCE TIME name=value ...", sorted.
  std::vector<std::string> Rows(const Ends& ends) const;
  // Returns the offsets of the records that cannot be decoded, sorted.
  std::vector<Offset> Rejected() const;
  Ends ends() const;

 private:
  struct Written {
    // Empty if the record cannot be decoded.
    std::string resource;
    std::string key;
    int64_t seconds = 0;
    std::string column;
    int64_t value = 0;
    bool deleted = false;
  };

  MemoryLog& log_;
  std::map<TopicPartition, std::vector<Written>> records_;
  int64_t count_ = 0;
};

}  // namespace weir

#endif  // WEIR_TESTS_PIPELINE_CLUSTER_CLUSTER_MODEL_H_
