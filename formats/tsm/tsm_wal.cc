#include "formats/tsm/tsm_wal.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/big_endian.h"
#include "common/base/compression.h"
#include "formats/tsm/tsm_key.h"

namespace weir {
namespace {

enum EntryType : uint8_t { kWrite = 1, kDelete = 2, kDeleteRange = 3 };

constexpr size_t kHeadBytes = 5;
constexpr size_t kMaxEntryBytes = 1 << 30;

ValueRef ReadValue(Type type, ByteReader& in) {
  if (type == Type::kString)
    return ValueRef::String(in.Bytes(ReadBig<uint32_t>(in)));
  return {type, type == Type::kBool ? in.Byte() != 0 : ReadBig<int64_t>(in)};
}

// These fail the reader if the entry is malformed.

Status ReadWrite(ByteReader& in, const WalVisitor& visitor, bool checks) {
  std::vector<TsmPoint> points;
  while (!in.empty()) {
    // The types count from 1 here.
    const uint8_t type = in.Byte() - 1;
    const std::string_view key = in.Bytes(ReadBig<uint16_t>(in));
    if (type >= kTsmTypes.size() || (checks && !IsValidTsmKey(key))) in.Fail();
    points.clear();
    for (auto count = ReadBig<uint32_t>(in); count > 0 && in.ok(); --count)
      points.push_back({ReadBig<int64_t>(in), ReadValue(kTsmTypes[type], in)});
    if (visitor.write) WEIR_RETURN_IF_ERROR(visitor.write(key, points));
  }
  return OkStatus();
}

void ReadDelete(uint8_t type, ByteReader& in, const WalVisitor& visitor) {
  const TimeRange times =
      type == kDelete ? TimeRange::All()
                      : TimeRange{ReadBig<int64_t>(in), ReadBig<int64_t>(in)};
  while (!in.empty()) {
    const std::string_view key = in.Bytes(
        type == kDelete ? std::min(in.rest().find('\n'), in.rest().size())
                        : ReadBig<uint32_t>(in));
    if (type == kDelete && !in.empty()) in.Byte();
    if (visitor.erase) visitor.erase(key, times);
  }
}

bool IsSoundEntry(uint8_t type, std::string_view entry) {
  ByteReader in(entry);
  type == kWrite ? ReadWrite(in, {}, true).IgnoreError()
                 : ReadDelete(type, in, {});
  return in.ok();
}

// Whether a Snappy block could go on after these bytes. If it is complete
// before their end, its length was damaged.
bool IsUnfinished(std::string_view packed) {
  ByteReader in(packed);
  const uint64_t size = in.Varint();
  uint64_t made = 0;
  while (made < size && in.ok()) {
    const uint8_t tag = in.Byte();
    const int kind = tag & 3;
    uint64_t length = kind == 1 ? (tag >> 2 & 7) + 4 : (tag >> 2) + 1;
    if (kind == 0 && length > 60) {
      const std::string_view digits = in.Bytes(length - 60);
      length = 1;
      for (size_t i = 0; i < digits.size(); ++i)
        length += uint64_t{static_cast<uint8_t>(digits[i])} << (8 * i);
    }
    in.Bytes(kind == 0 ? length : kind == 3 ? 4 : kind);
    made += length;
  }
  return !in.ok();
}

}  // namespace

StatusOr<std::optional<uint64_t>> ReadWalSegment(const FileSystem& fs,
                                                 const std::string& path,
                                                 const WalVisitor& visitor) {
  WEIR_ASSIGN_OR_RETURN(ForeignFile file, ForeignFile::Open(fs, path));
  std::string entry;
  for (uint64_t offset = 0; offset < file.size();) {
    const auto damage = [&](std::string_view fault) {
      return file.Damage("the entry", offset, fault);
    };
    WEIR_ASSIGN_OR_RETURN(const std::string_view head,
                          file.Peek(offset, kHeadBytes));
    const auto type = static_cast<uint8_t>(head[0]);
    const uint64_t size = LoadBig<uint32_t>(head.substr(1));
    if (type < kWrite || type > kDeleteRange) {
      // A file system may lengthen a file before it writes the data.
      WEIR_ASSIGN_OR_RETURN(const std::string_view rest,
                            file.Peek(offset, file.size()));
      if (rest.find_first_not_of('\0') == rest.npos) return offset;
      return damage(Cat("has the unknown type ", int{type}));
    }
    WEIR_ASSIGN_OR_RETURN(const std::string_view packed,
                          file.Peek(offset + kHeadBytes, size));
    if (offset + kHeadBytes + size > file.size()) {
      if (IsUnfinished(packed)) return offset;
      return damage("has a length that reaches past the end of the file");
    }
    if (!Unsnappy(packed, kMaxEntryBytes, entry).ok() ||
        !IsSoundEntry(type, entry))
      return damage("is malformed");
    ByteReader in(entry);
    if (type == kWrite) {
      WEIR_RETURN_IF_ERROR(ReadWrite(in, visitor, false));
    } else {
      ReadDelete(type, in, visitor);
    }
    offset += kHeadBytes + size;
  }
  return std::nullopt;
}

}  // namespace weir
