#include <bit>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include <cmath>
#include "storage/encoding/prometheus_chunk.h"
#include "storage/encoding/varbit.h"

namespace weir {
namespace {

uint64_t GetZeroThreshold(BitReader& in) {
  const auto code = static_cast<int>(in.Get(8));
  if (code == 0xff) return in.Get(64);
  return code == 0 ? 0 : std::bit_cast<uint64_t>(std::ldexp(1.0, code - 244));
}

uint64_t GetBound(BitReader& in) {
  const uint64_t code = GetVarbitUint(in);
  return code == 0
             ? in.Get(64)
             : std::bit_cast<uint64_t>(static_cast<double>(code - 1) / 1000);
}

int32_t GetInt32(BitReader& in) {
  const auto number = static_cast<int64_t>(GetVarbitInt(in));
  if (!std::in_range<int32_t>(number)) in.Fail();
  return static_cast<int32_t>(number);
}

// A number of things that take a bit each, or more.
size_t GetLength(BitReader& in, size_t earlier = 0) {
  const uint64_t length = GetVarbitUint(in);
  if (length > in.bits_left() || length + earlier > in.bits_left()) in.Fail();
  return in.ok() ? length : 0;
}

uint64_t GetTwosComplement(BitReader& in, int width) {
  return static_cast<int64_t>(in.Get(width) << (64 - width)) >> (64 - width);
}

}  // namespace

ChunkReader::ChunkReader(ChunkEncoding encoding, std::string_view bytes)
    : state_{encoding}, in_(bytes) {
  if (encoding < ChunkEncoding::kXor ||
      encoding > ChunkEncoding::kFloatHistogramSt) {
    fault_ = InvalidArgument("it has the unknown encoding ",
                             static_cast<int>(encoding));
    return;
  }
  const bool histograms = HoldsHistograms(encoding);
  uint64_t reset = histograms && HoldsStarts(encoding) ? in_.Get(2) : 0;
  count_ = in_.Get(histograms && HoldsStarts(encoding) ? 14 : 16);
  if (HoldsStarts(encoding)) {
    first_start_known_ = in_.Get(1) != 0;
    state_.starts_from = in_.Get(7);
  } else if (histograms) {
    reset = in_.Get(8) >> 6;
  }
  reset_ = static_cast<ResetHint>(SwapResetBits(reset));
  live_.floats = HoldsFloatCounts(encoding);
  stale_ = Histogram::Stale(live_.floats);
}

Status ChunkReader::status() const {
  return !fault_.ok() || in_.ok()
             ? fault_
             : InvalidArgument("it breaks off in sample ", state_.samples + 1,
                               " of ", count_);
}

bool ChunkReader::Next(ChunkSample& sample) {
  if (state_.samples == count_ || !in_.ok() || !fault_.ok()) return false;
  const uint64_t time_before = state_.time.value;
  sample = {};
  if (state_.encoding == ChunkEncoding::kXor) {
    sample.value = GetXor();
  } else if (state_.encoding == ChunkEncoding::kXor2) {
    sample.value = GetXor2();
  } else {
    sample.histogram = GetHistogram();
  }
  if (HoldsStarts(state_.encoding)) GetStart(time_before);
  sample.time_ms = static_cast<int64_t>(state_.time.value);
  sample.start_ms = state_.start_ms;
  if (!in_.ok() || !fault_.ok()) return false;
  ++state_.samples;
  return true;
}

void ChunkReader::MoveTime(uint64_t time_field) {
  state_.time.value +=
      state_.samples == 0 ? time_field : state_.time.change += time_field;
}

uint64_t ChunkReader::GetXor() {
  if (state_.samples == 0) {
    MoveTime(in_.Signed());
    state_.value.set_last(in_.Get(64));
    return state_.value.last();
  }
  MoveTime(state_.samples == 1 ? in_.Varint() : GetVarbitInt(in_, kTimeWidths));
  return state_.value.Get(in_);
}

uint64_t ChunkReader::GetXor2() {
  if (state_.samples == 0) {
    const uint64_t value = GetXor();
    if (value == kStaleMarker) state_.value.set_last(0);
    return value;
  }
  if (state_.samples == 1) {
    MoveTime(in_.Varint());
    return GetXor2Value();
  }
  const int prefix = in_.Ones(5);
  if (prefix >= 2 && prefix <= 4) {
    MoveTime(GetTwosComplement(in_, prefix == 2 ? 13 : prefix == 3 ? 20 : 64));
    return GetXor2Value();
  }
  MoveTime(0);
  if (prefix == 1) return state_.value.GetChange(in_, in_.Get(1) != 0);
  return prefix == 0 ? state_.value.last() : kStaleMarker;
}

uint64_t ChunkReader::GetXor2Value() {
  const int prefix = in_.Ones(3);
  if (prefix == 1 || prefix == 2)
    return state_.value.GetChange(in_, prefix == 2);
  return prefix == 0 ? state_.value.last() : kStaleMarker;
}

void ChunkReader::GetLayout() {
  BucketLayout& layout = live_.layout;
  layout.zero_threshold = GetZeroThreshold(in_);
  layout.schema = GetInt32(in_);
  size_t counts = 2;
  for (const size_t side : {0, 1}) {
    layout.spans[side].resize(GetLength(in_));
    for (BucketSpan& span : layout.spans[side]) {
      span.length = GetLength(in_, counts);
      span.offset = GetInt32(in_);
      counts += span.length;
      live_.buckets[side].resize(live_.buckets[side].size() + span.length);
    }
  }
  live_.floats ? state_.floats.resize(counts) : state_.integers.resize(counts);
  if (layout.schema == kCustomSchema) layout.bounds.resize(GetLength(in_));
  for (uint64_t& bound : layout.bounds) bound = GetBound(in_);
  if (in_.ok()) fault_ = CheckLayout(live_);
}

const Histogram* ChunkReader::GetHistogram() {
  if (state_.samples == 0) GetLayout();
  MoveTime(GetVarbitInt(in_));
  live_.count = GetCount(0);
  live_.zero_count = GetCount(1);
  if (state_.samples == 0) state_.value.set_last(in_.Get(64));
  live_.sum = state_.samples == 0 ? state_.value.last() : state_.value.Get(in_);
  if (live_.stale()) return &stale_;
  if (live_.layout.schema == kCustomSchema && !live_.IsZero(live_.zero_count))
    fault_.Update(CheckLayout(live_));
  size_t place = 2;
  for (std::vector<uint64_t>& side : live_.buckets) {
    uint64_t neighbour = 0;
    for (uint64_t& count : side)
      neighbour = count = GetCount(place++) + (live_.floats ? 0 : neighbour);
  }
  // Whether a reset precedes the chunk depends on which chunk comes before it
  // now.
  live_.hint = reset_ == ResetHint::kGauge ? reset_
               : state_.samples == 0       ? ResetHint::kUnknown
                                           : ResetHint::kNo;
  return &live_;
}

uint64_t ChunkReader::GetCount(size_t place) {
  if (live_.floats) {
    XorCode& code = state_.floats[place];
    if (state_.samples == 0) code.set_last(in_.Get(64));
    return state_.samples == 0 ? code.last() : code.Get(in_);
  }
  ChunkState::DeltaState& trend = state_.integers[place];
  if (state_.samples > 0)
    return trend.value += trend.change += GetVarbitInt(in_);
  return trend.value = place < 2 ? GetVarbitUint(in_) : GetVarbitInt(in_);
}

void ChunkReader::GetStart(uint64_t time_before) {
  if (state_.samples == 0) {
    if (first_start_known_)
      state_.start_ms = static_cast<int64_t>(state_.time.value - in_.Signed());
  } else if (state_.starts_from != 0 && state_.samples >= state_.starts_from) {
    state_.start_distance += GetVarbitInt(in_);
    state_.start_ms = static_cast<int64_t>(time_before - state_.start_distance);
  }
}

}  // namespace weir
