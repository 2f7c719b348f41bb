#ifndef WEIR_INGEST_MAPPING_ROW_FILLER_H_
#define WEIR_INGEST_MAPPING_ROW_FILLER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "ingest/mapping/column_binding.h"
#include "ingest/mapping/field_tree.h"
#include "ingest/mapping/row_filter.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_time.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Builds one row at a time: it converts the cells of a row's fields to column
// values, and then stores the row, rejects it or leaves it out by the filter.
//
// For each row, call Begin(), then Put() or a Take method for each field, and
// then End(). A changelog calls Complete(), Accepts() and Store() in place of
// End(). Not thread-safe.
class RowFiller {
 public:
  // A view of the current row, from which a changelog decides what the row
  // means. It is valid until the next Begin().
  struct Filled {
    // Indexed by column ID. The entity's values are null if `series` is set.
    std::span<ValueRef> values;
    std::optional<int64_t> time;
    int64_t version;
    std::optional<uint32_t> series;
    // The row's first error.
    Status problem;
    // The first error that makes it impossible to tell which stored row this
    // row replaces or deletes.
    Status identity_problem;
    // The columns that had Debezium's placeholder.
    std::span<const ColumnId> unchanged;
    // Debezium's `__deleted`, if the row has it.
    std::optional<bool> deleted;
  };
  // Adds the mapping's paths to `tree`. `direct` is RowMapper::direct(), and
  // enables the Take methods. All references must outlive the filler.
  RowFiller(const Mapping& mapping, const TextStyle& style,
            std::shared_ptr<const Resource> resource, bool direct,
            FieldTree& tree, LiveCatalog& catalog, ChunkBuilder& out);

  // Sets the record of the next rows. `record` must stay valid while they are
  // built.
  void BeginRecord(const Record& record) { record_ = &record; }

  // Starts a row, and discards any unfinished one.
  void Begin() {
    // If the last row's series was known, the entity's values are still null.
    if (known_ == nullptr || !on_fast_path_)
      std::ranges::fill(values_, ValueRef{});
    for (const ColumnId id : binding_.row_columns())
      values_[id].type = Type::kNull;
    if (!on_fast_path_) [[unlikely]]
      Reset();
    if (arena_.bytes() != 0) arena_.Rewind();
    ++row_;
    known_ = nullptr;
    fingerprint_.reset();
    time_ = mapping_.timestamp.empty() ? record_->timestamp_ns : std::nullopt;
  }

  // Gives `field` its value in the current row. The cell's bytes must stay
  // valid until the row ends.
  void Put(Field& field, const Cell& cell);

