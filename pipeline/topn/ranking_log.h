#ifndef WEIR_PIPELINE_TOPN_RANKING_LOG_H_
#define WEIR_PIPELINE_TOPN_RANKING_LOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>
#include "compute/ranking/ranking.h"
#include "storage/index/series_table.h"
#include "storage/model/row_batch.h"

namespace weir {

// Serialized rankings of one rule. A block is immutable, so a commit and the
// snapshots of queries share it. The format never leaves the process.
using RankingBlock = std::shared_ptr<const std::string>;
using RankingBlocks = std::vector<RankingBlock>;

// Converts a block to rows of `rankings`, the rule's resource in
// `_top_n_result`. The rows' series are added to `series`.
RowBatch DecodeRankingBlock(const std::string& block, const Resource& rankings,
                            SeriesTable& series);

// The memory that waits for a commit, or a change of that amount.
struct UncommittedBytes {
  // What no commit has taken yet.
  int64_t pending = 0;
  // What the running commit is writing.
  int64_t committing = 0;

  bool operator==(const UncommittedBytes&) const = default;
};

// Holds the rankings that one rule has finished until a commit has stored them.
// Each ranking gets a higher row version than any before it, so that it
// replaces earlier rankings of its window. Not thread-safe.
class RankingLog {
 public:
  // Versions start above those of every commit up to `commit`.
  explicit RankingLog(uint64_t commit)
      : next_version_(static_cast<int64_t>(commit + 1) << 28) {}

  // Adds the ranking of the `per` key in the level's window at `start`.
  void Add(size_t level, int64_t start, std::string_view per,
           const EncodedRanking& ranking);

  // Serializes a ranking at the end of `block`, with a higher version than any
  // in the log. The log does not change.
  void AppendTo(std::string& block, size_t level, int64_t start,
                std::string_view per, const EncodedRanking& ranking) const;

  // Returns all rankings in the log, those of a running commit included.
  RankingBlocks Uncommitted();

  // Returns the rankings that a commit must store. They stay in the log until
  // EndCommit(). Requires: the last commit has ended, or was given no rankings.
  RankingBlocks BeginCommit();
  void EndCommit();

  UncommittedBytes bytes() const { return bytes_; }

 private:
  void CloseBlock();

  int64_t next_version_;
  RankingBlocks blocks_;
  // How many blocks at the start of `blocks_` the running commit is writing.
  size_t committing_blocks_ = 0;
  // The rankings that follow `blocks_`.
  std::string open_block_;
  UncommittedBytes bytes_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_RANKING_LOG_H_
