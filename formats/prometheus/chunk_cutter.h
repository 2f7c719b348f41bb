#ifndef WEIR_FORMATS_PROMETHEUS_CHUNK_CUTTER_H_
#define WEIR_FORMATS_PROMETHEUS_CHUNK_CUTTER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "storage/encoding/prometheus_chunk.h"

namespace weir {

struct EncodedChunk {
  ChunkEncoding encoding = ChunkEncoding::kXor;
  int64_t first_ms = 0;
  int64_t last_ms = 0;
  std::string bytes;
};

// The chunks of a series as weir passes them on, in a form of its own.
void PutChunks(std::span<const EncodedChunk> chunks, std::string& out);
std::vector<EncodedChunk> ReadChunks(ByteReader& in);

// Puts the samples of one series into chunks, and starts a new one where
// Prometheus's appenders do: at another kind of sample, a counter reset, or
// another schema. A chunk is widened for new buckets. Not thread-safe.
class ChunkCutter {
 public:
  enum class Starts {
    // They are left out, and any Prometheus reads the chunks.
    kNever,
    // From the first sample that has one.
    kWhereKnown,
    kAlways
  };
  // Where a chunk is full. The defaults are what Prometheus aims for.
  struct Sizes {
    size_t floats = 120;
    size_t histogram_bytes = 1024;
  };

  explicit ChunkCutter(Starts starts) : ChunkCutter(starts, Sizes()) {}
  ChunkCutter(Starts starts, Sizes sizes) : starts_(starts), sizes_(sizes) {}

  // Requires: times rise, and a histogram passes CheckLayout().
  void Append(const ChunkSample& sample);

  bool empty() const { return chunks_.empty(); }
  // Requires: not empty().
  int64_t last_ms() const { return chunks_.back().last_ms; }
  size_t MemoryBytes() const;

  // Returns all chunks, and starts anew.
  std::vector<EncodedChunk> Finish();

 private:
  // How a histogram stands to the open chunk.
  enum class Fit { kFits, kReset, kOtherLayout, kOtherKind };

  Fit FitOf(const Histogram& histogram) const;
  ResetHint ResetBefore(const Histogram& histogram, Fit fit, bool full) const;
  void AppendHistogram(ChunkSample sample, ChunkEncoding encoding);
  // Writes the open chunk again, with more buckets.
  void Widen(const BucketLayout& layout);
  void Open(ChunkEncoding encoding, ResetHint reset, int64_t time_ms);
  void Close();

  Starts starts_;
  Sizes sizes_;
  // The last is open, and gets its bytes when it is closed.
  std::vector<EncodedChunk> chunks_;
  size_t closed_bytes_ = 0;
  std::optional<ChunkWriter> open_;
  ResetHint reset_ = ResetHint::kUnknown;
  // In the layout of the open chunk. Null unless that holds histograms.
  std::unique_ptr<Histogram> last_;
};

// Calls visit(sample) for each sample of chunks that a cutter has made.
template <typename Visit>
void ForEachSample(std::span<const EncodedChunk> chunks, Visit visit) {
  for (const EncodedChunk& chunk : chunks) {
    ChunkReader reader(chunk.encoding, chunk.bytes);
    for (ChunkSample sample; reader.Next(sample);) visit(sample);
    WEIR_CHECK(reader.status().ok());
  }
}

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_CHUNK_CUTTER_H_
