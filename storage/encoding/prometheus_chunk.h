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

// Prometheus's chunks, each of which holds consecutive samples of one series.
// weir uses them to exchange data with Prometheus, and to store histograms.
// Their times are in milliseconds.

// The enum's values are those of Prometheus.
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

// The number of samples that a chunk of every encoding can hold.
inline constexpr size_t kMaxChunkSamples = (1 << 14) - 1;

struct ChunkSample {
  int64_t time_ms = 0;
  // The time at which the sample's counter began, or 0 if that is unknown.
  int64_t start_ms = 0;
  // The bits of a double. It is unused if `histogram` is set.
  uint64_t value = 0;
  const Histogram* histogram = nullptr;
};

// What the writer and the reader of a chunk remember of the samples so far.
struct ChunkState {
  // The state of a number that is stored as a delta of deltas.
  struct DeltaState {
    uint64_t value = 0;
    uint64_t change = 0;
  };

  ChunkEncoding encoding;
  size_t samples = 0;
  DeltaState time;
  XorCode value;
  // For histograms: the count, the zero count and the buckets. The encoding
  // decides which of the two vectors is used.
  std::vector<DeltaState> integers;
  std::vector<XorCode> floats;
  int64_t start_ms = 0;
  // The index of the first sample, apart from sample 0, that stores a start
  // time. It is 0 if none does.
  size_t starts_from = 0;
  // The distance between the last start time and the time of the sample before
  // it.
  uint64_t start_distance = 0;
};

// Writes one chunk. The caller decides which samples may share a chunk; see
// formats/prometheus/series_chunker.h. Not thread-safe.
class ChunkWriter {
 public:
  // For a chunk of histograms, `reset` says whether a counter reset separates
  // it from the previous chunk.
  explicit ChunkWriter(ChunkEncoding encoding,
                       ResetHint reset = ResetHint::kUnknown);

  // Requires: the sample suits the encoding, and the chunk has fewer than
  // kMaxChunkSamples. A histogram must pass CheckLayout(). Unless it is a stale
  // marker, it must have the layout of the chunk's first histogram, and no
  // stale marker may precede it.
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

// Reads one chunk. Malformed bytes give an error, never a crash. Not
// thread-safe.
class ChunkReader {
 public:
  // `bytes` must outlive the reader.
  ChunkReader(ChunkEncoding encoding, std::string_view bytes);
  ChunkReader(const ChunkReader&) = delete;

  // Reads the next sample. Returns false after the last one, and after an
  // error. A histogram passes CheckLayout(), has the reset hint that Prometheus
  // would give it, and stays valid until the next call.
  bool Next(ChunkSample& sample);

  // InvalidArgument if the bytes are malformed.
  Status status() const;

  // Returns the `reset` that the chunk was written with.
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

// Converts between a ResetHint and a chunk's header, which has the same two
// bits in the opposite order.
inline uint8_t SwapResetBits(uint8_t bits) {
  return (bits & 1) << 1 | bits >> 1;
}

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_PROMETHEUS_CHUNK_H_
