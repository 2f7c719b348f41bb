#ifndef WEIR_STORAGE_SCAN_ROW_MERGER_H_
#define WEIR_STORAGE_SCAN_ROW_MERGER_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "storage/scan/row_file.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

// Merges the sorted rows of one resource from several parts of one shard, by
// series, time and RowBatch::Precedence(). The rows with one series and time
// form a point. In index mode time is ignored, so all rows of a series form one
// point.
//
// The merger holds one block of each part in memory, and the blocks that its
// last batch refers to. Not thread-safe.
class RowMerger {
 public:
  // References to the next rows in merged order; see Gather(). They are valid
  // until the next call of Next().
  struct Batch {
    std::vector<const RowBatch*> sources;
    Buffer<RowRef> rows;
    // The last point of this batch continues in the next batch.
    bool continues = false;
    bool by_time = true;

    bool SamePoint(RowRef a, RowRef b) const {
      const RowBatch& left = *sources[a.batch];
      const RowBatch& right = *sources[b.batch];
      return (!by_time || left.times[a.row] == right.times[b.row]) &&
             left.series[a.row] == right.series[b.row];
    }

    // Inserts the rows of `earlier`, which must outlive the batch, before the
    // batch's own rows.
    void Prepend(const RowBatch& earlier) {
      rows.insert(rows.begin(), earlier.size(), {});
      for (uint32_t row = 0; row < earlier.size(); ++row)
        rows[row] = {static_cast<uint32_t>(sources.size()), row};
      if (earlier.size() > 0) sources.push_back(&earlier);
    }

    // Calls visit(std::span<const RowRef>) with the rows of each point.
    template <typename Visit>
    void ForEachPoint(Visit visit) const {
      for (size_t begin = 0, end = 1; begin < rows.size(); begin = end++) {
        while (end < rows.size() && SamePoint(rows[begin], rows[end])) ++end;
        visit(std::span(rows).subspan(begin, end - begin));
      }
    }
  };

  RowMerger(const Resource& resource, Projection projection)
      : projection_(std::move(projection)),
        batch_{.by_time = !resource.index_mode} {}

  // `file` must outlive the merger. Requires: Next() has not been called.
  void Add(const RowFile& file, BlockSelector selector,
           TombstoneFilter tombstone_filter);

  // Returns the next batch, or null at the end.
  StatusOr<Batch*> Next();

 private:
  struct Input {
    std::unique_ptr<RowCursor> cursor;
    TombstoneFilter tombstone_filter;
    std::unique_ptr<RowBatch> block;
    uint32_t row = 0;
    // The index of `block` in the batch's `sources`.
    uint32_t source = 0;
  };

  bool Before(const Input& a, uint32_t row, const Input& b) const;
  // Returns the end of the run of rows of `input` that sort before the current
  // row of `rival`. Requires: the current row of `input` does.
  size_t EndBefore(const Input& input, const Input& rival) const;
  // Moves to the input's next block. Returns false at the part's end.
  StatusOr<bool> Advance(Input& input);
  void ListAsSource(Input& input);

  const Projection projection_;
  std::vector<Input> inputs_;
  bool started_ = false;
  // The inputs that have rows left, as a heap with the lowest row on top.
  std::vector<Input*> heap_;
  // `finished_` has the used-up blocks that the last batch still refers to, and
  // `spare_` has blocks whose buffers can be reused.
  std::vector<std::unique_ptr<RowBatch>> finished_;
  std::vector<std::unique_ptr<RowBatch>> spare_;
  Batch batch_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_MERGER_H_
