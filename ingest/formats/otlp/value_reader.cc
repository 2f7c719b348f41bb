#include "ingest/formats/otlp/value_reader.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/text.h"

namespace weir {

void ValueReader::Reset() {
  arena_.Rewind();
  malformed_ = false;
  error_ = OkStatus();
}

Status ValueReader::status() const {
  return malformed_ ? InvalidArgument(
                          "it is not OTLP in protobuf's binary form or JSON")
                    : error_;
}

ValueRef ValueReader::Any(std::string_view message, bool only_lists) {
  return ReadAny(message, 0, only_lists);
}

ValueRef ValueReader::ReadAny(std::string_view message, int depth,
                              bool only_lists) {
  // Events and links put their attributes three levels down.
  if (constexpr int kMaxDepth = kMaxNesting - 4; depth > kMaxDepth) {
    Fail(InvalidArgument("a value is nested deeper than the limit of ",
                         kMaxDepth, " levels"));
    return {};
  }
  ValueRef value;
  for (WireReader any = Open(message); any.Next();) {
    switch (any.field()) {
      case 1:
        value = {IsValidUtf8(any.Bytes()) ? Type::kString : Type::kBinary, 0,
                 any.Bytes()};
        break;
      case 2:
        value = {Type::kBool, any.Number() != 0};
        break;
      case 3:
        value = ValueRef::Int(any.Number());
        break;
      case 4:
        value = {Type::kFloat, any.Number()};
        break;
      case 5:
        value = ReadArray(any.Message(), depth, only_lists);
        break;
      case 6: {
        std::string map;
        for (WireReader list = any.Message(); list.Next();) {
          if (list.field() == 1) AddEntry(list.Bytes(), depth + 1, map);
        }
        value = {Type::kMap, 0, KeepMap(map).bytes};
        break;
      }
      case 7:
        value = ValueRef::Binary(any.Bytes());
        break;
      default:
        break;
    }
  }
  return value;
}

ValueRef ValueReader::ReadArray(WireReader array, int depth, bool only_lists) {
  std::vector<ValueRef> items;
  while (array.Next()) {
    if (array.field() == 1)
      items.push_back(ReadAny(array.Bytes(), depth + 1, false));
  }
  const auto all = [&](Type type) {
    return !only_lists && !items.empty() &&
           std::ranges::count(items, type, &ValueRef::type) ==
               std::ssize(items);
  };
  const Type type = all(Type::kString) ? Type::kStringArray
                    : all(Type::kInt)  ? Type::kIntArray
                                       : Type::kList;
  std::string bytes;
  for (const ValueRef item : items) {
    if (type == Type::kStringArray) PutSized(bytes, item.bytes);
    if (type == Type::kIntArray) PutSigned(bytes, item.number);
    if (type == Type::kList) PutItem(bytes, item);
  }
  return {type, 0, arena_.Copy(bytes)};
}

void ValueReader::AddEntry(std::string_view message, int depth,
                           std::string& map) {
  std::string_view key;
  std::string_view any;
  for (WireReader entry = Open(message); entry.Next();) {
    if (entry.field() == 1) key = entry.Bytes();
    if (entry.field() == 2) any = entry.Bytes();
  }
  PutEntry(map, Text(key).bytes, ReadAny(any, depth, false));
}

ValueRef ValueReader::Attributes(WireReader message, uint64_t field,
                                 bool sorted) {
  std::string map;
  sorts_ = sorted;
  while (message.Next()) {
    if (message.field() == field) AddEntry(message.Bytes(), 0, map);
  }
  const ValueRef kept = KeepMap(map);
  sorts_ = false;
  return kept;
}

ValueRef ValueReader::KeepMap(std::string& map) {
  const ValueRef given = Keep(Type::kMap, map);
  if (!sorts_) return given;
  std::vector<std::pair<std::string_view, ValueRef>> entries;
  ForEachEntry(given.bytes, [&](std::string_view key, ValueRef value) {
    entries.emplace_back(key, value);
  });
  const auto key = &std::pair<std::string_view, ValueRef>::first;
  if (std::ranges::is_sorted(entries, {}, key)) return given;
  std::ranges::stable_sort(entries, {}, key);
  map.clear();
  for (const auto& [name, value] : entries) PutEntry(map, name, value);
  return Keep(Type::kMap, map);
}

ValueRef ValueReader::Text(std::string_view bytes) {
  if (!IsValidUtf8(bytes))
    Fail(InvalidArgument("the name ", Quote(bytes), " is not UTF-8"));
  return bytes.empty() ? ValueRef() : ValueRef::String(bytes);
}

ValueRef ValueReader::Id(std::string_view bytes) {
  if (bytes.find_first_not_of('\0') == bytes.npos) return {};
  char* const hex = arena_.Allocate(2 * bytes.size());
  for (size_t i = 0; i < bytes.size(); ++i) {
    hex[2 * i] = "0123456789abcdef"[static_cast<uint8_t>(bytes[i]) >> 4];
    hex[2 * i + 1] = "0123456789abcdef"[bytes[i] & 15];
  }
  return ValueRef::String({hex, 2 * bytes.size()});
}

ValueRef ValueReader::Time(int64_t nanos) {
  if (nanos < 0)
    Fail(InvalidArgument("the time ", static_cast<uint64_t>(nanos),
                         " is after the year 2261"));
  return nanos == 0 ? ValueRef() : ValueRef{Type::kTimestamp, nanos};
}

ValueRef ValueReader::Word(int64_t number,
                           std::span<const std::string_view> words) {
  return static_cast<uint64_t>(number) < words.size()
             ? Text(words[number])
             : Keep(Type::kString, Cat(number));
}

}  // namespace weir
