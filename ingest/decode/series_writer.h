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

// Adds rows whose tags and fields come by name, a series at a time. It learns
// measures as line protocol does, and fills declared ones by name. Not
// thread-safe.
class SeriesWriter {
 public:
  // `catalog` and `out` must outlive the writer.
  SeriesWriter(std::string group, LiveCatalog& catalog, ChunkBuilder& out)
      : out_(out), measures_(std::move(group), catalog, out) {}

  // Starts a series, whose names and values must live until its last row. A tag
  // with an empty value is no tag.
  void Begin(std::string_view measure, std::span<const LabelRef> tags);

  // Call once the builder may have another series table.
  void ForgetOrdinal() { ordinal_.reset(); }

  // On error nothing is added. Requires: the fields have different names, and
  // none is null.
  Status AddRow(int64_t time, int64_t version,
                std::span<const NamedValue> fields);

 private:
  struct Measure : CachedMeasure {
    // Of the last row.
    std::vector<ColumnId> field_columns;
  };

  Status CheckSeries() const;
  bool HasLastFields(std::span<const NamedValue> fields) const;
  // Learns what the row needs, and sets the measure's field columns and the
  // ordinal.
  Status Resolve(std::span<const NamedValue> fields);
  Status AddDeclared(int64_t time, int64_t version,
                     std::span<const NamedValue> fields);

  ChunkBuilder& out_;
  MeasureCache<Measure> measures_;
  const uint64_t scope_ = RandomId() | uint64_t{1} << 63;

  // Of the current series.
  std::string_view name_;
  std::vector<LabelRef> tags_;
  std::string spelling_;
  ChunkBuilder::Fingerprint fingerprint_;
  // Null until it is known, or learned.
  Measure* measure_ = nullptr;
  std::optional<uint32_t> ordinal_;
  Status fault_;
  std::vector<ValueRef> values_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_SERIES_WRITER_H_
