#ifndef WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_
#define WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_

#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "common/base/mutex.h"
#include "storage/catalog/catalog.h"
#include "storage/model/source_partition.h"

namespace weir {

// A column that a decoder needs for a row.
struct WantedColumn {
  std::string_view name;
  Role role;
  Type type;
};

// Holds the ingester's current catalog. Decoders add measures and columns to it
// as they meet them in the data, which is called learning. Thread-safe.
class LiveCatalog {
 public:
  // The limit on the learned columns of one resource. Without it, a producer
  // that puts IDs into names would enlarge the catalog, which every commit
  // writes, without end. Rows that exceed it, or their group's `max_measures`,
  // are rejected.
  static constexpr size_t kMaxLearnedColumns = 4096;

  explicit LiveCatalog(std::shared_ptr<const Catalog> catalog)
      : catalog_(std::move(catalog)) {}

  std::shared_ptr<const Catalog> current() const;

  // As Catalog::FindResource(), but it uses an index instead of a linear
  // search.
  std::shared_ptr<const Resource> FindResource(std::string_view group,
                                               std::string_view name);

  // Returns the learned measure of that name, after creating or extending it so
  // that it has all of `columns`. An error leaves the catalog unchanged.
  StatusOr<std::shared_ptr<const Resource>> Learn(
      std::string_view group, std::string_view measure,
      std::span<const WantedColumn> columns);

  // Adds the missing ones of `columns` to a declared resource, and returns it.
  // Appends the ID of each of `columns` to `ids`.
  StatusOr<std::shared_ptr<const Resource>> Extend(
      ResourceId id, std::span<const WantedColumn> columns,
      std::vector<ColumnId>& ids);

  // Returns the Source for `topic`, which is created if it is missing.
  // `declared` is the `topic` setting of the config's source that reads it, and
  // may be a pattern.
  Source SourceFor(const std::string& declared, const std::string& topic);

  // Replaces the catalog by the result of `edit`, which runs under the lock, so
  // that nothing is learned in between.
  Status Edit(const std::function<StatusOr<Catalog>(const Catalog&)>& edit);

  // Replaces the catalog by `next` if it is still `expected`, and returns
  // whether it was.
  bool Replace(const std::shared_ptr<const Catalog>& expected,
               std::shared_ptr<const Catalog> next);

  // Replaces the catalog by a copy in which `change` has edited the source
  // `id`. `change` runs under the lock. Requires: that source exists.
  void ChangeSource(SourceId id, const std::function<void(Source&)>& change);

 private:
  std::shared_ptr<const Resource> PutLocked(Resource resource)
      WEIR_REQUIRES(mutex_);
  std::shared_ptr<const Resource> FindLocked(std::string_view group,
                                             std::string_view name)
      WEIR_REQUIRES(mutex_);

  mutable Mutex mutex_;
  // The ID of each resource, by group and name. It is built on first use.
  std::map<std::pair<std::string, std::string>, ResourceId> ids_
      ABSL_GUARDED_BY(mutex_);
  // The number of entries in `ids_` for each group.
  std::map<std::string, size_t, std::less<>> counts_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Catalog> catalog_ ABSL_GUARDED_BY(mutex_);
  // The copy of the catalog that PutLocked() made last. While it is current and
  // no caller holds it, PutLocked() changes it in place instead of copying
  // again.
  std::shared_ptr<Catalog> learned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_LIVE_CATALOG_H_
