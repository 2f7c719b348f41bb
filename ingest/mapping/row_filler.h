#ifndef WEIR_INGEST_MAPPING_ROW_FILLER_H_
#define WEIR_INGEST_MAPPING_ROW_FILLER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "ingest/mapping/field_tree.h"
#include "ingest/mapping/row_filter.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_time.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Fills one row at a time from the cells of its fields, and stores, rejects or
// drops it.
class RowFiller {
 public:
  // The current row, for a changelog to decide what it means.
  struct Filled {
    // By column ID. The entity's are null if `series` is set.
    std::span<ValueRef> values;
    std::optional<int64_t> time;
    int64_t version;
    std::optional<uint32_t> series;
    // The first problem of all, and the first that leaves open which row it is.
    Status problem;
    Status identity_problem;
    // The columns that had Debezium's placeholder.
    std::span<const ColumnId> unchanged;
    // Debezium's `__deleted`, if the row has it.
    std::optional<bool> deleted;
  };
  // Names the mapping's paths in `tree`. `direct` lets fields have an
  // `only_type`. All but `resource` must outlive the filler.
  RowFiller(const Mapping& mapping, const TextStyle& style,
            std::shared_ptr<const Resource> resource, bool direct,
            FieldTree& tree, LiveCatalog& catalog, ChunkBuilder& out);

  void BeginRecord(const Record& record) { record_ = &record; }

  void Begin() {
    // A known series has left the entity's values null.
    if (known_ == nullptr || !plain_) std::ranges::fill(values_, ValueRef{});
    for (const ColumnId id : row_columns_) values_[id].type = Type::kNull;
    if (!plain_) [[unlikely]]
      Reset();
    if (arena_.bytes() != 0) arena_.Rewind();
    ++row_;
    known_ = nullptr;
    fingerprint_.reset();
    time_ = mapping_.timestamp.empty() ? record_->timestamp_ns : std::nullopt;
  }

  // The cell's bytes must last until End().
  void Put(Field& field, const Cell& cell);

  // Each of these returns false if the field needs Put().
  bool TakeText(Field& field, std::string_view text) {
    return text.size() != placeholder_size_ &&
           Take(field, ValueRef::String(text));
  }
  bool TakeNumber(Field& field, double number) {
    return Take(field, ValueRef::Float(number));
  }
  bool TakeNumber(Field& field, int64_t number) {
    if (field.only_type != Type::kTimestamp)
      return Take(field, ValueRef::Int(number)) ||
             TakeNumber(field, static_cast<double>(number));
    int64_t time = 0;
    return TimeFromCount(number, time_style_.precision_ns, time) &&
           TakeTime(field, time);
  }
  bool TakeTime(Field& field, int64_t time) {
    if (field.only_type != Type::kTimestamp) return false;
    field.seen_in = row_;
    time_ = time;
    return true;
  }

  // Whether the entity that `bytes` spell is known, so that its fields need not
  // be put. `form` differs where the same bytes mean another entity. Requires:
  // the bytes are all that the row has of it, and its values are within their
  // limit.
  bool KnowsEntity(std::string_view bytes, uint64_t form) {
    if (!finds_series_) return false;
    fingerprint_ = out_.FingerprintOf(bytes, scope_ + form);
    known_ = out_.FindSeries(*fingerprint_);
    return known_ != nullptr;
  }
  size_t entity_tags() const { return resource_->entity.size(); }

  // Whether the cell is Debezium's placeholder, and the source may send that.
  bool IsUnchanged(const Cell& cell) const;

  // Whether the field goes to a column of numbers.
  bool TakesNumbers(const Field& field) const;

  // Whether the field goes anywhere but to columns of bytes.
  bool NeedsText(const Field& field) const;

  // Keeps the row's first problem.
  void Fail(const Status& problem) {
    FailValue(problem);
    identity_problem_.Update(problem);
  }
  bool failed() const { return !problem_.ok(); }

  // Whether a field has come twice, in any spelling.
  bool HasRivals() const;

  // `payload` goes to the dead letters, if the row does.
  void End(std::string_view payload) {
    if (known_ == nullptr || !plain_ || !time_) return EndInGeneral(payload);
    AddToKnownSeries();
  }

