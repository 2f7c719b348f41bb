#include "pipeline/cluster/exchange/marks.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/int_spans.h"
#include "storage/catalog/placement.h"
#include "storage/manifest/proto_codec.h"

namespace weir {
namespace {

// By source partition: the first offset to keep. Other source partitions keep
// none.
using FirstOffsets = std::map<SourcePartition, Offset>;

void AddAdvance(const v1::BatchHeader::Span& span, bool with_totals,
                Chunk& chunk) {
  PartitionProgress progress = FromProto(span.progress());
  Advance& advance = chunk.advance[SourcePartition(span.progress().lane())];
  advance.next_offset = progress.next_offset;
  advance.last_record = progress.last_record;
  advance.changelogs = std::move(progress.changelogs);
  if (!with_totals) return;
  advance.filtered = progress.filtered;
  advance.unmapped = std::move(progress.unmapped);
}

void DropOldRows(const FirstOffsets& firsts, Chunk& chunk) {
  for (RowBatch& batch : chunk.batches) {
    Buffer<uint8_t> old;
    for (size_t begin = 0, end = 1; begin < batch.size(); begin = end++) {
      const SourcePartition source_partition = batch.SourcePartitionAt(begin);
      while (end < batch.size() &&
             batch.source_partitions[end] == source_partition)
        ++end;
      const auto kept_from = firsts.find(source_partition);
      // The offsets of a source partition ascend.
      size_t first = begin;
      while (first < end && (kept_from == firsts.end() ||
                             batch.offsets[first] < kept_from->second))
        ++first;
      if (first < end)
        chunk.advance[source_partition].rows += std::ranges::count_if(
            std::span(batch.places).subspan(first, end - first), IsCounted);
      if (first == begin) continue;
      old.resize(batch.size(), 0);
      std::fill(old.data() + begin, old.data() + first, 1);
    }
    if (!old.empty()) batch.Remove(old);
  }
  std::erase_if(chunk.batches,
                [](const RowBatch& batch) { return batch.size() == 0; });
}

void AddLetter(DeadLetter letter, Chunk& chunk) {
  Advance& advance = chunk.advance[letter.source_partition];
  advance.rejected += letter.rejections;
  if (letter.rejections == 0) advance.lost += letter.offsets;
  chunk.dead_letters.push_back(std::move(letter));
}

}  // namespace

SpanOutcome KeepNew(const v1::BatchHeader& header, const Partitions& marks,
                    const ShardProgress& shard, Chunk& chunk) {
  const bool notes_losses = shard.shard == kDeadLetterShard || shard.has_lost;
  SpanOutcome outcome;
  FirstOffsets firsts;
  for (const v1::BatchHeader::Span& span : header.spans()) {
    const SourcePartition source_partition =
        SourcePartition(span.progress().lane());
    const auto known = marks.find(source_partition);
    const Offset mark =
        known == marks.end() ? Offset(-1) : known->second.next_offset;
    if (span.progress().next_offset() <= mark) continue;
    if (span.from() > mark && !span.starts()) {
      outcome.wanted[source_partition] = mark;
      continue;
    }
    firsts[source_partition] = std::max(mark, Offset(span.from()));
    AddAdvance(span, span.from() >= mark, chunk);
    if (mark < 0) outcome.started[source_partition] = Offset(span.from());
    if (const Offset first = std::max(mark, Offset());
        span.from() > first && (mark < 0 ? shard.has_lost : notes_losses))
      AddLetter(
          LostOffsets(source_partition, {first, Offset(span.from() - 1)},
                      Cat("the log no longer held these offsets when shard ",
                          shard.shard, " needed them")),
          chunk);
  }
  DropOldRows(firsts, chunk);
  for (DeadLetter& letter : FromProto(header.dead_letters())) {
    const auto kept_from = firsts.find(letter.source_partition);
    if (kept_from == firsts.end() || !notes_losses ||
        letter.offset + std::max<int64_t>(letter.offsets, 1) <=
            kept_from->second)
      continue;
    const int64_t passed =
        std::max<int64_t>(kept_from->second - letter.offset, 0);
    letter.offset += passed;
    letter.offsets -= passed;
    AddLetter(std::move(letter), chunk);
  }
  return outcome;
}

void KeepAll(const v1::BatchHeader& header, Chunk& chunk) {
  FirstOffsets firsts;
  for (const v1::BatchHeader::Span& span : header.spans()) {
    firsts[SourcePartition(span.progress().lane())] = 0;
    AddAdvance(span, true, chunk);
  }
  DropOldRows(firsts, chunk);
  for (DeadLetter& letter : FromProto(header.dead_letters()))
    AddLetter(std::move(letter), chunk);
}

}  // namespace weir
