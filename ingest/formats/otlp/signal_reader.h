#ifndef WEIR_INGEST_FORMATS_OTLP_SIGNAL_READER_H_
#define WEIR_INGEST_FORMATS_OTLP_SIGNAL_READER_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "ingest/formats/otlp/value_reader.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// The column values that all items of one OTLP resource and instrumentation
// scope share.
struct OtlpScope {
  ValueRef service;
  ValueRef resource;
  ValueRef scope;
  // The encoded map entries that the OTLP resource adds to the column `extra`.
  std::string_view extra;
  // The timestamp of the Kafka record.
  std::optional<int64_t> logged_at;
};

// Turns the items of one OTLP signal into rows. Not thread-safe.
class SignalReader {
 public:
  virtual ~SignalReader() = default;

  // Adds the rows of one encoded LogRecord, Span or Metric, or rejects them.
  virtual void Read(const OtlpScope& scope, std::string_view item) = 0;
};

// `catalog` and `out` must outlive these readers. Requires: `logs` and `spans`
// have the columns that OtlpResource() declares.
std::unique_ptr<SignalReader> NewLogRecordReader(
    std::shared_ptr<const Resource> logs, ChunkBuilder& out);
std::unique_ptr<SignalReader> NewSpanReader(
    std::shared_ptr<const Resource> spans, ChunkBuilder& out);
std::unique_ptr<SignalReader> NewMetricReader(std::string group,
                                              LiveCatalog& catalog,
                                              ChunkBuilder& out);

// Holds the values of one row of a declared resource while the row is built.
class RowValues {
 public:
  explicit RowValues(std::shared_ptr<const Resource> resource)
      : resource_(std::move(resource)), values_(resource_->columns.size()) {}

  // Returns the value of the column `name`, which must exist. The reference is
  // valid while this object lives.
  ValueRef& Of(std::string_view name) {
    return values_[resource_->Find(name).at(0)->id];
  }

  void Clear() { std::ranges::fill(values_, ValueRef()); }
  // Sets the column that has both `name` and the type of `value`, if there is
  // one. This is for names that have a column for each type.
  void Set(std::string_view name, ValueRef value) {
    for (const ColumnSpec& column : resource_->columns) {
      if (column.type == value.type && !column.retired && column.name == name)
        values_[column.id] = value;
    }
  }

  Status AddTo(ChunkBuilder& out, int64_t time) const {
    return out.AddRow(*resource_, values_, time, 0);
  }

 private:
  const std::shared_ptr<const Resource> resource_;
  std::vector<ValueRef> values_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_SIGNAL_READER_H_
