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

// Reads a measure as Prometheus and InfluxDB see data: as series that are told
// apart by text.

// The entity counts, and all tags of a declared measure. The other tags of a
// learned one describe a row.
inline bool IsLabel(const Resource& measure, const ColumnSpec& column) {
  return column.role == Role::kEntity ||
         (column.role == Role::kTag && !measure.learned);
}

// Requires: an integer or a bool.
inline ValueRef NearestFloat(ValueRef value) {
  return ValueRef::Float(
      value.type == Type::kUint
          ? static_cast<double>(static_cast<uint64_t>(value.number))
          : static_cast<double>(value.number));
}

// Rows of a batch that have the same labels.
struct SeriesRun {
  // Series are numbered from 0 as they first come. Two may have equal labels,
  // if only the type of a tag parts them.
  size_t series;
  size_t begin;
  size_t end;
};

struct LabelledVisitor {
  // Called before the first run of each series. An entry of a map is a label,
  // under the name that queries give it.
  std::function<Status(Labels)> series;
  // The rows of a series come in the order of time.
  std::function<Status(const RowBatch&, std::span<const SeriesRun>)> rows;
};

// It adds the labels' columns to `spec`.
Status ScanLabelled(const View& view, const Resource& measure, ScanSpec spec,
                    const LabelledVisitor& visit);

// The measures of a group, by name. Fails as CheckMeasureGroup() does.
StatusOr<std::vector<const Resource*>> MeasuresOf(const Catalog& catalog,
                                                  const std::string& group);

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_LABELLED_SCAN_H_
