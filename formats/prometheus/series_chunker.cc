#include "formats/prometheus/series_chunker.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace weir {
namespace {

// Fewer would not repay the layout of a histogram with many buckets.
constexpr size_t kMinHistograms = 10;

ChunkEncoding EncodingOf(const ChunkSample& sample, bool starts) {
  using enum ChunkEncoding;
  if (sample.histogram == nullptr) return starts ? kXor2 : kXor;
  if (sample.histogram->floats)
    return starts ? kFloatHistogramSt : kFloatHistogram;
  return starts ? kHistogramSt : kHistogram;
}

// The counts of one side at `indexes`, which are 0 where it has no bucket.
std::vector<uint64_t> CountsAt(const Histogram& histogram, size_t side,
                               std::span<const int64_t> indexes) {
  const std::vector<int64_t> own = IndexesOf(histogram.layout.spans[side]);
  std::vector<uint64_t> counts;
  size_t next = 0;
  for (const int64_t index : indexes) {
    while (next < own.size() && own[next] < index) ++next;
    counts.push_back(next < own.size() && own[next] == index
                         ? histogram.buckets[side][next]
                         : 0);
  }
  return counts;
}

// Requires: the layout has all buckets of the histogram.
void Spread(const BucketLayout& layout, Histogram& histogram) {
  for (const size_t side : {0, 1}) {
    if (histogram.layout.spans[side] == layout.spans[side]) continue;
    histogram.buckets[side] =
        CountsAt(histogram, side, IndexesOf(layout.spans[side]));
    histogram.layout.spans[side] = layout.spans[side];
  }
}

bool AnyBucketDecreased(const Histogram& before, const Histogram& after) {
  for (const size_t side : {0, 1}) {
    const std::vector<BucketSpan>& spans = before.layout.spans[side];
    const std::vector<uint64_t> counts =
        spans == after.layout.spans[side]
            ? after.buckets[side]
            : CountsAt(after, side, IndexesOf(spans));
    for (size_t i = 0; i < counts.size(); ++i) {
      if (after.IsLess(counts[i], before.buckets[side][i])) return true;
    }
  }
  return false;
}

// Nothing if `old` has all buckets of `next`.
std::optional<BucketLayout> WiderLayout(const BucketLayout& old,
                                        const BucketLayout& next) {
  if (old.spans == next.spans) return std::nullopt;
  BucketLayout wider = next;
  bool grows = false;
  for (const size_t side : {0, 1}) {
    const std::vector<int64_t> had = IndexesOf(old.spans[side]);
    const std::vector<int64_t> has = IndexesOf(next.spans[side]);
    std::vector<int64_t> all;
    std::ranges::set_union(had, has, std::back_inserter(all));
    grows |= all.size() > had.size();
    if (all.size() > has.size()) wider.spans[side] = SpansOf(all);
  }
  return grows ? std::optional(std::move(wider)) : std::nullopt;
}

}  // namespace

void PutChunks(std::span<const EncodedChunk> chunks, std::string& out) {
  PutVarint(out, chunks.size());
  for (const EncodedChunk& chunk : chunks) {
    PutByte(out, static_cast<uint8_t>(chunk.encoding));
    PutSigned(out, chunk.first_ms);
    PutSigned(out, chunk.last_ms);
    PutSized(out, chunk.bytes);
  }
}

std::vector<EncodedChunk> ReadChunks(ByteReader& in) {
  std::vector<EncodedChunk> chunks;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left)
    chunks.push_back({static_cast<ChunkEncoding>(in.Byte()), in.Signed(),
                      in.Signed(), std::string(in.Sized())});
  return chunks;
}

void SeriesChunker::Append(const ChunkSample& sample) {
  if (starts_ == Starts::kWhereKnown && sample.start_ms != 0)
    starts_ = Starts::kAlways;
  const ChunkEncoding encoding = EncodingOf(sample, starts_ == Starts::kAlways);
  if (sample.histogram != nullptr) {
    AppendHistogram(sample, encoding);
  } else {
    if (!open_ || open_->encoding() != encoding ||
        open_->samples() >= std::min(sizes_.floats, kMaxChunkSamples))
      Open(encoding, ResetHint::kUnknown, sample.time_ms);
    open_->Append(sample);
    last_.reset();
  }
  chunks_.back().last_ms = sample.time_ms;
}

