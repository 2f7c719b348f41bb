#include "pipeline/topn/ranking_log.h"

#include <utility>
#include "common/base/bytes.h"
#include "ingest/batch/row_builder.h"

namespace weir {

namespace {

// A block is decoded whole, so its size bounds the memory of that step.
constexpr size_t kRankingBlockBytes = 256 << 10;
// A commit holds each ranking a second time as a packed row, which takes about
// this much more.
constexpr size_t kPackedRankingBytes = 32;

}  // namespace

RowBatch DecodeRankingBlock(const std::string& block, const Resource& rankings,
                            SeriesTable& series) {
  RowBuilder rows(rankings.id);
  std::string key;
  for (ByteReader in(block); !in.empty();) {
    const int64_t version = in.Signed();
    const int64_t start = in.Signed();
    key.clear();
    PutSeriesTag(key, kLevelColumn, ValueRef::Int(in.Byte()));
    PutSeriesTag(key, kPerColumn, ValueRef::Binary(in.Sized()));
    if (const std::string_view all = in.Sized(); all.empty()) {
      rows.Set(kTopColumn, ValueRef::Binary(in.Sized()));
      rows.Set(kBottomColumn, ValueRef::Binary(in.Sized()));
    } else {
      rows.Set(kAllColumn, ValueRef::Binary(all));
    }
    WEIR_CHECK(in.ok());
    rows.EndRow({series.Intern(rankings, key), start, version});
  }
  return rows.Take();
}

void RankingLog::AppendTo(std::string& block, size_t level, int64_t start,
                          std::string_view per,
                          const EncodedRanking& ranking) const {
  PutSigned(block, next_version_);
  PutSigned(block, start);
  PutByte(block, static_cast<uint8_t>(level));
  PutSized(block, per);
  PutSized(block, ranking.all);
  if (!ranking.all.empty()) return;
  PutSized(block, ranking.top);
  PutSized(block, ranking.bottom);
}

void RankingLog::Add(size_t level, int64_t start, std::string_view per,
                     const EncodedRanking& ranking) {
  const size_t before = open_block_.size();
  AppendTo(open_block_, level, start, per, ranking);
  ++next_version_;
  bytes_.pending += static_cast<int64_t>(2 * (open_block_.size() - before) +
                                         kPackedRankingBytes);
  if (open_block_.size() >= kRankingBlockBytes) CloseBlock();
}

void RankingLog::CloseBlock() {
  if (open_block_.empty()) return;
  open_block_.shrink_to_fit();
  blocks_.push_back(
      std::make_shared<const std::string>(std::exchange(open_block_, {})));
}

RankingBlocks RankingLog::Uncommitted() {
  CloseBlock();
  return blocks_;
}

RankingBlocks RankingLog::BeginCommit() {
  WEIR_CHECK(committing_blocks_ == 0);
  CloseBlock();
  committing_blocks_ = blocks_.size();
  bytes_ = {.pending = 0, .committing = bytes_.pending};
  return blocks_;
}

void RankingLog::EndCommit() {
  blocks_.erase(blocks_.begin(),
                blocks_.begin() + static_cast<ptrdiff_t>(committing_blocks_));
  committing_blocks_ = 0;
  bytes_.committing = 0;
}

}  // namespace weir
