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

// How the times of one column are written. At most one member is set.
struct ColumnTimeFormat {
  // The unit, if the times are counts since 1970.
  int64_t unit_ns = 0;
  // The result of CompileTimeFormat(), if the times follow a pattern.
  std::string format;
};

// Where a column's values come from.
struct ColumnSource {
  // The path of the field to read. Empty for a constant, which is in
  // `fallback`.
  std::string path;
  // The value for the rows in which the field is missing or null.
  std::optional<std::string> fallback;
  ColumnTimeFormat time;
};

// What wraps the row in a message: nothing, Kafka Connect's schema and payload,
// or Debezium's change event.
enum class Envelope : uint8_t { kNone, kConnect, kDebezium };

// Receives each row's unnamed fields, which are those that the mapping does not
// read. With an observer, no row is stored. `weir init` uses this to profile a
// sample. The cells are valid only during the call.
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

  // The path of the row's time. Empty to use the record's timestamp.
  std::string timestamp;
  // The path of the time of day, if `timestamp` has only the date.
  std::string time_of_day;
  ColumnTimeFormat time;
  // By column name. A column without an entry reads the field of its own name.
  std::map<std::string, ColumnSource> columns;
  // The path of an array, each element of which becomes a row. Empty for none.
  std::string each;
  Envelope envelope = Envelope::kNone;
  // The source's `changelog`, if it is set. ChangelogMode has the default.
  std::optional<bool> changelog;
  // An AND of conditions on columns or paths. Rows that fail it are left out.
  Filter filter;
  // Whether the fields that the mapping does not read, called unnamed fields,
  // become new columns. Otherwise they are only counted.
  bool learn = false;
  // The paths that the topic's other sources read. They do not count as unnamed
  // fields.
  std::vector<std::string> named_elsewhere;
  // Whether this source counts unnamed fields. Only a topic's first source
  // does.
  bool counts_unnamed = true;
  // If set, this receives the unnamed fields. It must outlive the decoders.
  FieldObserver* observer = nullptr;
};

// The first parts of the paths that read the record's metadata, and of those
// that read Debezium's envelope.
inline constexpr std::string_view kRecordPaths[] = {
    "$key", "$header", "$timestamp", "$topic", "$partition", "$offset"};
inline constexpr std::string_view kDebeziumPaths[] = {
    "$op", "$before", "$source", "$ts_ms", "$transaction"};

// Returns the part of `path` before the first dot, such as "$key", if the path
// starts with exactly one dollar sign. Otherwise returns an empty string. The
// root "$" stands for the record's value.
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

// Returns true if `path` reads the source table's row or its key, and not
// something that belongs to one record alone, such as a header.
inline bool ReadsRow(std::string_view path) {
  const std::string_view root = SpecialRootOf(path);
  return ReadsValue(path) || root == "$key" || root == "$before";
}

// Which records of a source replace or delete the rows of earlier records.
struct ChangelogMode {
  ChangelogMode(const Mapping& mapping, Kind kind);

  // Every record gives the new state of its key, or deletes the key.
  bool always = false;
  // A record that has Debezium's `__deleted` flag gives the new state of its
  // key, or deletes the key.
  bool when_flagged = false;
  // The rows that `each` makes of a record replace those of its key's earlier
  // record.
  bool replaces_elements = false;
};

// Adds the ChangelogColumns that a source with `mapping` needs to its declared
// resource. `decodes_keys` says whether the source reads keys as other than
// text.
void DeclareChangelogColumns(const Mapping& mapping, bool decodes_keys,
                             Resource& resource);

// Returns the style for the times at `path`: the source's `style`, changed by
// the column's `spelling`, or by the unit that the envelope prescribes.
TextStyle TimeStyleOf(TextStyle style, Envelope envelope, std::string_view path,
                      const ColumnTimeFormat& spelling);

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_MAPPING_H_
