#ifndef WEIR_STORAGE_ENCODING_PROMETHEUS_CHUNK_H_
#define WEIR_STORAGE_ENCODING_PROMETHEUS_CHUNK_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/encoding/xor_code.h"
#include "storage/model/histogram.h"

namespace weir {

// Prometheus's six encodings of the samples of one series. Its times are
// milliseconds.

// The numbers are Prometheus's.
enum class ChunkEncoding : uint8_t {
  kXor = 1,
  kHistogram = 2,
  kFloatHistogram = 3,
  // These three also have start timestamps.
  kXor2 = 4,
  kHistogramSt = 5,
  kFloatHistogramSt = 6,
};

inline bool HoldsHistograms(ChunkEncoding encoding) {
  return encoding != ChunkEncoding::kXor && encoding != ChunkEncoding::kXor2;
}
inline bool HoldsFloatCounts(ChunkEncoding encoding) {
  return encoding == ChunkEncoding::kFloatHistogram ||
         encoding == ChunkEncoding::kFloatHistogramSt;
}
inline bool HoldsStarts(ChunkEncoding encoding) {
  return encoding >= ChunkEncoding::kXor2;
}

// No encoding takes fewer.
inline constexpr size_t kMaxChunkSamples = (1 << 14) - 1;

struct ChunkSample {
  int64_t time_ms = 0;
  // When its counter began, or 0.
  int64_t start_ms = 0;
  // The bits of a float, unless it has a histogram.
  uint64_t value = 0;
  const Histogram* histogram = nullptr;
};

// What the writer and the reader of a chunk remember of the samples so far.
struct ChunkState {
  // A number of which each sample has the change of its change.
  struct Trend {
    uint64_t value = 0;
    uint64_t change = 0;
  };

  ChunkEncoding encoding;
  size_t samples = 0;
  Trend time;
  XorCode value;
  // Of a histogram: the count, the zero count and the buckets, in one of the
  // two.
  std::vector<Trend> integers;
  std::vector<XorCode> floats;
  int64_t start_ms = 0;
  // The first sample after the first that has a field for its start, or 0.
  size_t starts_from = 0;
  // The last start's distance from the time of the sample before.
  uint64_t start_distance = 0;
};

// Writes the samples as they are given. ChunkCutter decides which may share a
// chunk. Not thread-safe.
class ChunkWriter {
 public:
  // `reset` says of a chunk of histograms how it follows the one before.
  explicit ChunkWriter(ChunkEncoding encoding,
                       ResetHint reset = ResetHint::kUnknown);

  // Requires: the sample is of the encoding's kind, and there are fewer than
  // kMaxChunkSamples. A histogram passes CheckLayout(), and is stale or has the
  // layout of the first, which is not. Only stale ones follow a stale one.
  void Append(const ChunkSample& sample);

  ChunkEncoding encoding() const { return state_.encoding; }
  size_t samples() const { return state_.samples; }
  const std::string& bytes() const { return out_.bytes(); }

 private:
  void PutXor(uint64_t time_field, uint64_t value);
  void PutXor2(uint64_t time_field, uint64_t value);
  void PutXor2Value(uint64_t value);
  void PutLayout(const BucketLayout& layout);
  void PutHistogram(uint64_t time_field, const Histogram& histogram);
  void PutCount(size_t place, uint64_t count);
  void PutStart(const ChunkSample& sample, uint64_t time_before);

  ChunkState state_;
  BitWriter out_;
};

// Reads any bytes safely. Not thread-safe.
class ChunkReader {
 public:
  // `bytes` must outlive the reader.
  ChunkReader(ChunkEncoding encoding, std::string_view bytes);
  ChunkReader(const ChunkReader&) = delete;

  // False after the last sample, and after an error. A histogram passes
  // CheckLayout(), has the hint that Prometheus would give it, and stays valid
  // until the next call.
  bool Next(ChunkSample& sample);

  // InvalidArgument if the bytes are malformed.
  Status status() const;

  // As ChunkWriter takes it.
  ResetHint reset() const { return reset_; }

 private:
  void MoveTime(uint64_t time_field);
  uint64_t GetXor();
  uint64_t GetXor2();
  uint64_t GetXor2Value();
  void GetLayout();
  const Histogram* GetHistogram();
  uint64_t GetCount(size_t place);
  void GetStart(uint64_t time_before);

  ChunkState state_;
  BitReader in_;
  size_t count_ = 0;
  ResetHint reset_ = ResetHint::kUnknown;
  bool first_start_known_ = false;
  Histogram live_;
  Histogram stale_;
  Status fault_;
};

// A chunk has the two bits of a reset the other way round than a hint.
inline uint8_t SwapResetBits(uint8_t bits) {
  return (bits & 1) << 1 | bits >> 1;
}

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_PROMETHEUS_CHUNK_H_
