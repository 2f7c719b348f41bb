#include "storage/encoding/map_encoding.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/buffer.h"
#include "common/base/bytes.h"
#include "storage/encoding/float_encoding.h"
#include "storage/encoding/int_encoding.h"
#include "storage/encoding/string_encoding.h"
#include "storage/model/nested.h"

namespace weir {
namespace {

// Also the number of the column for all other entries.
constexpr uint8_t kMaxKeys = 64;
// No block has as many, so more come from malformed bytes.
constexpr size_t kMaxEntries = 1 << 23;
constexpr size_t kMaxMapBytes = 64 << 20;

struct KeyColumn {
  // What starts each of its entries: the sized key and the type. Empty in the
  // shared column, which holds whole entries.
  std::string_view head;
  Type type = Type::kBinary;
  Buffer<int64_t> numbers;
  Buffer<std::string_view> strings;
  // While encoding, the column that last followed it. While decoding, the next
  // value.
  size_t next = 0;
};

// A map's shape is the column of each of its entries, a byte each.
class Splitter {
 public:
  void Add(std::string_view map) {
    size_t previous = kMaxKeys;
    for (ByteReader in(map); !in.empty();) {
      const char* const start = in.rest().data();
      in.Sized();
      const char* const item = in.rest().data();
      const ValueRef value = ReadItem(in);
      size_t number = kMaxKeys;
      if (in.ok() && !value.is_null() &&
          IsShortest(value, {item, in.rest().data()}))
        number = Find({start, item + 1}, value.type, columns_[previous].next);
      KeyColumn& column = columns_[number];
      if (number == kMaxKeys) {
        column.strings.emplace_back(
            start, in.ok() ? in.rest().data() : map.data() + map.size());
      } else if (HoldsBytes(value.type)) {
        column.strings.push_back(value.bytes);
      } else {
        column.numbers.push_back(value.number);
      }
      columns_[std::exchange(previous, number)].next = number;
      PutByte(shapes_, number);
    }
    ends_.push_back(shapes_.size());
  }

  void Write(std::string& out) const {
    std::vector<std::string_view> texts;
    PutVarint(out, used_);
    for (size_t i = 0; i < used_; ++i) texts.push_back(columns_[i].head);
    EncodeStrings(texts, out);
    texts.clear();
    for (size_t start = 0; const size_t end : ends_) {
      texts.emplace_back(shapes_.data() + start, end - start);
      start = end;
    }
    EncodeStrings(texts, out);
    std::string values;
    for (const KeyColumn& column : columns_) {
      if (column.numbers.empty() && column.strings.empty()) continue;
      values.clear();
      if (HoldsBytes(column.type)) {
        EncodeStrings(column.strings, values);
      } else if (column.type == Type::kFloat) {
        EncodeFloats(column.numbers, values);
      } else {
        EncodeInts(column.numbers, values);
      }
      PutSized(out, values);
    }
  }

 private:
  // Only then does writing the value again give the same bytes.
  static bool IsShortest(ValueRef value, std::string_view item) {
    const size_t size = item.size() - value.bytes.size();
    return value.type == Type::kFloat || size == 2 ||
           (size <= 11 && item[size - 1] != 0 && (size < 11 || item[10] == 1));
  }

  size_t Find(std::string_view head, Type type, size_t guess) {
    if (guess < used_ && columns_[guess].head == head) return guess;
    for (size_t i = 0; i < used_; ++i) {
      if (columns_[i].head == head) return i;
    }
    if (used_ == kMaxKeys) return kMaxKeys;
    columns_[used_].head = head;
    columns_[used_].type = type;
    return used_++;
  }

  std::array<KeyColumn, kMaxKeys + 1> columns_;
  size_t used_ = 0;
  std::string shapes_;
  std::vector<size_t> ends_;
};

class Joiner {
 public:
  Joiner(ByteReader& in, const std::vector<std::string>* paths)
      : in_(in), paths_(paths) {}

