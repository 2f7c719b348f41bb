#ifndef WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_
#define WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_

#include <optional>
#include <vector>
#include "storage/scan/row_history.h"

namespace weir {

// Reduces the merged rows of a measure or property to one row for each point,
// by the rules of RowHistory. A point whose winning row is deleted gives no
// row. Not thread-safe.
class VersionResolver {
 public:
  enum class Output : uint8_t { kRows, kMarkers };

  // `catalog` and `resource` must outlive the resolver.
  VersionResolver(const Catalog& catalog, const Resource& resource,
                  Output output = Output::kRows)
      : history_(catalog, resource), output_(output) {}

  // Writes the resolved rows of `batch`, which may be none, to `out`. They are
  // valid until the next call, and only while `batch` is. Requires: the calls
  // pass all batches of one RowMerger, in order.
  void Resolve(RowMerger::Batch& batch, RowBatch& out);

 private:
  // Saves the rows of the batch's last point for the next call.
  void Carry(RowMerger::Batch& batch);
  void RemoveUnwanted(RowBatch& out);

  RowHistory history_;
  const Output output_;
  // If the previous batch ended within a point, the rows of that point that may
  // still be visible.
  std::optional<RowBatch> unfinished_;
  RowBatch carried_;
  // Whether the last batch had a point with several rows.
  bool met_versions_ = false;
  Buffer<RowRef> winners_;
  Buffer<uint8_t> unwanted_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_
