#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_MEMORY_BUDGET_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_MEMORY_BUDGET_H_

#include <algorithm>
#include <cstddef>

namespace weir {

// Divides the `memory` setting into shares, in bytes. Each comment says what
// happens when the share is full. The remainder is for merges and replays.
struct MemoryBudget {
  static MemoryBudget Of(size_t total) {
    const auto percent = [total](size_t share) { return total / 100 * share; };
    // A flush counts its rows and series in 32 bits, which bounds two shares on
    // a very large machine.
    return {.fetch = percent(8),
            .rows = std::min(percent(26), size_t{32} << 30),
            .slabs = percent(2),
            .series = std::min(percent(30), size_t{16} << 30),
            .rankings = percent(20),
            .rebuild = percent(6),
            .memory_parts = percent(2)};
  }

  // Records fetched and not yet decoded. Fetching pauses.
  size_t fetch = 0;
  // Uncommitted rows. At half of the share a checkpoint is due, and decoding
  // pauses until the checkpoint has taken the rows. Decoding also pauses while
  // the share is full.
  size_t rows = 0;
  // Rows that a flush is sorting into parts. It encodes them in batches
  // ("slabs") that fit the share.
  size_t slabs = 0;
  // The series table. When it fills four fifths of the share, the next
  // checkpoint starts a new table.
  size_t series = 0;
  // Open TopN windows, which may also use half of the unused `series` share.
  // The windows that have been idle longest are stored and freed.
  size_t rankings = 0;
  // Windows being rebuilt. The work is split into smaller pieces.
  size_t rebuild = 0;
  // Uncommitted rows that have been encoded for queries. A checkpoint starts.
  size_t memory_parts = 0;

  // Returns the size of a decoder's chunks. A chunk this small is still in the
  // processor's cache when it is ranked.
  size_t chunk() const { return std::min<size_t>(rows / 16, 256 << 10); }
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_MEMORY_BUDGET_H_