  void Run(Arena& arena, std::span<std::string_view> maps) {
    const uint64_t used = in_.Varint();
    if (used > kMaxKeys) return in_.Fail();
    std::vector<std::string_view> heads(used);
    DecodeStrings(in_, scratch_, heads);
    DecodeStrings(in_, scratch_, maps);
    if (!in_.ok()) return;
    std::array<size_t, 256> counts = {};
    for (size_t entries = 0; const std::string_view shape : maps) {
      if ((entries += shape.size()) > kMaxEntries) return in_.Fail();
      for (const char number : shape) ++counts[static_cast<uint8_t>(number)];
    }
    for (size_t number = 0; number < counts.size() && in_.ok(); ++number) {
      if (counts[number] == 0) continue;
      if (number >= used && number != kMaxKeys) return in_.Fail();
      if (number < used) columns_[number].head = heads[number];
      ReadColumn(counts[number], number == kMaxKeys, columns_[number]);
    }
    if (in_.ok()) Join(arena, maps);
  }

 private:
  void ReadColumn(size_t count, bool shared, KeyColumn& column) {
    ByteReader values(in_.Sized());
    if (!shared) {
      ByteReader head(column.head);
      const std::string_view key = head.Sized();
      column.type = static_cast<Type>(head.Byte());
      if (!head.ok() || !head.empty()) return in_.Fail();
      if (paths_ != nullptr &&
          std::ranges::none_of(*paths_, [&](const std::string& path) {
            return PathLeadsTo(path, key);
          }))
        return;
    }
    if (HoldsBytes(column.type)) {
      column.strings.resize(count);
      DecodeStrings(values, scratch_, column.strings);
    } else {
      column.numbers.resize(count);
      (column.type == Type::kFloat ? DecodeFloats : DecodeInts)(values,
                                                                column.numbers);
    }
    if (!values.ok() || !values.empty()) return in_.Fail();
    bytes_ += count * (column.head.size() + kMaxVarintBytes);
    for (const std::string_view text : column.strings) bytes_ += text.size();
  }

  // Replaces each shape by its map.
  void Join(Arena& arena, std::span<std::string_view> maps) {
    if (bytes_ > kMaxMapBytes + kMaxEntries * kMaxVarintBytes)
      return in_.Fail();
    char* out = arena.Allocate(bytes_);
    for (std::string_view& map : maps) {
      char* const start = out;
      for (const char number : map) {
        KeyColumn& column = columns_[static_cast<uint8_t>(number)];
        if (column.strings.empty() && column.numbers.empty()) continue;
        out = WriteBytes(out, column.head);
        if (!column.strings.empty()) {
          const std::string_view text = column.strings[column.next++];
          if (number != kMaxKeys) out = WriteVarint(out, text.size());
          out = WriteBytes(out, text);
        } else if (column.type == Type::kFloat) {
          std::memcpy(out, &column.numbers[column.next++], sizeof(int64_t));
          out += sizeof(int64_t);
        } else {
          out = WriteVarint(out, ZigZag(column.numbers[column.next++]));
        }
      }
      map = {start, out};
    }
  }

  static constexpr size_t kMaxVarintBytes = 10;

  ByteReader& in_;
  const std::vector<std::string>* const paths_;
  Arena scratch_;
  std::array<KeyColumn, kMaxKeys + 1> columns_;
  // At least what the maps will take.
  size_t bytes_ = 0;
};

}  // namespace

void EncodeMaps(std::span<const std::string_view> maps, std::string& out) {
  const auto split = [](std::span<const std::string_view> distinct,
                        std::string& bytes) {
    Splitter splitter;
    for (const std::string_view map : distinct) splitter.Add(map);
    splitter.Write(bytes);
  };
  EncodeStrings(maps, split, out);
}

void DecodeMaps(ByteReader& in, const std::vector<std::string>* paths,
                Arena& arena, std::span<std::string_view> maps) {
  const auto join = [paths](ByteReader& bytes, Arena& owner,
                            std::span<std::string_view> distinct) {
    Joiner(bytes, paths).Run(owner, distinct);
  };
  DecodeStrings(in, join, arena, maps);
}

}  // namespace weir
