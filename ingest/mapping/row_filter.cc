#include "ingest/mapping/row_filter.h"

#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {
namespace {

// A field without a column is read as the operands are, and else as text. An
// error if its order depends on a setting that the source lacks.
StatusOr<ValueRef> ValueLike(const Filter& condition, const Cell& cell,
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
  Status ambiguity;
  for (const Type type : types) {
    const Status status = ValueOfCell(cell, type, style, arena, value);
    if (status.ok() && !value.is_null()) return value;
    if (absl::IsFailedPrecondition(status)) ambiguity = status;
  }
  if (condition.is_ordering() && !types.empty()) {
    WEIR_RETURN_IF_ERROR(ambiguity);
    return ValueRef();
  }
  // An object or an array is there, and equals nothing.
  return ValueOfCell(cell, Type::kString, style, arena, value).ok()
             ? value
             : ValueRef::Binary("\xff");
}

}  // namespace

size_t RowFilter::Add(const Filter& condition, Type type,
                      const ValueRef& fallback, const TextStyle& style,
                      bool of_row) {
  tests_.push_back({condition, type, fallback, &style, of_row});
  return tests_.size() - 1;
}

StatusOr<bool> RowFilter::Accepts(Arena& arena, Scope scope) const {
  Status open;
  for (const Test& test : tests_) {
    if ((scope != Scope::kRow && test.of_row) ||
        (scope == Scope::kNullRecord && test.cell.is_null()))
      continue;
    ValueRef value;
    Status status;
    if (test.type == Type::kNull) {
      const StatusOr<ValueRef> like =
          ValueLike(test.condition, test.cell, *test.style, arena);
      status = like.status();
      value = like.value_or(ValueRef());
    } else {
      status = ValueOfCell(test.cell, test.type, *test.style, arena, value);
    }
    if (!status.ok()) {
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
