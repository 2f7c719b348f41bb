#include "pipeline/engine/snapshot/memory_parts.h"

#include <algorithm>
#include <memory>
#include <utility>
#include "common/base/hash.h"
#include "pipeline/engine/flush/flush.h"

namespace weir {

namespace {

// Row layers are merged only beyond this many, because merging encodes their
// rows again.
constexpr size_t kMaxUnmergedLayers = 4;

bool SameRankings(const RankingBlocks& a, const RankingBlocks& b) {
  return std::ranges::equal(
      a, b, [](const auto& x, const auto& y) { return x == y || *x == *y; });
}

size_t BytesOf(const MemoryLayer& layer) {
  size_t bytes = 0;
  ForEachPart(layer.segments, [&](const Segment&, Slot, const PartInfo& part) {
    bytes += part.bytes;
  });
  return bytes;
}

}  // namespace

MemoryParts::MemoryParts(uint64_t base_commit, const MemoryBudget& budget)
    : base_commit_(base_commit), budget_(budget), incarnation_(RandomId()) {}

Status MemoryParts::Update(const Memtable::Contents& contents,
                           const View& committed, LiveSnapshot& snapshot) {
  const ChunkList& chunks = contents.chunks;
  while (covered() < chunks.size()) {
    // The chunks of one flush must share a series table.
    size_t end = covered();
    while (end < chunks.size() &&
           chunks[end]->series == chunks[covered()]->series)
      ++end;
    WEIR_RETURN_IF_ERROR(AddRowLayer(chunks, end, committed));
  }
  WEIR_RETURN_IF_ERROR(UpdateRankings(contents, committed));
  snapshot.incarnation = incarnation_;
  for (const RowLayer& rows : rows_) snapshot.layers.push_back(rows.layer);
  for (const RuleRankings& wanted : contents.rankings) {
    if (const auto found = rankings_.find(wanted.resource->id);
        found != rankings_.end())
      snapshot.layers.push_back(found->second.layer);
  }
  return OkStatus();
}

size_t MemoryParts::Bytes() const {
  size_t bytes = 0;
  for (const auto& [rule, rankings] : rankings_)
    bytes += BytesOf(rankings.layer);
  for (const RowLayer& rows : rows_) bytes += rows.bytes;
  return bytes;
}

Status MemoryParts::AddRowLayer(const ChunkList& chunks, size_t end,
                                View view) {
  size_t rows = 0;
  for (size_t i = covered(); i < end; ++i) {
    for (const PackedBatch& batch : chunks[i]->batches) rows += batch.size();
  }
  // Merging the smaller layers before it into the new one keeps their number
  // logarithmic, however often queries come. Running queries still hold the old
  // layers, so the size of a merge is bounded.
  size_t merged_bytes = 0;
  while (rows_.size() > kMaxUnmergedLayers && rows_.back().rows <= 2 * rows &&
         merged_bytes + rows_.back().bytes <= budget_.memory_parts / 8 &&
         chunks[covered() - 1]->series == chunks[end - 1]->series) {
    rows += rows_.back().rows;
    merged_bytes += rows_.back().bytes;
    rows_.pop_back();
  }
  for (const RowLayer& earlier : rows_)
    view.layers.push_back({earlier.layer.fs, earlier.layer.segments});
  WEIR_ASSIGN_OR_RETURN(
      MemoryLayer layer,
      Encode(std::span(chunks).subspan(covered(), end - covered()), view));
  const size_t bytes = BytesOf(layer);
  rows_.push_back({std::move(layer), end, rows, bytes});
  return OkStatus();
}

// Series IDs are assigned per resource, and no other layer has rows of a rule's
// resource. So a ranking layer depends on the commit alone.
Status MemoryParts::UpdateRankings(const Memtable::Contents& contents,
                                   const View& view) {
  for (const RuleRankings& rankings : contents.rankings) {
    const ResourceId rule = rankings.resource->id;
    if (rankings_.contains(rule) &&
        SameRankings(rankings_.at(rule).blocks, rankings.blocks))
      continue;
    rankings_.erase(rule);
    if (rankings.blocks.empty()) continue;
    ChunkList chunks;
    AppendRankingChunks(rankings, contents.series, chunks);
    WEIR_ASSIGN_OR_RETURN(MemoryLayer layer, Encode(chunks, view));
    rankings_[rule] = {std::move(layer), rankings.blocks};
  }
  return OkStatus();
}

StatusOr<MemoryLayer> MemoryParts::Encode(
    std::span<const std::shared_ptr<const HeldChunk>> chunks,
    const View& view) {
  auto fs = std::make_shared<MemoryFileSystem>();
  const FlushTarget target = {*fs, view, [this] { return next_id_++; },
                              calling_thread_, budget_.slabs / 4};
  WEIR_ASSIGN_OR_RETURN(Flushed flushed, Flush(chunks, target));
  return MemoryLayer{next_id_++, std::move(fs), std::move(flushed.segments)};
}

}  // namespace weir
