#ifndef WEIR_STORAGE_MODEL_SERIES_KEY_H_
#define WEIR_STORAGE_MODEL_SERIES_KEY_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/status.h"
#include "storage/model/column.h"

namespace weir {

// A series key holds the entity tags of a series that are not null, ascending
// by column ID. Each is the ID as a varint, the type as a byte, and a zigzag
// varint or sized bytes.
//
// Writes one tag, in at most its bytes and kMaxSeriesTagOverhead more, and
// returns its end.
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

// Gives the key for each number in the `series` column of a batch.
class SeriesKeys {
 public:
  virtual ~SeriesKeys() = default;

  // The key stays valid for as long as the batch does.
  virtual std::string_view KeyOf(int64_t series) = 0;

  // If the numbers are ordinals that mean the same in later batches, an upper
  // bound on them. Otherwise 0.
  virtual size_t OrdinalLimit() const { return 0; }
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_SERIES_KEY_H_
