// A record of a cluster's own topics can be larger than Kafka's limit on a
// message, so it is sent in fragments. See docs/format.md.
//
// The whole record has the offset and the timestamp of its last fragment, and
// exists only if that fragment and all before it are in the log. So a writer
// that crashes between two fragments has written nothing, and the fragments of
// several writers may be interleaved.

#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENTS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENTS_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include "storage/model/offset.h"

namespace weir {

// The least `max.message.bytes` that a cluster's topics may have. Kafka's
// default is 1,048,588.
inline constexpr int64_t kMinMessageLimitBytes = 1'000'000;
// The most bytes of a record in one fragment, which leaves room for the key and
// for Kafka's framing.
inline constexpr size_t kFragmentBytes = 900'000;
static_assert(kFragmentBytes < kMinMessageLimitBytes);

// The key of a fragment.
struct FragmentKey {
  // Returns nothing if `key` is that of a whole record.
  static std::optional<FragmentKey> Parse(std::string_view key);
  std::string Encode() const;

  bool is_last() const { return index + 1 == count; }

  // A random number that all fragments of one record share.
  uint64_t record_id = 0;
  uint64_t index = 0;
  uint64_t count = 0;
  // No fragment of the record lies before this offset.
  Offset earliest_offset = 0;
  // The key of the whole record.
  std::string_view record_key;
};

// Joins fragments that come in the order of the log. Not thread-safe.
class FragmentJoiner {
 public:
  // Returns the record's value if this is its last fragment and the joiner has
  // all others. It forgets unfinished records once they take much memory, since
  // those of a crashed writer are never finished.
  std::optional<std::string> Add(const FragmentKey& key,
                                 std::string_view bytes);

 private:
  struct Unfinished {
    uint64_t fragments = 0;
    std::string value;
  };

  // By record ID.
  std::map<uint64_t, Unfinished> unfinished_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENTS_H_
