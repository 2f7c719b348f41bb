#ifndef WEIR_INGEST_DECODE_MEASURE_CACHE_H_
#define WEIR_INGEST_DECODE_MEASURE_CACHE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "ingest/batch/chunk_builder.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// What a decoder that learns measures knows of one.
struct CachedMeasure {
  uint32_t place = 0;
  std::shared_ptr<const Resource> resource;
  // The names point into `resource`.
  absl::flat_hash_map<std::tuple<std::string_view, Role, Type>, ColumnId>
      columns;
  RowBuilder* rows = nullptr;
};

// The measures of a group that one decoder has met. `Measure` extends
// CachedMeasure, and keeps its address. Not thread-safe.
template <typename Measure>
class MeasureCache {
 public:
  // `catalog` and `out` must outlive the cache.
  MeasureCache(std::string group, LiveCatalog& catalog, ChunkBuilder& out)
      : group_(std::move(group)), catalog_(catalog), out_(out) {}

  Measure& at(uint32_t place) { return measures_[place]; }

  // Null if the catalog has no measure of that name.
  Measure* Find(std::string_view name) {
    if (const auto it = places_.find(ToAbsl(name)); it != places_.end())
      return &measures_[it->second];
    std::shared_ptr<const Resource> resource =
        catalog_.FindResource(group_, name);
    return resource == nullptr ? nullptr : &Adopt(std::move(resource));
  }

  // Makes or widens the measure, as LiveCatalog::Learn() does.
  StatusOr<Measure*> Learn(std::string_view name,
                           std::span<const WantedColumn> wanted) {
    // Names are held in the catalog, which every commit writes.
    constexpr size_t kMaxNameBytes = 1024;
    for (const WantedColumn& column : wanted) {
      if (std::max(name.size(), column.name.size()) > kMaxNameBytes)
        return TooLarge("a name", kMaxNameBytes);
    }
    WEIR_ASSIGN_OR_RETURN(auto resource, catalog_.Learn(group_, name, wanted));
    return &Adopt(std::move(resource));
  }

 private:
  Measure& Adopt(std::shared_ptr<const Resource> resource) {
    const auto [number, added] =
        places_.try_emplace(resource->name, measures_.size());
    Measure& measure =
        added ? measures_.emplace_back() : measures_[number->second];
    measure.columns.clear();
    for (const ColumnSpec& column : resource->columns)
      measure.columns[{column.name, column.role, column.type}] = column.id;
    measure.place = number->second;
    measure.rows = &out_.RowsOf(resource->id);
    measure.resource = std::move(resource);
    return measure;
  }

  const std::string group_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  std::deque<Measure> measures_;
  absl::flat_hash_map<std::string, uint32_t> places_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_MEASURE_CACHE_H_
