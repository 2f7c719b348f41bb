#include "storage/part/tag_filter.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/dictionary.h"
#include "storage/encoding/bloom_filter.h"
#include "storage/index/terms.h"
#include "storage/model/nested.h"

namespace weir {
namespace {

using Op = Filter::Op;

enum Membership : uint8_t { kNothing = 0, kDictionary = 1, kBloom = 2 };

// Beyond these, the filter would cost about as much to read as the column.
constexpr size_t kMaxBoundBytes = 64;
constexpr size_t kMaxDictionaryValues = 256;
constexpr size_t kMaxDictionaryBytes = 2048;

void PutBounds(const Column& column, size_t begin, size_t end,
               std::string& out) {
  std::optional<std::string_view> lowest;
  std::string_view highest;
  for (size_t row = begin; row < end; ++row) {
    if (column.IsNull(row)) continue;
    if (!lowest || column.strings[row] < *lowest) lowest = column.strings[row];
    highest = std::max(highest, column.strings[row]);
  }
  PutSized(out, lowest.value_or("").substr(0, kMaxBoundBytes));
  // A shortened bound must still lie above the value.
  const size_t cut = highest.find_first_not_of('\xff', kMaxBoundBytes);
  std::string above(highest.substr(0, cut == highest.npos ? cut : cut + 1));
  if (cut != highest.npos)
    above.back() = static_cast<char>(static_cast<uint8_t>(above.back()) + 1);
  PutSized(out, above);
}

std::optional<std::string> ListValues(const Column& column, size_t begin,
                                      size_t end) {
  Dictionary seen;
  std::string list;
  std::string item;
  for (size_t row = begin; row < end; ++row) {
    if (column.IsNull(row)) continue;
    item.clear();
    PutItem(item, column.At(row));
    const uint32_t known = seen.size();
    if (seen.Intern(item) == known) list += item;
    if (seen.size() > kMaxDictionaryValues || list.size() > kMaxDictionaryBytes)
      return std::nullopt;
  }
  return list;
}

}  // namespace

std::string TagFilter::Build(const Column& column, size_t begin, size_t end,
                             bool membership) {
  std::string chunk;
  if (column.type == Type::kString) PutBounds(column, begin, end, chunk);
  if (!membership) {
    PutByte(chunk, kNothing);
    return chunk;
  }
  const std::optional<std::string> list = ListValues(column, begin, end);
  PutByte(chunk, list ? kDictionary : kBloom);
  return chunk + (list ? *list : BuildBloomFilter(column, begin, end));
}

std::optional<TagFilter> TagFilter::Parse(std::string_view chunk, Type type) {
  ByteReader in(chunk);
  TagFilter filter = {type};
  if (type == Type::kString) {
    filter.lowest = ValueRef::String(in.Sized());
    filter.highest = ValueRef::String(in.Sized());
  }
  const uint8_t membership = in.Byte();
  if (membership == kBloom) filter.bloom = in.rest();
  while (membership == kDictionary && !in.empty())
    filter.dictionary.push_back(ReadItem(in));
  return in.ok() && membership <= kBloom ? std::optional(std::move(filter))
                                         : std::nullopt;
}

bool TagFilter::MayMatch(const Filter& condition) const {
  // Each value meets each operand, so a long list goes to the rows instead.
  constexpr size_t kMaxOperands = 256;
  if (!dictionary.empty() && condition.values.size() <= kMaxOperands)
    return std::ranges::any_of(
        dictionary, [&](ValueRef value) { return condition.Accepts(value); });
  if (!lowest.is_null() && !RangeMayMatch(lowest, highest, condition))
    return false;
  if (bloom.empty() || condition.op != (IsArray(type) ? Op::kHaving : Op::kIn))
    return true;
  const auto may_hold = [&](const Value& operand) {
    const auto value = OperandAs(type, operand);
    return !value || BloomFilterMayHold(bloom, *value);
  };
  return condition.op == Op::kIn
             ? std::ranges::any_of(condition.values, may_hold)
             : std::ranges::all_of(condition.values, may_hold);
}

bool RangeMayMatch(ValueRef lowest, ValueRef highest, const Filter& condition) {
  if (condition.op == Op::kLess || condition.op == Op::kLessOrEqual)
    return condition.Accepts(lowest);
  if (condition.op == Op::kGreater || condition.op == Op::kGreaterOrEqual)
    return condition.Accepts(highest);
  // The bounds of floats do not tell whether there is a NaN.
  if (condition.op == Op::kNotOrdered)
    return lowest.type == Type::kFloat || condition.Accepts(lowest);
  return condition.op != Op::kIn ||
         std::ranges::any_of(condition.values, [&](const Value& value) {
           return Compare(lowest, value.ref()) <= 0 &&
                  Compare(highest, value.ref()) >= 0;
         });
}

}  // namespace weir
