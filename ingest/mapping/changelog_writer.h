#ifndef WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_
#define WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_

#include <map>
#include <optional>
#include <string>
#include <vector>
#include "ingest/mapping/row_filler.h"
#include "storage/catalog/changelog_columns.h"

namespace weir {

// What is known about the current record's key. RowMapper resets it for each
// record whose key it decodes.
struct RecordKey {
  // The result of KeyAsId(). Null if the record has no key or it was not
  // decoded.
  ValueRef id;
  // Whether the key's bytes include its schema or a schema's ID.
  bool has_schema = false;
  // The number of rows that the record has produced so far.
  size_t rows = 0;
  // Whether the record has produced the record marker for its undecoded key.
  // See ChangelogColumns::kRawKey.
  bool has_raw_marker = false;
};

// Turns the messages of a keyed topic into the rows and deletions of a property
// or a measure, as docs/changelogs.md describes. To remove a key's earlier rows
// when their series or times are unknown, it writes a record marker: a deleted
// row that replaces all earlier rows with the key's digest. See
// ChangelogColumns.
//
// For each message, RowMapper calls BeginMessage(), then fills the RowFiller's
// row and calls one of the methods below, possibly several times. Problems
// become dead letters. Not thread-safe.
class ChangelogWriter {
 public:
  // What a message says in addition to its row.
  struct Change {
    // Debezium's `op`. Empty without Debezium's envelope.
    std::string_view operation;
    // The result of ChangePosition(). Empty without Debezium's envelope.
    std::string position;
    // The text of the dead letter, if the message is rejected.
    std::string_view payload;
  };

  // All arguments must outlive the writer.
  ChangelogWriter(const Mapping& mapping, RowFiller& row, RecordKey& key,
                  LiveCatalog& catalog, ChunkBuilder& out);

  void BeginMessage(Change change);
  // Deletes the row that NoteOldRow() saw, unless the message has overwritten
  // it or was rejected.
  void EndMessage();

  // Returns true if an update can change a row's ID, entity or time. Only then
  // is NoteOldRow() needed.
  bool rows_can_move() const;

  // For the next five methods, the current row must hold the fields that lie
  // outside the elements of `each`.
  //
  // Records that the source table was truncated.
  void Truncate();
  // Remembers the current row as the row before an update.
  void NoteOldRow();
  // Deletes the stored row that the current row identifies.
  void Delete();
  // Handles a record with a null value. Returns false, and does nothing, if
  // such a record cannot delete anything for this source.
  bool DeleteByKey();
  // Removes the elements of the key's earlier record. Returns true if the
  // caller should go on to write the new elements.
  bool BeginElements();

  // Stores the current row, which is the message's only row or one of its
  // elements. A row that fails the filter, or is flagged as deleted, deletes
  // the stored row instead. `payload` is the text of any dead letter.
  void WriteRow(std::string_view payload);

 private:
  using Filled = RowFiller::Filled;
  // The series ordinal and the time of a row or a marker.
  using Point = std::pair<uint32_t, int64_t>;

  const Record& record() const { return row_.record(); }
  bool of_properties() const { return id_column_.has_value(); }
  // Applies the filter's conditions on the record. If the result is false, the
  // record has been counted as filtered or rejected.
  bool PassesRecordFilter(RowFilter::Scope scope = RowFilter::Scope::kRecord);
  // Sets a property's ID from the key. If the mapping has its own `id` column,
  // that happens only with `falls_back_to_key`, and only if the column is null.
  void SetId(Filled& row, bool falls_back_to_key);
  // Fails unless `row` has the time and the entity that identify a measure's
  // row.
  Status CheckIdentifies(const Filled& row) const;
  // Returns the KeyDigest() that the message's elements share, or an empty
  // string if they have none.
  std::string DigestOf(const Filled& row) const;
  // Returns the point of the marker for `digest`, or of `row` if that is empty.
  StatusOr<Point> PointOf(const Filled& row, const std::string& digest);
  // Returns the point to delete for a row as it was before the change, and sets
  // `is_marker` if that is the point of a marker.
  StatusOr<Point> OldPoint(Filled& row, bool& is_marker);
  void StoreDeleted(Point point, std::span<const ValueRef> values,
                    int64_t version, int64_t flags);
  void AddDeleted(Point point, const Filled& row, bool with_values,
                  int64_t flags);
  void DeleteRow(Filled& row);
  void RemoveFiltered(Filled& row);
  void SetInternalValues(Filled& row);
  // Returns true if a deleted row must keep its values, because a later update
  // may leave them out as unchanged.
  bool KeepsValues(const Filled& row) const;
  // Removes any row that format version 1 stored under the undecoded key.
  void ReplaceRawKey();

  const Mapping& mapping_;
  RowFiller& row_;
  RecordKey& key_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  const ChangelogColumns internal_;
  // Set only for a property.
  std::optional<ColumnId> id_column_;
  // The path of a property's ID. Empty if the mapping names none.
  std::string id_path_;
  bool id_is_in_value_ = false;
  // Whether the filter has a condition on Debezium's `source`.
  bool filters_by_origin_ = false;
  // A cache of Source::has_raw_keys, by source ID.
  std::map<uint32_t, bool> has_raw_keys_;

  // The remaining members describe the current message.
  Change change_;
  std::string digest_;
  std::optional<Point> old_point_;
  bool old_is_marker_ = false;
  // Whether the message has written a row or a marker.
  bool has_new_point_ = false;
  // Whether the message's rows have no earlier rows to keep values from.
  bool is_new_ = false;
  // These own the bytes of two of the current row's values.
  std::string id_;
  std::string unchanged_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_