  // Whether the row is for a changelog to end, with the calls below.
  bool is_change() const { return is_change_; }
  Filled Complete();
  // As RowFilter::Accepts().
  StatusOr<bool> Accepts(RowFilter::Scope scope = RowFilter::Scope::kRow) {
    return filter_.Accepts(arena_, scope);
  }
  // Adds the row. Requires: it is complete and has no problem.
  Status Store();

  const Record& record() const { return *record_; }
  const Resource& resource() const { return *resource_; }
  const ChangelogMode& mode() const { return mode_; }

 private:
  using Pending = std::vector<std::pair<Field*, Cell>>;

  bool Take(Field& field, const ValueRef& value) {
    if (field.only_type != value.type) return false;
    field.seen_in = row_;
    values_[field.only_column] = value;
    return true;
  }
  int64_t version() const {
    return resource_->kind == Kind::kMeasure ? record_->timestamp_ns.value_or(0)
                                             : 0;
  }
  void AddToKnownSeries() {
    for (const ColumnId id : row_columns_) rows_.Set(id, values_[id]);
    out_.EndRow(rows_, known_->ordinal, *time_, version());
  }

  void BindColumns();
  void BindTimeStyle(const ColumnSpec& column, const ColumnSource& source);
  void FindTextTakers();
  void BindFilter();
  const TextStyle& StyleOf(ColumnId column) const;
  void Reset();
  // For a problem of one column outside the entity.
  void FailValue(const Status& problem) {
    plain_ = false;
    problem_.Update(problem);
  }
  void ReadDeletedFlag(const Cell& cell);
  // These keep the old values of the columns at or below a field, of one column
  // of a field, and of the columns that were learned from an object's members.
  void LeaveUnchanged(const Field& field);
  void LeaveUnchanged(const Field& field, ColumnId column);
  void LeaveLearnedUnchanged(const Field& object);
  void CompleteValues();
  Status ConversionProblem(const Field& field, const Cell& cell, Type type,
                           const Status& problem) const;
  void Assign(const Field& field, const Cell& cell);
  void AssignStandIn(const Field& field, const Cell& cell);
  Status JoinTime();
  bool IsListedNull(const Cell& cell);
  void EndInGeneral(std::string_view payload);
  Status Learn();

  const Mapping& mapping_;
  const TextStyle& style_;
  // For the row's time, and for each timestamp column.
  const TextStyle time_style_;
  std::map<ColumnId, TextStyle> column_styles_;
  std::shared_ptr<const Resource> resource_;
  FieldTree& tree_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  RowBuilder& rows_;
  const uint64_t scope_;
  // The declared columns outside the entity.
  std::vector<ColumnId> row_columns_;
  // Null for a constant.
  std::map<ColumnId, Field*> field_of_;
  std::map<ColumnId, ValueRef> fallbacks_;
  Arena fallback_bytes_;
  RowFilter filter_;
  const ChangelogMode mode_;
  // Null unless the mode heeds Debezium's `__deleted`.
  const Field* deleted_field_ = nullptr;
  // That of Debezium's placeholder if the source may send it, and else a size
  // that no text has.
  const size_t placeholder_size_;
  bool finds_series_ = false;
  // Set if the time comes in two fields.
  const Field* clock_field_ = nullptr;
  const Record* record_ = nullptr;

  // Of the current row.
  uint64_t row_ = 0;
  // The last in which a field came twice.
  uint64_t repeats_in_ = 0;
  std::vector<ValueRef> values_;
  std::optional<int64_t> time_;
  // Of its entity as written, and the series if that has been met before.
  std::optional<ChunkBuilder::Fingerprint> fingerprint_;
  const ChunkBuilder::KnownSeries* known_ = nullptr;
  Arena arena_;
  // True while the row has needed none of what follows.
  bool plain_ = false;
  Status problem_;
  Status identity_problem_;
  bool is_change_ = false;
  std::optional<bool> deleted_;
  std::vector<ColumnId> unchanged_;
  // The date and the time of day.
  std::array<Cell, 2> time_parts_;
  Pending variants_;
  Pending unnamed_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_ROW_FILLER_H_