SeriesChunker::Fit SeriesChunker::FitOf(const Histogram& histogram) const {
  const bool gauge = histogram.hint == ResetHint::kGauge;
  if (gauge != (reset_ == ResetHint::kGauge)) return Fit::kOtherKind;
  if (histogram.hint == ResetHint::kYes) return Fit::kReset;
  if (histogram.stale()) return Fit::kFits;
  if (last_->stale()) return Fit::kOtherLayout;
  if (!gauge && histogram.IsLess(histogram.count, last_->count))
    return Fit::kReset;
  const BucketLayout& layout = histogram.layout;
  if (layout.schema != last_->layout.schema ||
      layout.zero_threshold != last_->layout.zero_threshold)
    return Fit::kOtherLayout;
  const bool reset =
      layout.bounds != last_->layout.bounds ||
      (!gauge && (histogram.IsLess(histogram.zero_count, last_->zero_count) ||
                  AnyBucketDecreased(*last_, histogram)));
  return reset ? Fit::kReset : Fit::kFits;
}

ResetHint SeriesChunker::ResetBefore(const Histogram& histogram, Fit fit,
                                     bool full) const {
  if (histogram.hint == ResetHint::kGauge) return histogram.hint;
  // The end of a gauge comes before the hint.
  const bool hinted =
      histogram.hint == ResetHint::kYes && (fit != Fit::kOtherKind || full);
  if (hinted || fit == Fit::kReset) return ResetHint::kYes;
  // Prometheus's two kinds of appender differ here.
  const bool none = histogram.floats ? full : fit != Fit::kOtherLayout;
  return none ? ResetHint::kNo : ResetHint::kUnknown;
}

void SeriesChunker::AppendHistogram(ChunkSample sample,
                                    ChunkEncoding encoding) {
  const Histogram& histogram = *sample.histogram;
  const bool follows = open_ && open_->encoding() == encoding;
  const Fit fit = follows ? FitOf(histogram) : Fit::kOtherLayout;
  const bool full =
      follows && (open_->samples() == kMaxChunkSamples ||
                  (open_->samples() >= kMinHistograms &&
                   open_->bytes().size() >= sizes_.histogram_bytes));
  auto next = std::make_unique<Histogram>(histogram);
  if (fit != Fit::kFits || full) {
    Open(encoding, ResetBefore(histogram, fit, full), sample.time_ms);
  } else if (!histogram.stale()) {
    const std::optional<BucketLayout> wider =
        WiderLayout(last_->layout, histogram.layout);
    if (wider) Widen(*wider);
    Spread(wider ? *wider : last_->layout, *next);
  }
  last_ = std::move(next);
  sample.histogram = last_.get();
  open_->Append(sample);
}

void SeriesChunker::Widen(const BucketLayout& layout) {
  ChunkWriter wider(open_->encoding(), reset_);
  ChunkReader reader(open_->encoding(), open_->bytes());
  for (ChunkSample sample; reader.Next(sample);) {
    Histogram histogram = *sample.histogram;
    Spread(layout, histogram);
    sample.histogram = &histogram;
    wider.Append(sample);
  }
  WEIR_CHECK(reader.status().ok());
  open_ = std::move(wider);
}

void SeriesChunker::Open(ChunkEncoding encoding, ResetHint reset,
                         int64_t time_ms) {
  Close();
  open_.emplace(encoding, reset_ = reset);
  chunks_.push_back({encoding, time_ms, time_ms});
}

void SeriesChunker::Close() {
  if (!open_) return;
  chunks_.back().bytes = open_->bytes();
  closed_bytes_ += open_->bytes().size();
  open_.reset();
}

size_t SeriesChunker::MemoryBytes() const {
  // A bucket is held once as a count and once in the writer's state.
  const size_t buckets =
      last_ == nullptr ? 0
                       : last_->buckets[0].size() + last_->buckets[1].size();
  return closed_bytes_ + chunks_.capacity() * sizeof(EncodedChunk) +
         (open_ ? open_->bytes().capacity() : 0) + 24 * buckets;
}

std::vector<EncodedChunk> SeriesChunker::Finish() {
  Close();
  last_.reset();
  closed_bytes_ = 0;
  return std::exchange(chunks_, {});
}

}  // namespace weir
