#ifndef WEIR_INGEST_DECODE_SERIES_WRITER_H_
#define WEIR_INGEST_DECODE_SERIES_WRITER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "ingest/decode/measure_cache.h"
#include "storage/model/labels.h"

namespace weir {

// Adds rows to the measures of one group, for input that names its tags and
// fields and comes one series at a time. A measure that the config declares is
// filled by name. Any other measure, or column of one, is created on first use.
// Not thread-safe.
class SeriesWriter {
 public:
  // `catalog` and `out` must outlive the writer.
  SeriesWriter(std::string group, LiveCatalog& catalog, ChunkBuilder& out)
      : out_(out), measures_(std::move(group), catalog, out) {}

  // Starts a series. The bytes of all names and values must stay valid until
  // its last row. A tag with an empty value is ignored.
  void Begin(std::string_view measure, std::span<const LabelRef> tags);

  // Drops the cached ordinal of the current series. Call this whenever the
  // ChunkBuilder may have switched to another SeriesTable.
  void ForgetOrdinal() { ordinal_.reset(); }

  // Adds a row to the current series. On error nothing is added. Requires: the
  // fields have distinct names, and no value is null.
  Status AddRow(int64_t time, int64_t version,
                std::span<const NamedValue> fields);

 private:
  struct Measure : CachedMeasure {
    // The column of each field of the last row.
    std::vector<ColumnId> field_columns;
  };

  Status CheckSeries() const;
  bool HasLastFields(std::span<const NamedValue> fields) const;
  // Adds any missing measure or columns to the catalog, and sets `ordinal_` and
  // the measure's `field_columns`.
  Status Resolve(std::span<const NamedValue> fields);
  Status AddDeclared(int64_t time, int64_t version,
                     std::span<const NamedValue> fields);

  ChunkBuilder& out_;
  MeasureCache<Measure> measures_;
  const uint64_t scope_ = RandomId() | uint64_t{1} << 63;

  // The remaining members describe the current series.
  std::string_view name_;
  std::vector<LabelRef> tags_;
  // The measure's name and the tags as they came, which `fingerprint_` hashes.
  std::string spelling_;
  ChunkBuilder::Fingerprint fingerprint_;
  // Null until the measure exists.
  Measure* measure_ = nullptr;
  std::optional<uint32_t> ordinal_;
  // Why the series is invalid. Each of its rows fails with this.
  Status error_;
  std::vector<ValueRef> values_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_SERIES_WRITER_H_
