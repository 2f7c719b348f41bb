#ifndef WEIR_STORAGE_MODEL_OFFSET_SET_H_
#define WEIR_STORAGE_MODEL_OFFSET_SET_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/time.h"
#include "storage/model/offset.h"
#include "storage/model/postings.h"

namespace weir {

// A set of offsets of one partition, stored as a range and the gaps within it.
// A compacted topic has millions of gaps, which take about one bit for each
// offset.
class OffsetSet {
 public:
  explicit OffsetSet(OffsetSpan span = {}) : span_(span) {}

  // Requires: `gap` lies within the span.
  void Remove(OffsetSpan gap);

  bool Contains(Offset offset) const {
    return span_.Contains(offset) && (gaps_.empty() || !InGap(offset));
  }
  OffsetSpan span() const { return span_; }
  bool has_gaps() const { return !gaps_.empty(); }

  std::string Encode() const;

  static std::optional<OffsetSet> Decode(std::string_view bytes);

 private:
  bool InGap(Offset offset) const;

  OffsetSpan span_;
  // The missing offsets. The key is an offset's high 32 bits, and the bitmap
  // holds the low 32 bits.
  std::map<int64_t, Postings> gaps_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_OFFSET_SET_H_
