#include "compute/aggregates/group_table.h"

#include <algorithm>
#include <cmath>

#include "common/base/bytes.h"
#include "common/base/text.h"

namespace weir {

namespace {

// A slot of the hash table, which is about half full.
constexpr size_t kKeyOverhead = 2 * (sizeof(std::string) + 8);

template <Reducer kReducer>
void AddValue(Type type, int64_t number, Partial& partial) {
  const bool counts = type == Type::kFloat
                          ? !std::isnan(std::bit_cast<double>(number))
                          : type != Type::kNull &&
                                (kReducer == Reducer::kCount ||
                                 IsNumeric(type) || type == Type::kTimestamp);
  if (counts)
    partial.Add<kReducer>(type, number, [] { return Partial::Stamp(); });
}

// Equal numbers give equal bytes, whatever their types.
void PutKey(std::string& key, ValueRef value) {
  const bool may_narrow =
      value.type == Type::kFloat || value.type == Type::kUint;
  PutOrdered(key, may_narrow ? NarrowestNumber(value) : value);
}

}  // namespace

StatusOr<Value> ResultAs(Type type, Reducer reducer, const Partial& partial) {
  const Score score = partial.Result(reducer);
  if (type == Type::kFloat)
    return Value::Of(ValueRef::Float(static_cast<double>(score.Wide())));
  const Int128 whole = reducer == Reducer::kMean && !partial.has_float()
                           ? partial.TruncatedMean()
                       : !score.is_float ? score.integer
                       : std::abs(score.real) < 0x1p64
                           ? static_cast<Int128>(score.real)
                           : Int128{1} << 64;
  const auto low = static_cast<int64_t>(whole);
  if (whole == low) return Value{type == Type::kUint ? Type::kInt : type, low};
  if (type == Type::kUint && whole >> 64 == 0) return Value{type, low};
  return OutOfRange("a result does not fit a 64-bit integer");
}

GroupTable::GroupTable(const Select& select, QueryContext& context)
    : select_(select), charge_(context) {
  for (size_t term = 0; term < select.terms.size(); ++term) {
    if (select.terms[term].reducer) aggregates_.push_back(term);
  }
}

uint32_t GroupTable::FindOrAddGroup(bool& added) {
  const uint32_t group = keys_.Intern(key_);
  if ((added = group == firsts_.size())) {
    bytes_ += kKeyOverhead + key_.size() +
              aggregates_.size() * sizeof(Partial) +
              firsts_.emplace_back().MemoryBytes();
    partials_.resize(partials_.size() + aggregates_.size());
  }
  return group;
}

void GroupTable::SetFirst(uint32_t group, ResultRow row) {
  bytes_ += row.MemoryBytes() - firsts_[group].MemoryBytes();
  firsts_[group] = std::move(row);
}

void GroupTable::UpdateFirstRow(TermReader& rows, Run run, bool added) {
  // A run ascends by position, so by time only one of its ends can be first.
  if (select_.row_order.empty()) {
    run.begin = select_.newest_first ? run.end - 1 : run.begin;
    run.end = run.begin + 1;
  }
  for (uint32_t row = run.begin; row < run.end; ++row) {
    if (std::exchange(added, false) ||
        rows.Compare(row, firsts_[run.group]) < 0)
      SetFirst(run.group, rows.Take(row));
  }
}

Status GroupTable::FindRuns(TermReader& rows) {
  const RowBatch& batch = rows.batch();
  const bool by_series =
      std::ranges::all_of(select_.group_by, [&](size_t term) {
        return rows.column(term) == nullptr || rows.column(term)->per_series();
      });
  runs_.clear();
  for (uint32_t begin = 0, end = 1; begin < batch.size(); begin = end++) {
    key_.clear();
    int64_t last_time = kMaxTime;
    for (const size_t term : select_.group_by) {
      PutKey(key_, rows.At(term, begin));
      if (rows.column(term) == nullptr)
        last_time = std::min(
            last_time,
            WindowOf(batch.times[begin], select_.terms[term].window_ns).last);
    }
    if (by_series) end = batch.SeriesEnd(begin);
    if (batch.times[end - 1] > last_time)
      end = EndOfRun(std::span(batch.times).first(end), begin, last_time);
    bool added = false;
    runs_.push_back({begin, end, FindOrAddGroup(added)});
    UpdateFirstRow(rows, runs_.back(), added);
    WEIR_RETURN_IF_ERROR(charge_.GrowTo(bytes_));
  }
  return OkStatus();
}

void GroupTable::CountOnce() {
  if (!counted_.insert(key_).second) return;
  bytes_ += kKeyOverhead + key_.size();
  AddValue<Reducer::kCount>(Type::kInt, 0,
                            partials_[ByteReader(key_).Fixed<size_t>()]);
}

Status GroupTable::CountDistinct(TermReader& rows, size_t aggregate) {
  for (const Run run : runs_) {
    for (uint32_t row = run.begin; row < run.end; ++row) {
      const ValueRef value = rows.At(aggregates_[aggregate], row);
      if (Compare(value, value) != 0) continue;
      key_.clear();
      PutFixed(key_, run.group * aggregates_.size() + aggregate);
      PutKey(key_, value);
      CountOnce();
      WEIR_RETURN_IF_ERROR(charge_.GrowTo(bytes_));
    }
  }
  return OkStatus();
}

template <Reducer kReducer>
void GroupTable::Accumulate(TermReader& rows, size_t aggregate) {
  const size_t term = aggregates_[aggregate];
  const Column* plain =
      rows.column(term) != nullptr ? rows.column(term)->plain() : nullptr;
  // Rows, and their times, are never null.
  const Buffer<int64_t>& numbers =
      plain != nullptr ? plain->numbers : rows.batch().times;
  const Type dense = rows.column(term) == nullptr               ? Type::kInt
                     : plain != nullptr && plain->nulls.empty() ? plain->type
                                                                : Type::kNull;
  for (const Run run : runs_) {
    Partial& partial = partials_[run.group * aggregates_.size() + aggregate];
    if (dense == Type::kInt || dense == Type::kFloat) {
      const std::span values =
          std::span(numbers).subspan(run.begin, run.end - run.begin);
      if (dense == Type::kInt && values.size() > 1) {
        partial.AddIntegers(kReducer, values);
      } else {
        for (const int64_t number : values)
          AddValue<kReducer>(dense, number, partial);
      }
      continue;
    }
    for (uint32_t row = run.begin; row < run.end; ++row) {
      const ValueRef value = rows.At(term, row);
      AddValue<kReducer>(value.type, value.number, partial);
    }
  }
}

Status GroupTable::Add(TermReader& rows) {
  // In the order of the enum. A mean is kept as a sum is.
  static constexpr std::array kAccumulators = {
      &GroupTable::Accumulate<Reducer::kSum>,
      &GroupTable::Accumulate<Reducer::kCount>,
      &GroupTable::Accumulate<Reducer::kMin>,
      &GroupTable::Accumulate<Reducer::kMax>,
      &GroupTable::Accumulate<Reducer::kSum>};
  WEIR_RETURN_IF_ERROR(FindRuns(rows));
  for (size_t i = 0; i < aggregates_.size(); ++i) {
    const Term& term = select_.terms[aggregates_[i]];
    if (term.distinct) {
      WEIR_RETURN_IF_ERROR(CountDistinct(rows, i));
    } else {
      (this->*kAccumulators.at(static_cast<size_t>(*term.reducer)))(rows, i);
    }
  }
  return charge_.Set(bytes_);
}

Status GroupTable::Merge(GroupTable& other) {
  const size_t width = aggregates_.size();
  std::vector<uint32_t> ours(other.firsts_.size());
  for (uint32_t theirs = 0; theirs < ours.size(); ++theirs) {
    key_ = other.keys_.at(theirs);
    bool added = false;
    const uint32_t group = ours[theirs] = FindOrAddGroup(added);
    if (added || ComesBefore(select_, other.firsts_[theirs], firsts_[group]))
      SetFirst(group, std::move(other.firsts_[theirs]));
    for (size_t i = 0; i < width; ++i) {
      const Term& term = select_.terms[aggregates_[i]];
      if (!term.distinct)
        partials_[group * width + i].Merge(*term.reducer,
                                           other.partials_[theirs * width + i]);
    }
  }
  for (const std::string& entry : std::exchange(other.counted_, {})) {
    ByteReader in(entry);
    const auto partial = in.Fixed<size_t>();
    key_.clear();
    PutFixed(key_, ours[partial / width] * width + partial % width);
    key_ += in.rest();
    CountOnce();
  }
  other.keys_ = {};
  other.firsts_ = std::vector<ResultRow>();
  other.partials_ = std::vector<Partial>();
  WEIR_RETURN_IF_ERROR(other.charge_.Set(0));
  return charge_.Set(bytes_);
}

void GroupTable::Put(std::string& out) const {
  PutVarint(out, firsts_.size());
  auto partial = partials_.begin();
  for (uint32_t group = 0; group < firsts_.size(); ++group) {
    PutSized(out, keys_.at(group));
    firsts_[group].Put(out);
    for (const size_t term : aggregates_)
      (partial++)->PutWords(*select_.terms[term].reducer, out);
  }
  for (const std::string& entry : counted_) PutSized(out, entry);
}

Status GroupTable::Merge(ByteReader& in) {
  GroupTable other(select_, charge_.context());
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    other.key_ = in.Sized();
    bool added = false;
    const uint32_t group = other.FindOrAddGroup(added);
    other.SetFirst(group, ResultRow::Read(in, select_.terms.size()));
    if (static_cast<size_t>(other.firsts_[group].position.resource) >=
        select_.resources.size())
      in.Fail();
    for (size_t i = 0; i < aggregates_.size(); ++i)
      other.partials_[group * aggregates_.size() + i] =
          Partial::ReadWords(*select_.terms[aggregates_[i]].reducer, in);
    WEIR_RETURN_IF_ERROR(other.charge_.GrowTo(other.bytes_));
  }
  while (!in.empty()) {
    const std::string_view entry = in.Sized();
    if (entry.size() < sizeof(size_t) ||
        ByteReader(entry).Fixed<size_t>() >= other.partials_.size())
      in.Fail();
    other.counted_.emplace(entry);
  }
  return in.ok() ? Merge(other) : OkStatus();
}

StatusOr<std::vector<ResultRow>> GroupTable::Take() {
  if (firsts_.empty() && select_.emit_row_for_empty_input &&
      select_.group_by.empty()) {
    firsts_.push_back({.values = std::vector<Value>(select_.terms.size())});
    partials_.resize(aggregates_.size());
  }
  auto partial = partials_.begin();
  for (ResultRow& group : firsts_) {
    for (const size_t index : aggregates_) {
      const Term& term = select_.terms[index];
      if (*term.reducer == Reducer::kCount || partial->HasSeenRow()) {
        const bool is_integer =
            term.keeps_integers && !partial->Result(*term.reducer).is_float;
        StatusOr<Value> value = ResultAs(is_integer ? Type::kInt : term.result,
                                         *term.reducer, *partial);
        if (!value.ok())
          return Annotate(value.status(), "cannot aggregate ",
                          Quote(term.name));
        group.values[index] = *std::move(value);
      }
      ++partial;
    }
  }
  return std::move(firsts_);
}

}  // namespace weir
