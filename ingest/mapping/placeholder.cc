#include "ingest/mapping/placeholder.h"

#include <absl/strings/escaping.h>
#include <algorithm>
#include <array>
#include "common/base/text.h"
#include "ingest/text/text_value.h"

namespace weir {

namespace {

bool IsPlaceholderText(std::string_view text) {
  static const std::array<std::string, 5> kForms = {
      std::string(kPlaceholder),
      // Bytes, under each binary.handling.mode.
      absl::Base64Escape(ToAbsl(kPlaceholder)),
      absl::BytesToHexString(ToAbsl(kPlaceholder)),
      // An hstore, and an element of an array of UUIDs.
      Cat("{\"", kPlaceholder, "\":\"", kPlaceholder, "\"}"),
      "b68a35a7-17ad-35b3-af2a-ae46edb4545a"};
  return text.size() >= kPlaceholder.size() &&
         std::ranges::find(kForms, text) != kForms.end();
}

bool IsByteOf(const Cell& item, char byte) {
  if (item.form != Cell::Form::kTyped)
    return ParseDecimalFloat(item.value.bytes) == byte;
  if (item.value.type == Type::kFloat) return item.value.as_float() == byte;
  return item.value.type == Type::kInt && item.value.number == byte;
}

}  // namespace

bool IsPlaceholder(const Cell& cell) {
  if (cell.items == nullptr) return IsPlaceholderText(cell.value.bytes);
  // An array of numbers has one for each byte.
  return (cell.items->size() == 1 &&
          IsPlaceholderText(cell.items->front().value.bytes)) ||
         std::ranges::equal(*cell.items, kPlaceholder, IsByteOf);
}

}  // namespace weir
