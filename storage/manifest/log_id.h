#ifndef WEIR_STORAGE_MANIFEST_LOG_ID_H_
#define WEIR_STORAGE_MANIFEST_LOG_ID_H_

#include <cstdint>

namespace weir {

// Tells apart logs that hold a topic of the same name. A member is 0 if it is
// unknown: the embedded log has neither, Kafka before 2.8 has no topic IDs, and
// format version 1 did not store them.
struct LogId {
  // A hash of the Kafka cluster's ID.
  uint64_t cluster = 0;
  // A hash of the topic's ID, which changes when the topic is created again.
  uint64_t topic = 0;

  bool operator==(const LogId&) const = default;
};

// Stands for a leader epoch that is unknown, as in Kafka's protocol.
inline constexpr int32_t kNoLeaderEpoch = -1;

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_LOG_ID_H_
