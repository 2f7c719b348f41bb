#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <cmath>
#include "storage/encoding/prometheus_chunk.h"
#include "storage/encoding/varbit.h"

namespace weir {
namespace {

// The header can name no later sample as the first with a field for its start.
constexpr size_t kLastStartless = 127;

void PutZeroThreshold(BitWriter& out, uint64_t bits) {
  const auto threshold = std::bit_cast<double>(bits);
  if (threshold == 0) return out.Put(0, 8);
  int exponent = 0;
  if (std::frexp(threshold, &exponent) == 0.5 && exponent >= -242 &&
      exponent <= 11)
    return out.Put(exponent + 243, 8);
  out.Put(0xff, 8);
  out.Put(bits, 64);
}

void PutBound(BitWriter& out, uint64_t bits) {
  const auto bound = std::bit_cast<double>(bits);
  const double thousandths = bound * 1000;
  if (thousandths >= 0 && thousandths <= 33554430 &&
      std::round(thousandths) / 1000 == bound)
    return PutVarbitUint(out,
                         static_cast<uint64_t>(std::round(thousandths)) + 1);
  out.Put(0, 1);
  out.Put(bits, 64);
}

}  // namespace

ChunkWriter::ChunkWriter(ChunkEncoding encoding, ResetHint reset)
    : state_{encoding} {
  out_.Put(0, encoding == ChunkEncoding::kXor ? 16 : 24);
  if (HoldsHistograms(encoding))
    out_.bytes()[HoldsStarts(encoding) ? 0 : 2] =
        static_cast<char>(SwapResetBits(static_cast<uint8_t>(reset)) << 6);
}

void ChunkWriter::Append(const ChunkSample& sample) {
  WEIR_CHECK(state_.samples < kMaxChunkSamples);
  // The first sample has its time, the second the change, and the others the
  // change of that.
  const uint64_t time_before = std::exchange(state_.time.value, sample.time_ms);
  const uint64_t change = state_.time.value - time_before;
  const uint64_t time_field = change - state_.time.change;
  if (state_.samples > 0) state_.time.change = change;

  if (state_.encoding == ChunkEncoding::kXor) {
    PutXor(time_field, sample.value);
  } else if (state_.encoding == ChunkEncoding::kXor2) {
    PutXor2(time_field, sample.value);
  } else {
    PutHistogram(time_field, *sample.histogram);
  }
  if (HoldsStarts(state_.encoding)) PutStart(sample, time_before);
  std::string& head = out_.bytes();
  head[0] = static_cast<char>((head[0] & 0xc0) | ++state_.samples >> 8);
  head[1] = static_cast<char>(state_.samples);
}

void ChunkWriter::PutXor(uint64_t time_field, uint64_t value) {
  if (state_.samples == 0) {
    out_.PutSigned(static_cast<int64_t>(time_field));
    out_.Put(value, 64);
    return state_.value.set_last(value);
  }
  state_.samples == 1 ? out_.PutVarint(time_field)
                      : PutVarbitInt(out_, time_field, kTimeWidths);
  state_.value.Put(out_, value);
}

void ChunkWriter::PutXor2(uint64_t time_field, uint64_t value) {
  XorCode& code = state_.value;
  if (state_.samples == 0) {
    PutXor(time_field, value);
    if (value == kStaleMarker) code.set_last(0);
  } else if (state_.samples == 1) {
    out_.PutVarint(time_field);
    PutXor2Value(value);
  } else if (time_field != 0) {
    const int needed = static_cast<int>(
        std::bit_width(ZigZag(static_cast<int64_t>(time_field))));
    PutPrefix(out_, needed <= 13 ? 2 : needed <= 20 ? 3 : 4, 5);
    out_.Put(time_field, needed <= 13 ? 13 : needed <= 20 ? 20 : 64);
    PutXor2Value(value);
  } else if (value == kStaleMarker || value == code.last()) {
    PutPrefix(out_, value == kStaleMarker ? 5 : 0, 5);
  } else {
    out_.Put(code.Fits(value) ? 0b100 : 0b101, 3);
    code.PutChange(out_, value);
  }
}

void ChunkWriter::PutXor2Value(uint64_t value) {
  XorCode& code = state_.value;
  if (value == kStaleMarker || value == code.last())
    return PutPrefix(out_, value == kStaleMarker ? 3 : 0, 3);
  PutPrefix(out_, code.Fits(value) ? 1 : 2, 3);
  code.PutChange(out_, value);
}

void ChunkWriter::PutLayout(const BucketLayout& layout) {
  PutZeroThreshold(out_, layout.zero_threshold);
  PutVarbitInt(out_, int64_t{layout.schema});
  size_t counts = 2;
  for (const std::vector<BucketSpan>& spans : layout.spans) {
    PutVarbitUint(out_, spans.size());
    for (const BucketSpan& span : spans) {
      PutVarbitUint(out_, span.length);
      PutVarbitInt(out_, int64_t{span.offset});
      counts += span.length;
    }
  }
  HoldsFloatCounts(state_.encoding) ? state_.floats.resize(counts)
                                    : state_.integers.resize(counts);
  if (layout.schema != kCustomSchema) return;
  PutVarbitUint(out_, layout.bounds.size());
  for (const uint64_t bound : layout.bounds) PutBound(out_, bound);
}

void ChunkWriter::PutHistogram(uint64_t time_field,
                               const Histogram& histogram) {
  const bool stale = histogram.stale();
  const bool floats = HoldsFloatCounts(state_.encoding);
  if (state_.samples == 0) PutLayout(stale ? BucketLayout() : histogram.layout);
  PutVarbitInt(out_, time_field);
  if (stale && !floats) {
    out_.Put(0, 2);
  } else {
    PutCount(0, stale ? 0 : histogram.count);
    PutCount(1, stale ? 0 : histogram.zero_count);
  }
  if (state_.samples == 0) {
    out_.Put(histogram.sum, 64);
    state_.value.set_last(histogram.sum);
  } else {
    state_.value.Put(out_, histogram.sum);
  }
  if (stale) return;
  size_t place = 2;
  for (const std::vector<uint64_t>& side : histogram.buckets) {
    uint64_t neighbour = 0;
    for (const uint64_t count : side)
      PutCount(place++,
               floats ? count : count - std::exchange(neighbour, count));
  }
}

void ChunkWriter::PutCount(size_t place, uint64_t count) {
  if (HoldsFloatCounts(state_.encoding)) {
    if (state_.samples > 0) return state_.floats[place].Put(out_, count);
    out_.Put(count, 64);
    return state_.floats[place].set_last(count);
  }
  ChunkState::DeltaState& trend = state_.integers[place];
  const uint64_t change = count - std::exchange(trend.value, count);
  if (state_.samples > 0)
    return PutVarbitInt(out_, change - std::exchange(trend.change, change));
  place < 2 ? PutVarbitUint(out_, count) : PutVarbitInt(out_, count);
}

void ChunkWriter::PutStart(const ChunkSample& sample, uint64_t time_before) {
  const bool changed =
      std::exchange(state_.start_ms, sample.start_ms) != sample.start_ms;
  if (state_.samples == 0) {
    if (!changed) return;
    out_.bytes()[2] = static_cast<char>(0x80);
    return out_.PutSigned(
        static_cast<int64_t>(state_.time.value - sample.start_ms));
  }
  if (state_.starts_from == 0) {
    if (!changed && state_.samples < kLastStartless) return;
    state_.starts_from = state_.samples;
    out_.bytes()[2] = static_cast<char>(out_.bytes()[2] | state_.samples);
  }
  const uint64_t distance = time_before - sample.start_ms;
  PutVarbitInt(out_, distance - std::exchange(state_.start_distance, distance));
}

}  // namespace weir
