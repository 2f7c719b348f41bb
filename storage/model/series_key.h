#ifndef WEIR_STORAGE_MODEL_SERIES_KEY_H_
#define WEIR_STORAGE_MODEL_SERIES_KEY_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/status.h"
#include "storage/model/column.h"

namespace weir {

// A series is the set of rows of one resource that have the same entity tags.
// Its key holds those tags, without the null ones, sorted by column ID. Each
// tag is stored as the ID (a varint), the type (a byte), and the value (a
// zigzag varint or sized bytes).
//
// WriteSeriesTag() writes one tag at `out`, and returns its end. It needs room
// for the value's bytes plus kMaxSeriesTagOverhead.
inline char* WriteSeriesTag(char* out, ColumnId column, const ValueRef& value) {
  if (value.is_null()) return out;
  out = WriteVarint(out, column);
  *out++ = static_cast<char>(value.type);
  if (!HoldsBytes(value.type)) return WriteVarint(out, ZigZag(value.number));
  return WriteBytes(WriteVarint(out, value.bytes.size()), value.bytes);
}

inline constexpr size_t kMaxSeriesTagOverhead = 16;

inline void PutSeriesTag(std::string& key, ColumnId column, ValueRef value) {
  const size_t start = key.size();
  key.resize(start + value.bytes.size() + kMaxSeriesTagOverhead);
  key.resize(WriteSeriesTag(key.data() + start, column, value) - key.data());
}

inline std::pair<ColumnId, ValueRef> ReadSeriesTag(ByteReader& in) {
  const auto column = static_cast<ColumnId>(in.Varint());
  const auto type = static_cast<Type>(in.Byte());
  return {column, HoldsBytes(type) ? ValueRef{type, 0, in.Sized()}
                                   : ValueRef{type, in.Signed()}};
}

// Calls visit(ColumnId, ValueRef) for each tag.
template <typename Visit>
void ForEachSeriesTag(std::string_view key, Visit visit) {
  for (ByteReader in(key); !in.empty();) {
    const auto [column, value] = ReadSeriesTag(in);
    visit(column, value);
  }
}

inline ValueRef FindSeriesTag(std::string_view key, ColumnId wanted) {
  for (ByteReader in(key); !in.empty();) {
    if (const auto [column, value] = ReadSeriesTag(in); column == wanted)
      return value;
  }
  return {};
}

// Looks up the series key for the numbers in the `series` column of a batch.
class SeriesKeys {
 public:
  virtual ~SeriesKeys() = default;

  // The key stays valid for as long as the batch does.
  virtual std::string_view KeyOf(int64_t series) = 0;

  // If the numbers are small ordinals that keep their meaning in later batches,
  // this returns an upper bound on them, so that callers can cache results in
  // an array. Otherwise it returns 0.
  virtual size_t OrdinalLimit() const { return 0; }
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_SERIES_KEY_H_
