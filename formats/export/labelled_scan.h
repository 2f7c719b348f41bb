#ifndef WEIR_FORMATS_EXPORT_LABELLED_SCAN_H_
#define WEIR_FORMATS_EXPORT_LABELLED_SCAN_H_

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "storage/model/labels.h"
#include "storage/scan/scan.h"

namespace weir {

// Reads a measure in the data model of Prometheus and InfluxDB, in which a
// series is identified by labels of text.

// Returns whether a column becomes a label. Entity tags do, and so do all tags
// of a declared measure. The other tags of a learned measure describe a single
// row.
inline bool IsLabel(const Resource& measure, const ColumnSpec& column) {
  return column.role == Role::kEntity ||
         (column.role == Role::kTag && !measure.learned);
}

// Converts a value to the nearest float. Requires: the value is an integer or a
// bool.
inline ValueRef NearestFloat(ValueRef value) {
  return ValueRef::Float(
      value.type == Type::kUint
          ? static_cast<double>(static_cast<uint64_t>(value.number))
          : static_cast<double>(value.number));
}

// The rows [begin, end) of a batch, which have the same labels.
struct SeriesRun {
  // Series are numbered from 0 in the order in which they first appear. Two
  // series may have equal labels, if they differ only in the type of a tag.
  size_t series;
  size_t begin;
  size_t end;
};

// The callbacks of ScanLabelled(). An error from either ends the scan.
struct LabelledVisitor {
  // Called before the first run of each series. Each entry of a map column is a
  // label, under the name that queries use for it.
  std::function<Status(Labels)> series;
  // Called for each batch. The rows of one series arrive in the order of time.
  std::function<Status(const RowBatch&, std::span<const SeriesRun>)> rows;
};

// Scans `measure` by `spec`, and also reads the columns of the labels.
Status ScanLabelled(const View& view, const Resource& measure, ScanSpec spec,
                    const LabelledVisitor& visit);

// Returns the measures of a group, sorted by name. Fails as CheckMeasureGroup()
// does.
StatusOr<std::vector<const Resource*>> MeasuresOf(const Catalog& catalog,
                                                  const std::string& group);

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_LABELLED_SCAN_H_
