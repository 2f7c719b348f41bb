#ifndef WEIR_FORMATS_PROMETHEUS_SERIES_CHUNKER_H_
#define WEIR_FORMATS_PROMETHEUS_SERIES_CHUNKER_H_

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

// One Prometheus chunk, with the times of its first and last sample.
struct EncodedChunk {
  ChunkEncoding encoding = ChunkEncoding::kXor;
  int64_t first_ms = 0;
  int64_t last_ms = 0;
  std::string bytes;
};

// These two write and read weir's own encoding of a list of chunks, for
// temporary files and for answers between nodes. Malformed input makes `in`
// fail.
void PutChunks(std::span<const EncodedChunk> chunks, std::string& out);
std::vector<EncodedChunk> ReadChunks(ByteReader& in);

// Encodes the samples of one series as chunks. It starts a new chunk where
// Prometheus does: when the chunk is full, and at another kind of sample, a
// counter reset or another histogram schema. If a histogram has new buckets,
// the open chunk is rewritten to include them. Not thread-safe.
class SeriesChunker {
 public:
  // When chunks use the newer encodings that hold start timestamps.
  enum class Starts {
    // Start timestamps are dropped, so that any Prometheus can read the chunks.
    kNever,
    // From the first sample that has a start timestamp.
    kWhereKnown,
    kAlways
  };
  // The sizes at which a chunk is full. The defaults are those that Prometheus
  // aims for.
  struct Sizes {
    size_t floats = 120;
    size_t histogram_bytes = 1024;
  };

  explicit SeriesChunker(Starts starts) : SeriesChunker(starts, Sizes()) {}
  SeriesChunker(Starts starts, Sizes sizes) : starts_(starts), sizes_(sizes) {}

  // Requires: the sample is later than the previous one, and a histogram passes
  // CheckLayout().
  void Append(const ChunkSample& sample);

  bool empty() const { return chunks_.empty(); }
  // Returns the time of the latest sample. Requires: not empty().
  int64_t last_ms() const { return chunks_.back().last_ms; }
  size_t MemoryBytes() const;

  // Returns all chunks, and leaves the chunker empty.
  std::vector<EncodedChunk> Finish();

 private:
  // Whether a histogram can be appended to the open chunk, or else why not.
  enum class Fit { kFits, kReset, kOtherLayout, kOtherKind };

  Fit FitOf(const Histogram& histogram) const;
  // Returns the counter reset hint for a new chunk that starts with
  // `histogram`. `fit` and `full` say why the open chunk cannot take the
  // histogram.
  ResetHint ResetBefore(const Histogram& histogram, Fit fit, bool full) const;
  void AppendHistogram(ChunkSample sample, ChunkEncoding encoding);
  // Rewrites the open chunk with the buckets of `layout`.
  void Widen(const BucketLayout& layout);
  void Open(ChunkEncoding encoding, ResetHint reset, int64_t time_ms);
  void Close();

  Starts starts_;
  Sizes sizes_;
  // The last chunk is the open one, and gets its bytes when it is closed.
  std::vector<EncodedChunk> chunks_;
  size_t closed_bytes_ = 0;
  std::optional<ChunkWriter> open_;
  ResetHint reset_ = ResetHint::kUnknown;
  // The latest histogram, in the bucket layout of the open chunk. Null unless
  // that chunk holds histograms.
  std::unique_ptr<Histogram> last_;
};

// Calls visit(sample) for each sample. Requires: a SeriesChunker made the
// chunks, since a malformed one aborts the program.
template <typename Visit>
void ForEachSample(std::span<const EncodedChunk> chunks, Visit visit) {
  for (const EncodedChunk& chunk : chunks) {
    ChunkReader reader(chunk.encoding, chunk.bytes);
    for (ChunkSample sample; reader.Next(sample);) visit(sample);
    WEIR_CHECK(reader.status().ok());
  }
}

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_SERIES_CHUNKER_H_
