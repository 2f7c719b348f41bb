#include "storage/scan/apply_filter.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace weir {

namespace {

using Op = Filter::Op;

// Counts comparisons, and calls the check after each few milliseconds of them.
struct Effort {
  // Returns whether to go on.
  bool Spend(size_t comparisons) {
    constexpr size_t kBetweenChecks = 1 << 17;
    if ((spent += comparisons) > kBetweenChecks && status.ok()) {
      spent = 0;
      status = check();
    }
    return status.ok();
  }

  const std::function<Status()>& check;
  size_t spent = 0;
  Status status;
};

// Filter::Accepts(), with a long list of values sorted first.
class Test {
 public:
  Test(const Filter& filter, bool mixed_types, Effort& effort)
      : filter_(filter), mixed_types_(mixed_types), effort_(effort) {
    constexpr size_t kShortList = 8;
    const auto plain = [](const Value& value) {
      return value.type == Type::kInt || value.type == Type::kString;
    };
    sorted_ = (filter.op == Op::kIn || filter.op == Op::kNotIn) &&
              filter.values.size() > kShortList &&
              std::ranges::all_of(filter.values, plain);
    for (size_t i = 0; sorted_ && i < filter.values.size(); ++i) {
      const Value& value = filter.values[i];
      if (value.type == Type::kInt) numbers_.push_back(value.number);
      if (value.type == Type::kString || !value.bytes.empty())
        texts_.push_back(value.bytes);
    }
    std::ranges::sort(numbers_);
    std::ranges::sort(texts_);
  }

  bool Accepts(ValueRef value) const {
    if (!sorted_ || (value.type != Type::kInt && value.type != Type::kString))
      return effort_.Spend(filter_.values.size() + value.bytes.size()) &&
             filter_.Accepts(value, mixed_types_);
    const bool listed = value.type == Type::kInt
                            ? std::ranges::binary_search(numbers_, value.number)
                            : std::ranges::binary_search(texts_, value.bytes);
    return listed == (filter_.op == Op::kIn);
  }

 private:
  const Filter& filter_;
  const bool mixed_types_;
  Effort& effort_;
  bool sorted_;
  std::vector<int64_t> numbers_;
  std::vector<std::string_view> texts_;
};

// Returns false if the operator is not a comparison.
template <typename Number>
bool CompareAll(const Column& column, Op op, Number operand,
                Buffer<uint8_t>& selected) {
  const auto keep = [&](auto passes) {
    const int64_t* __restrict numbers = column.numbers.data();
    uint8_t* __restrict out = selected.data();
    const uint8_t null_passes = op == Op::kNotIn;
    const size_t with_nulls = std::min(column.nulls.size(), selected.size());
    for (size_t row = 0; row < with_nulls; ++row)
      out[row] &= column.nulls[row] != 0
                      ? null_passes
                      : passes(std::bit_cast<Number>(numbers[row]), operand);
    for (size_t row = with_nulls, rows = selected.size(); row < rows; ++row)
      out[row] &= passes(std::bit_cast<Number>(numbers[row]), operand);
    return true;
  };
  switch (op) {
    case Op::kIn:
      return keep(std::equal_to());
    case Op::kNotIn:
      return keep(std::not_equal_to());
    case Op::kLess:
      return keep(std::less());
    case Op::kLessOrEqual:
      return keep(std::less_equal());
    case Op::kGreater:
      return keep(std::greater());
    case Op::kGreaterOrEqual:
      return keep(std::greater_equal());
    default:
      return false;
  }
}

// Returns false unless one plain loop gives what Compare() would.
bool ApplyToNumbers(const Filter& filter, const Column& column,
                    Buffer<uint8_t>& selected) {
  if (filter.values.size() != 1) return false;
  const ValueRef operand = filter.values[0].ref();
  if (column.type == Type::kInt && operand.type == Type::kInt)
    return CompareAll(column, filter.op, operand.number, selected);
  if (column.type != Type::kFloat) return false;
  if (operand.type == Type::kFloat)
    return CompareAll(column, filter.op, operand.as_float(), selected);
  constexpr int64_t kExact = int64_t{1} << 53;
  return operand.type == Type::kInt && operand.number >= -kExact &&
         operand.number <= kExact &&
         CompareAll(column, filter.op, static_cast<double>(operand.number),
                    selected);
}

// Strings from a block's dictionary share their bytes, so each is tested about
// once.
void ApplyToStrings(const Test& test, const Column& column,
                    Buffer<uint8_t>& selected) {
  struct CachedResult {
    const char* data = nullptr;
    size_t size = SIZE_MAX;
    bool passes = false;
  };
  std::array<CachedResult, 256> known;
  const bool null_passes = test.Accepts({});
  for (size_t row = 0; row < selected.size(); ++row) {
    if (selected[row] == 0) continue;
    if (column.IsNull(row)) {
      selected[row] = null_passes;
      continue;
    }
    const std::string_view text = column.strings[row];
    CachedResult& cached =
        known[reinterpret_cast<uintptr_t>(text.data()) * 0x9e3779b97f4a7c15 >>
              56];
    if (cached.data != text.data() || cached.size != text.size())
      cached = {text.data(), text.size(), test.Accepts(column.At(row))};
    selected[row] = cached.passes;
  }
}

void ApplyCondition(const Filter& filter, const Rows& rows,
                    Buffer<uint8_t>& selected, Effort& effort) {
  NamedColumn column(rows, filter.name, filter.meaning);
  const Column* plain = column.plain();
  if (plain != nullptr && ApplyToNumbers(filter, *plain, selected)) return;
  const Test test(filter, column.mixes_types(), effort);
  if (plain != nullptr && HoldsBytes(plain->type))
    return ApplyToStrings(test, *plain, selected);
  int64_t series = -1;
  bool passes = false;
  for (size_t row = 0; row < selected.size(); ++row) {
    if (selected[row] == 0) continue;
    if (!column.per_series() || rows.batch.series[row] != series)
      passes = test.Accepts(column.At(row));
    series = rows.batch.series[row];
    selected[row] = passes;
  }
}

void Apply(const Filter& filter, const Rows& rows, Buffer<uint8_t>& selected,
           Effort& effort) {
  if (!effort.Spend(selected.size() + filter.values.size())) return;
  if (filter.is_condition())
    return ApplyCondition(filter, rows, selected, effort);
  if (filter.op == Op::kAnd) {
    for (const Filter& child : filter.children)
      Apply(child, rows, selected, effort);
    return;
  }
  // Each child sees only the rows that no earlier child let through.
  Buffer<uint8_t> undecided = selected;
  for (const Filter& child : filter.children) {
    Buffer<uint8_t> passed = undecided;
    Apply(child, rows, passed, effort);
    for (size_t row = 0; row < passed.size(); ++row)
      undecided[row] ^= passed[row];
  }
  for (size_t row = 0; row < selected.size(); ++row)
    selected[row] ^= undecided[row];
}

}  // namespace

Status ApplyFilter(const Filter& filter, const Rows& rows,
                   Buffer<uint8_t>& selected,
                   const std::function<Status()>& check) {
  Effort effort = {check};
  Apply(filter, rows, selected, effort);
  return effort.status;
}

}  // namespace weir
