#ifndef WEIR_INGEST_MAP_MAPPING_H_
#define WEIR_INGEST_MAP_MAPPING_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/map/cell.h"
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

// The style in which the times at `path` are read: the source's, with the
// column's own spelling, or with the unit that the envelope fixes.
TextStyle TimeStyleOf(TextStyle style, Envelope envelope, std::string_view path,
                      const TimeSpelling& spelling);

}  // namespace weir

#endif  // WEIR_INGEST_MAP_MAPPING_H_
