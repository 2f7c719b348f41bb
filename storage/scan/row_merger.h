#ifndef WEIR_STORAGE_SCAN_ROW_MERGER_H_
#define WEIR_STORAGE_SCAN_ROW_MERGER_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "storage/scan/row_file.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

// Merges the sorted rows of one resource from several parts of one shard, by
// series, time and precedence. In index mode time does not count, so all rows
// of a series are one point. It holds one block of each part, and the blocks
// that its last batch refers to.
class RowMerger {
 public:
  // Rows to gather. Valid until the next call to Next().
  struct Batch {
    std::vector<const RowBatch*> sources;
    Buffer<RowRef> rows;
    // The next batch starts with the point of this one's last row.
    bool continues = false;
    bool by_time = true;

    bool SamePoint(RowRef a, RowRef b) const {
      const RowBatch& left = *sources[a.batch];
      const RowBatch& right = *sources[b.batch];
      return (!by_time || left.times[a.row] == right.times[b.row]) &&
             left.series[a.row] == right.series[b.row];
    }

    // Puts all of `earlier`, which must outlive the batch, before its rows.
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

  // Gives null at the end.
  StatusOr<Batch*> Next();

 private:
  struct Input {
    std::unique_ptr<RowCursor> cursor;
    TombstoneFilter tombstone_filter;
    std::unique_ptr<RowBatch> block;
    uint32_t row = 0;
    // The block's place in the batch's sources.
    uint32_t source = 0;
  };

  bool Before(const Input& a, uint32_t row, const Input& b) const;
  // The end of the rows of `input` that come before the row of `rival`, as its
  // next one does.
  size_t EndBefore(const Input& input, const Input& rival) const;
  // Moves to the input's next block. Returns false at the part's end.
  StatusOr<bool> Advance(Input& input);
  void ListAsSource(Input& input);

  const Projection projection_;
  std::vector<Input> inputs_;
  bool started_ = false;
  // The inputs that have rows left, as a heap with the lowest row on top.
  std::vector<Input*> heap_;
  // Blocks that the last batch finished, and blocks whose buffers are free.
  std::vector<std::unique_ptr<RowBatch>> finished_;
  std::vector<std::unique_ptr<RowBatch>> spare_;
  Batch batch_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_MERGER_H_
