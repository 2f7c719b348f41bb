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

// What the items of one scope of one resource share.
struct OtlpScope {
  ValueRef service;
  ValueRef resource;
  ValueRef scope;
  // The resource's entries of the column `extra`.
  std::string_view extra;
  std::optional<int64_t> logged_at;
};

// Turns the items of one signal into rows. Not thread-safe.
class SignalReader {
 public:
  virtual ~SignalReader() = default;

  // Adds the rows of a LogRecord, Span or Metric, or rejects them.
  virtual void Read(const OtlpScope& scope, std::string_view item) = 0;
};

// The references must outlive the readers. Requires: a resource is one of
// OtlpResource().
std::unique_ptr<SignalReader> NewLogRecordReader(
    std::shared_ptr<const Resource> logs, ChunkBuilder& out);
std::unique_ptr<SignalReader> NewSpanReader(
    std::shared_ptr<const Resource> spans, ChunkBuilder& out);
std::unique_ptr<SignalReader> NewMetricReader(std::string group,
                                              LiveCatalog& catalog,
                                              ChunkBuilder& out);

// The values of one row of a declared resource, by column ID.
class RowValues {
 public:
  explicit RowValues(std::shared_ptr<const Resource> resource)
      : resource_(std::move(resource)), values_(resource_->columns.size()) {}

  // The place of a column's value, for as long as this lives.
  ValueRef& Of(std::string_view name) {
    return values_[resource_->Find(name).at(0)->id];
  }

  void Clear() { std::ranges::fill(values_, ValueRef()); }
  // For a name that has a column for each type.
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