  // The fast paths of Put(). Each stores the value and returns true if the
  // field needs no conversion. Otherwise the caller must call Put().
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
    return TimeFromCount(number, binding_.time_style().precision_ns, time) &&
           TakeTime(field, time);
  }
  bool TakeTime(Field& field, int64_t time) {
    if (field.only_type != Type::kTimestamp) return false;
    field.seen_in = row_;
    time_ = time;
    return true;
  }

  // Returns true if an earlier row had the same `bytes` in its entity fields.
  // The series is then known, and the caller skips those fields. `form`
  // identifies the layout of those fields, and must differ wherever equal bytes
  // can mean different entities. Requires: `bytes` cover all of the row's
  // entity fields, and no value of the row exceeds kMaxValueBytes.
  bool KnowsEntity(std::string_view bytes, uint64_t form) {
    if (!finds_series_) return false;
    fingerprint_ = out_.FingerprintOf(bytes, scope_ + form);
    known_ = out_.FindSeries(*fingerprint_);
    return known_ != nullptr;
  }
  size_t entity_tags() const { return resource_->entity.size(); }

  // Returns true if `cell` is Debezium's placeholder for an unchanged value,
  // and the source may send such placeholders.
  bool IsUnchanged(const Cell& cell) const;

  // Returns true if `field` feeds a numeric column.
  bool TakesNumbers(const Field& field) const;

  // Returns true if `field` feeds anything other than binary columns.
  bool NeedsText(const Field& field) const;

  // Marks the row as rejected. Only its first problem is kept.
  void Fail(const Status& problem) {
    FailValue(problem);
    identity_problem_.Update(problem);
  }
  bool failed() const { return !problem_.ok(); }

  // Returns true if the row has had a field twice, in any spelling.
  bool HasDuplicateFields() const;

  // Stores, rejects or filters out the row. `payload` is the text of the dead
  // letter, if there is one.
  void End(std::string_view payload) {
    if (known_ == nullptr || !on_fast_path_ || !time_) return EndSlow(payload);
    AddToKnownSeries();
  }

  // Returns true if ChangelogWriter must finish the row, and End() must not be
  // called.
  bool is_change() const { return is_change_; }
  // Fills in substitutes, fallbacks and a time that comes in two fields, and
  // returns the row. The caller may change its values.
  Filled Complete();
  // Applies the source's filter to the row. See RowFilter::Accepts().
  StatusOr<bool> Accepts(RowFilter::Scope scope = RowFilter::Scope::kRow) {
    return filter_.Accepts(arena_, scope);
  }
  // Adds the row to the chunk. Requires: the row is complete and has no
  // problem.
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
    for (const ColumnId id : binding_.row_columns()) rows_.Set(id, values_[id]);
    out_.EndRow(rows_, known_->ordinal, *time_, version());
  }

  void Reset();
  // Does the same as Fail(), for a problem that leaves the row's identity
  // known.
  void FailValue(const Status& problem) {
    on_fast_path_ = false;
    problem_.Update(problem);
  }
  void ReadDeletedFlag(const Cell& cell);
  // These mark columns as keeping their stored values: all columns at or below
  // a field, one column of a field, and the columns learned from an object's
  // members.
  void LeaveUnchanged(const Field& field);
  void LeaveUnchanged(const Field& field, ColumnId column);
  void LeaveLearnedUnchanged(const Field& object);
  void CompleteValues();
  Status ConversionProblem(const Field& field, const Cell& cell, Type type,
                           const Status& problem) const;
  void Assign(const Field& field, const Cell& cell);
  void AssignSubstitute(const Field& field, const Cell& cell);
  Status JoinTime();
  bool IsListedNull(const Cell& cell);
  void EndSlow(std::string_view payload);
  Status Learn();

  const Mapping& mapping_;
  const TextStyle& style_;
  std::shared_ptr<const Resource> resource_;
  FieldTree& tree_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  RowBuilder& rows_;
  const uint64_t scope_;
  RowFilter filter_;
  const ColumnBinding binding_;
  const ChangelogMode mode_;
  // The field `__deleted`, if the source obeys it, and otherwise null.
  const Field* deleted_field_ = nullptr;
  // The size of Debezium's placeholder if the source may send it, and otherwise
  // a size that no text has.
  const size_t placeholder_size_;
  // Whether KnowsEntity() may return true.
  const bool finds_series_;

  const Record* record_ = nullptr;

  // The remaining members describe the current row. This is its number.
  uint64_t row_ = 0;
  // The number of the last row in which a field came twice.
  uint64_t duplicate_in_ = 0;
  std::vector<ValueRef> values_;
  std::optional<int64_t> time_;
  // The fingerprint of the entity as written, and its series if that is known.
  std::optional<ChunkBuilder::Fingerprint> fingerprint_;
  const ChunkBuilder::KnownSeries* known_ = nullptr;
  Arena arena_;
  // True while the row has used none of the members below, so that Begin() need
  // not reset them.
  bool on_fast_path_ = false;
  Status problem_;
  Status identity_problem_;
  bool is_change_ = false;
  std::optional<bool> deleted_;
  std::vector<ColumnId> unchanged_;
  // The date and the time of day.
  std::array<Cell, 2> time_parts_;
  // The cells that may substitute for other fields, and the cells to be
  // learned.
  Pending variants_;
  Pending unnamed_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_ROW_FILLER_H_
