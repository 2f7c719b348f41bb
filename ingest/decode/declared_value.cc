#include "ingest/decode/declared_value.h"

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "common/base/text.h"
#include "ingest/text/text_value.h"

namespace weir {

Status SetDeclared(const Resource& resource, std::string_view name,
                   ValueRef value, int64_t precision_ns,
                   std::span<ValueRef> row) {
  const auto column =
      std::ranges::find_if(resource.columns, [&](const ColumnSpec& spec) {
        return !spec.retired && spec.name == name;
      });
  if (column == resource.columns.end())
    return InvalidArgument(resource.DescribeMissing(name));
  ValueRef& out = row[column->id];
  out = value;
  if (value.type == column->type) return OkStatus();
  if (value.type == Type::kString)
    return Annotate(ValueFromText(value.bytes, column->type, precision_ns, out),
                    Quote(name));
  if (!IsNumeric(value.type) || HoldsBytes(column->type)) {
    return InvalidArgument(
        Quote(name), " is declared as ", TypeName(column->type),
        " but has a value of the type ", TypeName(value.type));
  }
  const std::string text = value.type == Type::kFloat ? Cat(value.as_float())
                           : value.type == Type::kUint
                               ? Cat(static_cast<uint64_t>(value.number))
                               : Cat(value.number);
  return Annotate(ValueFromText(text, column->type, precision_ns, out),
                  Quote(name));
}

}  // namespace weir
