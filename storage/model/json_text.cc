#include "storage/model/json_text.h"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/escaping.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "storage/model/nested.h"

namespace weir {
namespace {

std::string ScalarText(ValueRef value) {
  switch (value.type) {
    case Type::kString:
      return JsonString(value.bytes);
    case Type::kBinary:
      return Cat('"', absl::Base64Escape(ToAbsl(value.bytes)), '"');
    case Type::kInt:
      return Cat(value.number);
    case Type::kUint:
      return Cat(static_cast<uint64_t>(value.number));
    case Type::kBool:
      return value.number != 0 ? "true" : "false";
    case Type::kTimestamp:
      return Cat('"', FormatTime(value.number), '"');
    case Type::kFloat:
      if (std::isnan(value.as_float())) return R"("NaN")";
      if (std::isfinite(value.as_float())) return Cat(value.as_float());
      return value.as_float() < 0 ? R"("-Infinity")" : R"("Infinity")";
    default:
      return "null";
  }
}

void Append(ValueRef value, int depth, std::string& out) {
  if (depth > 2 * kMaxNesting ||
      !(IsNested(value.type) || IsArray(value.type))) {
    out += ScalarText(value);
    return;
  }
  out += IsMap(value.type) ? '{' : '[';
  const char* separator = "";
  if (IsMap(value.type)) {
    ForEachEntry(value.bytes, [&](std::string_view key, ValueRef entry) {
      out += Cat(std::exchange(separator, ","), JsonString(key), ':');
      Append(entry, depth + 1, out);
    });
  } else {
    for (const ValueRef element : Elements(value)) {
      out += std::exchange(separator, ",");
      Append(element, depth + 1, out);
    }
  }
  out += IsMap(value.type) ? '}' : ']';
}

}  // namespace

std::string JsonText(ValueRef value) {
  std::string out;
  Append(value, 0, out);
  return out;
}

}  // namespace weir
