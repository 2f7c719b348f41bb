#ifndef WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_
#define WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_

#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "common/base/mutex.h"
#include "storage/catalog/catalog.h"

namespace weir {

// A column that a row of a learned measure needs.
struct WantedColumn {
  std::string_view name;
  Role role;
  Type type;
};

// The ingester's catalog, which grows as decoders learn. Thread-safe.
class LiveCatalog {
 public:
  // A producer that puts IDs in names would otherwise grow the catalog, which
  // every commit writes, without end. Rows beyond this bound, or beyond
  // their group's `max_measures`, are rejected.
  static constexpr size_t kMaxLearnedColumns = 4096;

  explicit LiveCatalog(std::shared_ptr<const Catalog> catalog)
      : catalog_(std::move(catalog)) {}

  std::shared_ptr<const Catalog> current() const;

  // As Catalog::FindResource(), without its pass over all.
  std::shared_ptr<const Resource> FindResource(std::string_view group,
                                               std::string_view name);

  // Returns the learned measure, made or widened so that it has all of
  // `columns`. On error nothing is learned.
  StatusOr<std::shared_ptr<const Resource>> Learn(
      std::string_view group, std::string_view measure,
      std::span<const WantedColumn> columns);

  // The same for a declared resource. Appends the ID of each column to `ids`.
  StatusOr<std::shared_ptr<const Resource>> Extend(
      ResourceId id, std::span<const WantedColumn> columns,
      std::vector<ColumnId>& ids);

  // Returns the source that reads `topic`, made if need be. Requires:
  // `declared` is the topic of a declared source, which may be a pattern.
  Source SourceFor(const std::string& declared, const std::string& topic);

  // Replaces the catalog by what `edit` makes of it, with nothing learned in
  // between.
  Status Edit(const std::function<StatusOr<Catalog>(const Catalog&)>& edit);

  // Replaces the catalog by `next` if it is still `expected`, and returns
  // whether it was.
  bool Replace(const std::shared_ptr<const Catalog>& expected,
               std::shared_ptr<const Catalog> next);

  void ChangeSource(uint32_t id, const std::function<void(Source&)>& change);

 private:
  // These two require that mutex_ is held.
  std::shared_ptr<const Resource> PutLocked(Resource resource);
  std::shared_ptr<const Resource> FindLocked(std::string_view group,
                                             std::string_view name);

  mutable Mutex mutex_;
  // By group and name. Empty until it is needed. Guarded by mutex_.
  std::map<std::pair<std::string, std::string>, ResourceId> ids_;
  // By group: how many entries `ids_` has. Guarded by mutex_.
  std::map<std::string, size_t, std::less<>> counts_;
  std::shared_ptr<const Catalog> catalog_;  // Guarded by mutex_.
  // The copy that Learn() made last. Guarded by mutex_.
  std::shared_ptr<Catalog> learned_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_
