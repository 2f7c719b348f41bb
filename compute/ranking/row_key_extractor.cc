#include "compute/ranking/row_key_extractor.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/base/hash.h"
#include "compute/ranking/rank_key.h"
#include "storage/scan/apply_filter.h"

namespace weir {

namespace {

ValueRef KeyAt(NamedColumn& column, size_t row) {
  return column.mixes_types() ? AsMixedKey(column.At(row)) : column.At(row);
}

}  // namespace

void RowKeyExtractor::Bind(const Rows& rows) {
  const bool named = RanksLearnedEntity(*rule_, rows.resource);
  names_ = RankedTags(*rule_, rows.resource);
  by_.clear();
  per_.clear();
  for (const std::string& name : names_)
    by_.emplace_back(rows, name,
                     named ? Meaning::kTag : Meaning::kTagElseField);
  for (const std::string& name : rule_->per) per_.emplace_back(rows, name);
  if (!named) names_.clear();
}

void RowKeyExtractor::SelectValues(const Rows& rows) {
  const size_t size = rows.batch.size();
  NamedColumn field(rows, rule_->field, Meaning::kFieldElseTag);
  const bool counts_rows = rule_->field.empty();
  samples_.resize(size);
  Sample* next = samples_.data();
  const Column* const plain = field.plain();
  if (rule_->filter.is_trivial() &&
      (counts_rows || (plain != nullptr && plain->type == Type::kInt &&
                       plain->nulls.empty()))) {
    const int64_t* const values =
        (counts_rows ? rows.batch.times : plain->numbers).data();
    for (uint32_t row = 0; row < size; ++row)
      next[row] = {row, 0, 0, Type::kInt, values[row]};
    return;
  }
  selected_.assign(size, 1);
  ApplyFilter(rule_->filter, rows, selected_);
  const bool counts = rule_->reducer == Reducer::kCount;
  for (uint32_t row = 0; row < size; ++row) {
    if (selected_[row] == 0) continue;
    const ValueRef value = field.At(row);
    const bool ranks =
        value.type == Type::kFloat
            ? !std::isnan(value.as_float())
            : IsNumeric(value.type) || (counts && !value.is_null());
    if (ranks || counts_rows) *next++ = {row, 0, 0, value.type, value.number};
  }
  samples_.resize(next - samples_.data());
}

uint32_t RowKeyExtractor::WriteKeys(size_t row) {
  const size_t start = bytes_.size();
  for (size_t i = 0; i < by_.size(); ++i)
    names_.empty() ? PutOrdered(bytes_, KeyAt(by_[i], row))
                   : PutNamedTag(bytes_, names_[i], by_[i].At(row));
  if (partition_.modulus > 1 &&
      Hash64(std::string_view(bytes_).substr(start)) % partition_.modulus !=
          partition_.remainder) {
    bytes_.resize(start);
    return kOtherPartition;
  }
  return NumberPer(row);
}

uint32_t RowKeyExtractor::NumberPer(size_t row) {
  if (per_.empty() && pers.size() > 0) return 0;
  per_key_.clear();
  for (NamedColumn& column : per_) {
    const ValueRef value = KeyAt(column, row);
    const bool blank = value.type == Type::kString && value.bytes.empty();
    PutOrdered(per_key_, blank && rule_->blank_is_null ? ValueRef{} : value);
  }
  return pers.Intern(per_key_);
}

bool RowKeyExtractor::NumberByColumns() {
  const auto texts_of = [](const std::vector<NamedColumn>& tags) {
    const Column* column = tags.size() == 1 ? tags[0].plain() : nullptr;
    return column != nullptr && column->type == Type::kString &&
                   column->nulls.empty()
               ? column->strings.data()
               : nullptr;
  };
  const std::string_view* const by = texts_of(by_);
  const std::string_view* const per = texts_of(per_);
  if (by == nullptr || (per == nullptr && !per_.empty()) || !names_.empty() ||
      partition_.modulus > 1)
    return false;

  size_t bytes = 0;
  for (const Sample& sample : samples_)
    bytes += MaxOrderedBytes(by[sample.row]);
  text_.resize(bytes);
  written_.clear();
  char* next = text_.data();
  for (const Sample& sample : samples_) {
    char* const start = next;
    next = WriteOrdered(next, Type::kString, by[sample.row]);
    written_.emplace_back(start, next);
  }
  Buffer<uint32_t> found(written_.size());
  keys.InternAll(written_, found);

  // A batch has few `per` values, and each is written once.
  Dictionary met;
  std::vector<uint32_t> numbers;
  for (size_t i = 0; i < samples_.size(); ++i) {
    Sample& sample = samples_[i];
    const uint32_t index = per == nullptr ? 0 : met.Intern(per[sample.row]);
    if (index == numbers.size()) numbers.push_back(NumberPer(sample.row));
    sample.per = numbers[index];
    sample.key = found[i];
  }
  return true;
}

void RowKeyExtractor::NumberKeys(const RowBatch& batch, bool per_series) {
  // At first a sample's key is its index among those written.
  bytes_.clear();
  std::vector<size_t> ends;
  Numbers numbers;
  int64_t last_series = -1;
  for (const uint32_t index : unknown_) {
    Sample& sample = samples_[index];
    if (!per_series || std::exchange(last_series, batch.series[sample.row]) !=
                           batch.series[sample.row]) {
      numbers = {WriteKeys(sample.row), static_cast<uint32_t>(ends.size())};
      numbers.per == kOtherPartition ? void(numbers.key = kOtherPartition)
                                     : ends.push_back(bytes_.size());
    }
    sample.per = numbers.per;
    sample.key = numbers.key;
  }
  written_.resize(ends.size());
  for (size_t i = 0, start = 0; i < ends.size(); start = ends[i++])
    written_[i] = {bytes_.data() + start, ends[i] - start};
  Buffer<uint32_t> found(written_.size());
  keys.InternAll(written_, found);
  for (const uint32_t index : unknown_) {
    if (uint32_t& key = samples_[index].key; key != kOtherPartition)
      key = found[key];
  }
}

std::span<const Sample> RowKeyExtractor::Take(const Rows& rows) {
  Bind(rows);
  SelectValues(rows);
  if (NumberByColumns()) return samples_;
  const bool per_series = std::ranges::all_of(by_, &NamedColumn::per_series) &&
                          std::ranges::all_of(per_, &NamedColumn::per_series);
  const size_t ordinals = per_series && rows.resource.kind != Kind::kTrace
                              ? rows.keys.OrdinalLimit()
                              : 0;
  if (by_ordinal_.size() < ordinals) by_ordinal_.resize(ordinals);
  const int64_t* const series = rows.batch.series.data();
  unknown_.resize(ordinals == 0 ? samples_.size() : 0);
  std::iota(unknown_.begin(), unknown_.end(), 0);
  for (Sample& sample :
       std::span(samples_).first(ordinals == 0 ? 0 : samples_.size())) {
    const Numbers known = by_ordinal_[series[sample.row]];
    sample.per = known.per;
    sample.key = known.key;
    if (known.key == kUnknown) unknown_.push_back(&sample - samples_.data());
  }
  NumberKeys(rows.batch, per_series);
  for (size_t i = 0; ordinals > 0 && i < unknown_.size(); ++i) {
    const Sample& sample = samples_[unknown_[i]];
    by_ordinal_[series[sample.row]] = {sample.per, sample.key};
  }
  if (partition_.modulus > 1)
    std::erase_if(samples_, [](const Sample& sample) {
      return sample.key == kOtherPartition;
    });
  return samples_;
}

}  // namespace weir
