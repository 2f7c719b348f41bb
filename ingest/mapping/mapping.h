#ifndef WEIR_INGEST_MAPPING_MAPPING_H_
#define WEIR_INGEST_MAPPING_MAPPING_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/mapping/cell.h"
#include "storage/catalog/resource.h"
#include "storage/model/filter.h"

namespace weir {

// How the times of one column are written. At most one of the two is set.
struct TimeSpelling {
  // Of a count since 1970.
  int64_t unit_ns = 0;
  // From CompileTimeFormat().
  std::string format;
};

// Where a column's values come from.
struct ColumnSource {
  // Empty for a constant.
  std::string path;
  // For the rows in which the path is missing or null.
  std::optional<std::string> fallback;
  TimeSpelling time;
};

enum class Envelope : uint8_t { kNone, kConnect, kDebezium };

// Sees the fields of rows, which then are not stored.
class FieldObserver {
 public:
  virtual ~FieldObserver() = default;
  virtual void OnField(const std::string& path, const Cell& cell) = 0;
  virtual void OnRowEnd() = 0;
};

// How the fields of a record become rows of one resource. See docs/input.md.
struct Mapping {
  // Returns the path that `condition`, one of those in `filter`, reads. If the
  // condition names a column of `resource`, that is the column's path, which is
  // empty for a constant. Any other name is itself a path.
  std::string PathOf(const Filter& condition, const Resource& resource) const;

  // Returns true if a property's `id` column reads a field of the record's
  // value. A record with a null value then cannot say which row it deletes.
  bool IdComesFromValue() const;

  // The path of the time. Empty for the record's timestamp.
  std::string timestamp;
  // Set if that has only the date.
  std::string time_of_day;
  TimeSpelling time;
  // Of each column whose name is not its path.
  std::map<std::string, ColumnSource> columns;
  // The path of an array with a row in each element.
  std::string each;
  Envelope envelope = Envelope::kNone;
  // The source's `changelog`, if it is set. ChangelogMode has the default.
  std::optional<bool> changelog;
  // An AND of conditions on columns or paths.
  Filter filter;
  // Fields that are not named become columns, and are otherwise counted.
  bool learn = false;
  // The paths that the topic's other sources name. Only the first source
  // counts.
  std::vector<std::string> named_elsewhere;
  bool counts_unnamed = true;
  // Must outlive the decoders.
  FieldObserver* observer = nullptr;
};

// The names with which a path reads the record itself, and Debezium's envelope.
inline constexpr std::string_view kRecordPaths[] = {
    "$key", "$header", "$timestamp", "$topic", "$partition", "$offset"};
inline constexpr std::string_view kDebeziumPaths[] = {
    "$op", "$before", "$source", "$ts_ms", "$transaction"};

// The name before the first dot, if the path has one dollar sign in front.
inline std::string_view SpecialRootOf(std::string_view path) {
  return path.starts_with('$') && !path.starts_with("$$")
             ? path.substr(0, path.find('.'))
             : "";
}

// Returns true if `path` reads a field of the record's value, or with
// Debezium's envelope a field of the changed row.
inline bool ReadsValue(std::string_view path) {
  return !path.empty() && SpecialRootOf(path).size() <= 1;
}

// Whether the path reads the table's row or its key, and not something that
// belongs to one record alone, such as a header.
inline bool ReadsRow(std::string_view path) {
  const std::string_view root = SpecialRootOf(path);
  return ReadsValue(path) || root == "$key" || root == "$before";
}

// How far a source's records change the rows of earlier ones.
struct ChangelogMode {
  ChangelogMode(const Mapping& mapping, Kind kind);

  // Every record gives the new state of its key, or its deletion.
  bool always = false;
  // Only the records that have Debezium's `__deleted` flag do.
  bool when_flagged = false;
  // The rows that `each` makes of a record replace those of its key's earlier
  // record.
  bool replaces_elements = false;
};

// Adds the internal columns that the source needs to a declared resource.
// `decodes_keys` says that its keys may be other than text.
void DeclareChangelogColumns(const Mapping& mapping, bool decodes_keys,
                             Resource& resource);

// The style in which the times at `path` are read: the source's, with the
// column's own spelling, or with the unit that the envelope fixes.
TextStyle TimeStyleOf(TextStyle style, Envelope envelope, std::string_view path,
                      const TimeSpelling& spelling);

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_MAPPING_H_
