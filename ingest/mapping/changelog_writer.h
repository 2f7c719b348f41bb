#ifndef WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_
#define WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_

#include <map>
#include <optional>
#include <string>
#include <vector>
#include "ingest/mapping/row_filler.h"
#include "storage/catalog/changelog_columns.h"

namespace weir {

// What is known of the current record's key. The mapper clears it for each
// record whose key it decodes.
struct RecordKey {
  // From KeyAsId(). Null if the record has no key, or it was not decoded.
  ValueRef id;
  // Whether the key's bytes hold its schema, or that schema's ID.
  bool has_schema = false;
  // The rows that the record has given so far, and whether they include the
  // marker for its raw key.
  size_t rows = 0;
  bool has_raw_marker = false;
};

// Turns the messages of a keyed topic into the rows, deletions and record
// markers of a property or a measure. The mapper fills a row of the RowFiller
// before each call that says so. See docs/changelogs.md. Not thread-safe.
class ChangelogWriter {
 public:
  // What lies around a message's row.
  struct Change {
    // Debezium's `op`. Empty without its envelope.
    std::string_view operation;
    // From ChangePosition(), with that envelope.
    std::string position;
    // For a dead letter.
    std::string_view payload;
  };

  // All must outlive the writer.
  ChangelogWriter(const Mapping& mapping, RowFiller& row, RecordKey& key,
                  LiveCatalog& catalog, ChunkBuilder& out);

  void BeginMessage(Change change);
  // Deletes the old row, if the message has not written it again.
  void EndMessage();

  // Whether an update can move a row, so that NoteOldRow() matters.
  bool rows_can_move() const;

  // For these, the row has what lies outside the elements of `each`.
  void Truncate();
  void NoteOldRow();
  void Delete();
  // For a null record. Returns false if that means nothing to the source.
  bool DeleteByKey();
  // Returns whether the elements are to be written.
  bool BeginElements();

  // For the one row of a message, or for one of its elements.
  void WriteRow(std::string_view payload);

 private:
  using Filled = RowFiller::Filled;
  // The series and time of a row or a marker.
  using Point = std::pair<uint32_t, int64_t>;

  const Record& record() const { return row_.record(); }
  bool of_properties() const { return id_column_.has_value(); }
  bool PassesRecordFilter(RowFilter::Scope scope = RowFilter::Scope::kRecord);
  // Sets the property's ID, unless the row has one that counts.
  void SetId(Filled& row, bool falls_back_to_key);
  // An error unless the row has all that identifies a row of a measure.
  Status CheckIdentifies(const Filled& row) const;
  // The digest that the elements of the message share. Empty if it has none.
  std::string DigestOf(const Filled& row) const;
  StatusOr<Point> PointOf(const Filled& row, const std::string& digest);
  // Finds the point of a row as it was before the change.
  StatusOr<Point> OldPoint(Filled& row, bool& is_marker);
  void StoreDeleted(Point point, std::span<const ValueRef> values,
                    int64_t version, int64_t flags);
  void AddDeleted(Point point, const Filled& row, bool with_values,
                  int64_t flags);
  void DeleteRow(Filled& row);
  void RemoveFiltered(Filled& row);
  void SetInternalValues(Filled& row);
  // Whether deleted rows keep their values for later updates.
  bool KeepsValues(const Filled& row) const;
  void ReplaceRawKey();

  const Mapping& mapping_;
  RowFiller& row_;
  RecordKey& key_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  const ChangelogColumns internal_;
  // Set for a property.
  std::optional<ColumnId> id_column_;
  // The path of a property's ID. Empty if the source names none.
  std::string id_path_;
  bool id_is_in_value_ = false;
  // Whether the filter has a condition on Debezium's `source`.
  bool filters_by_origin_ = false;
  // By source: Source::has_raw_keys.
  std::map<uint32_t, bool> has_raw_keys_;

  // Of the message.
  Change change_;
  std::string digest_;
  std::optional<Point> old_point_;
  bool old_is_marker_ = false;
  // Whether the message has given a row or a marker a point.
  bool has_new_point_ = false;
  // Whether its rows have no earlier rows that they could keep values from.
  bool is_new_ = false;
  // They hold the bytes of the current row's values.
  std::string id_;
  std::string unchanged_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_CHANGELOG_WRITER_H_
