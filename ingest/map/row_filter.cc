#include "ingest/map/row_filter.h"

#include "storage/base/status.h"
#include "storage/base/text.h"

namespace weir {
namespace {

// A field without a column is read as the operands are, and else as text.
ValueRef ValueLike(const Filter& condition, const Cell& cell,
                   const TextStyle& style, Arena& arena) {
  std::vector<Type> types;
  for (const Value& operand : condition.values) {
    // "007" is a name.
    if (operand.type == Type::kInt && !condition.is_ordering() &&
        operand.bytes != Cat(operand.number))
      continue;
    if (IsNumeric(operand.type))
      types.insert(types.end(), {Type::kInt, Type::kFloat});
    if (operand.type == Type::kBool || operand.type == Type::kTimestamp)
      types.push_back(operand.type);
  }
  ValueRef value;
  for (const Type type : types) {
    if (ValueOfCell(cell, type, style, arena, value).ok() && !value.is_null())
      return value;
  }
  if (condition.is_ordering() && !types.empty()) return {};
  // An object or an array is there, and equals nothing.
  return ValueOfCell(cell, Type::kString, style, arena, value).ok()
             ? value
             : ValueRef::Binary("\xff");
}

}  // namespace

size_t RowFilter::Add(const Filter& condition, Type type,
                      const ValueRef& fallback) {
  tests_.push_back({condition, type, fallback});
  return tests_.size() - 1;
}

StatusOr<bool> RowFilter::Accepts(const TextStyle& style, Arena& arena) const {
  Status open;
  for (const Test& test : tests_) {
    ValueRef value;
    if (test.type == Type::kNull) {
      value = ValueLike(test.condition, test.cell, style, arena);
    } else if (const Status status =
                   ValueOfCell(test.cell, test.type, style, arena, value);
               !status.ok()) {
      open.Update(Annotate(status, Quote(test.condition.name)));
      continue;
    }
    if (!test.condition.Accepts(value.is_null() ? test.fallback : value))
      return false;
  }
  WEIR_RETURN_IF_ERROR(open);
  return true;
}

}  // namespace weir
