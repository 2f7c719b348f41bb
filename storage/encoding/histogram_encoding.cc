#include "storage/encoding/histogram_encoding.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/encoding/int_encoding.h"
#include "storage/encoding/map_encoding.h"
#include "storage/encoding/prometheus_chunk.h"
#include "storage/encoding/string_encoding.h"
#include "storage/model/histogram_value.h"

namespace weir {
namespace {

// How a value is stored. The numbers are stored too.
enum Form : int64_t { kMapAlone = 0, kWithSum = 1, kWithoutSum = 2 };

// No block has as many, so more come from malformed bytes.
constexpr size_t kMaxBytes = 64 << 20;

// A chunk drops the buckets of a stale histogram, and the sign of a zero.
bool SurvivesChunk(const Histogram& histogram) {
  constexpr auto kMinusZero = std::bit_cast<uint64_t>(-0.0);
  return !histogram.stale() && histogram.layout.zero_threshold != kMinusZero &&
         std::ranges::count(histogram.layout.bounds, kMinusZero) == 0;
}

// Each chunk is its encoding as a byte, then its data. The rows have the times,
// so those of the samples are 0.
class Chunks {
 public:
  void Add(Histogram histogram) {
    if (!open_ || open_->samples() == kMaxChunkSamples ||
        histogram.floats != last_.floats || histogram.layout != last_.layout) {
      Close();
      open_.emplace(histogram.floats ? ChunkEncoding::kFloatHistogram
                                     : ChunkEncoding::kHistogram,
                    ResetHint::kGauge);
    }
    last_ = std::move(histogram);
    open_->Append({.histogram = &last_});
  }

  void Write(std::string& out) {
    Close();
    PutVarint(out, closed_.size());
    EncodeStrings(std::vector<std::string_view>(closed_.begin(), closed_.end()),
                  out);
  }

 private:
  void Close() {
    if (open_)
      closed_.push_back(static_cast<char>(open_->encoding()) + open_->bytes());
    open_.reset();
  }

  std::vector<std::string> closed_;
  std::optional<ChunkWriter> open_;
  Histogram last_;
};

}  // namespace

void EncodeHistograms(std::span<const std::string_view> values,
                      std::string& out) {
  std::vector<int64_t> forms;
  std::vector<std::string_view> maps;
  Arena others;
  Chunks chunks;
  std::string again;
  for (const std::string_view value : values) {
    std::optional<HistogramParts> parts = SplitHistogram(value);
    again.clear();
    if (parts)
      JoinHistogram(parts->histogram, parts->has_sum, parts->others, again);
    if (!parts || again != value || !SurvivesChunk(parts->histogram)) {
      forms.push_back(kMapAlone);
      maps.push_back(value);
      continue;
    }
    forms.push_back(parts->has_sum ? kWithSum : kWithoutSum);
    maps.push_back(others.Copy(parts->others));
    chunks.Add(std::move(parts->histogram));
  }
  EncodeInts(forms, out);
  EncodeMaps(maps, out);
  chunks.Write(out);
}

void DecodeHistograms(ByteReader& in, Arena& arena,
                      std::span<std::string_view> values) {
  std::vector<int64_t> forms(values.size());
  DecodeInts(in, forms);
  DecodeMaps(in, nullptr, arena, values);
  const uint64_t count = in.Varint();
  if (count > values.size()) return in.Fail();
  std::vector<std::string_view> chunks(count);
  Arena scratch;
  DecodeStrings(in, scratch, chunks);
  if (!in.ok()) return;

  std::string value;
  size_t row = 0;
  const auto next_row = [&] {
    while (row < forms.size() && forms[row] == kMapAlone) ++row;
    return row < forms.size();
  };
  for (const std::string_view chunk : chunks) {
    if (chunk.empty()) return in.Fail();
    ChunkReader reader(static_cast<ChunkEncoding>(chunk[0]), chunk.substr(1));
    for (ChunkSample sample; reader.Next(sample); ++row) {
      if (sample.histogram == nullptr || !next_row() ||
          arena.bytes() > kMaxBytes)
        return in.Fail();
      value.clear();
      JoinHistogram(*sample.histogram, forms[row] == kWithSum, values[row],
                    value);
      values[row] = arena.Copy(value);
    }
    if (!reader.status().ok()) return in.Fail();
  }
  if (next_row()) in.Fail();
}

}  // namespace weir
