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

// What a decoder remembers about one measure, to spare it catalog lookups.
struct CachedMeasure {
  // The argument with which MeasureCache::at() returns this measure.
  uint32_t index = 0;
  std::shared_ptr<const Resource> resource;
  // The column IDs by name, role and type. The names point into `resource`.
  absl::flat_hash_map<std::tuple<std::string_view, Role, Type>, ColumnId>
      columns;
  // Where the measure's rows go. The ChunkBuilder owns it.
  RowBuilder* rows = nullptr;
};

// The measures of one group that a decoder has seen, for formats such as line
// protocol whose records name their measures and columns. `Measure` derives
// from CachedMeasure. Each entry keeps its address while the cache lives. Not
// thread-safe.
template <typename Measure>
class MeasureCache {
 public:
  // `catalog` and `out` must outlive the cache.
  MeasureCache(std::string group, LiveCatalog& catalog, ChunkBuilder& out)
      : group_(std::move(group)), catalog_(catalog), out_(out) {}

  Measure& at(uint32_t index) { return measures_[index]; }

  // Returns the measure called `name`, or null if the catalog has none.
  Measure* Find(std::string_view name) {
    if (const auto it = indexes_.find(ToAbsl(name)); it != indexes_.end())
      return &measures_[it->second];
    std::shared_ptr<const Resource> resource =
        catalog_.FindResource(group_, name);
    return resource == nullptr ? nullptr : &Cache(std::move(resource));
  }

  // Creates the measure or adds the `wanted` columns to it, as
  // LiveCatalog::Learn() does, and returns the updated entry.
  StatusOr<Measure*> Learn(std::string_view name,
                           std::span<const WantedColumn> wanted) {
    // Names are bounded because every commit writes the whole catalog.
    constexpr size_t kMaxNameBytes = 1024;
    for (const WantedColumn& column : wanted) {
      if (std::max(name.size(), column.name.size()) > kMaxNameBytes)
        return TooLarge("a name", kMaxNameBytes);
    }
    WEIR_ASSIGN_OR_RETURN(auto resource, catalog_.Learn(group_, name, wanted));
    return &Cache(std::move(resource));
  }

 private:
  Measure& Cache(std::shared_ptr<const Resource> resource) {
    const auto [number, added] =
        indexes_.try_emplace(resource->name, measures_.size());
    Measure& measure =
        added ? measures_.emplace_back() : measures_[number->second];
    measure.columns.clear();
    for (const ColumnSpec& column : resource->columns)
      measure.columns[{column.name, column.role, column.type}] = column.id;
    measure.index = number->second;
    measure.rows = &out_.RowsOf(resource->id);
    measure.resource = std::move(resource);
    return measure;
  }

  const std::string group_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  std::deque<Measure> measures_;
  absl::flat_hash_map<std::string, uint32_t> indexes_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_MEASURE_CACHE_H_
