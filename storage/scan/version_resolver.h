#ifndef WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_
#define WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_

#include <optional>
#include <vector>
#include "storage/scan/row_history.h"

namespace weir {

// Turns the merged rows of a measure or property into one row for each point,
// as RowHistory decides. A point whose winner is deleted gives no row.
class VersionResolver {
 public:
  enum class Output : uint8_t { kRows, kMarkers };

  // `catalog` and `resource` must outlive the resolver.
  VersionResolver(const Catalog& catalog, const Resource& resource,
                  Output output = Output::kRows)
      : history_(catalog, resource), output_(output) {}

  // Replaces `out`, which may come out empty. It is valid until the next call,
  // and as long as `batch`. Requires: all batches of one merger, in order.
  void Resolve(RowMerger::Batch& batch, RowBatch& out);

 private:
  // Sets the rows of the batch's last point aside for the next call.
  void Carry(RowMerger::Batch& batch);
  void RemoveUnwanted(RowBatch& out);

  RowHistory history_;
  const Output output_;
  // The rows that can still show of the point that the last batch ended within.
  std::optional<RowBatch> unfinished_;
  RowBatch carried_;
  // Whether the last batch had a point with several rows.
  bool met_versions_ = false;
  Buffer<RowRef> winners_;
  Buffer<uint8_t> unwanted_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_VERSION_RESOLVER_H_
