// weir's side of the comparison of chunks in tests/interop/prometheus.
//
// Its input is sized jobs, each a message with these fields: 1 whether chunks
// have start timestamps, 2 and 3 the sizes of full chunks, 4 a TimeSeries of
// remote write 2.0, and 5 a ChunkedSeries. For each it writes the chunks of the
// first and the samples of the second, both sized.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <iostream>
#include <iterator>
#include "common/base/wire_reader.h"
#include "common/base/wire_writer.h"
#include "formats/prometheus/histogram_message.h"
#include "formats/prometheus/series_chunker.h"

namespace weir {
namespace {

std::string Encode(const WireReader& job) {
  SeriesChunker chunker(job.NumberOf(1) != 0 ? SeriesChunker::Starts::kAlways
                                             : SeriesChunker::Starts::kNever,
                        {static_cast<size_t>(job.NumberOf(2)),
                         static_cast<size_t>(job.NumberOf(3))});
  bool malformed = false;
  Histogram histogram;
  for (WireReader in(job.BytesOf(4), malformed); in.Next();) {
    if (in.field() != 2 && in.field() != 3) continue;
    const WireReader sample = in.Message();
    chunker.Append(
        in.field() == 3
            ? ReadHistogramMessage(in.Bytes(), histogram, malformed)
            : ChunkSample{sample.NumberOf(2), sample.NumberOf(3),
                          static_cast<uint64_t>(sample.NumberOf(1))});
  }
  WEIR_CHECK(!malformed);
  std::string series;
  for (const EncodedChunk& chunk : chunker.Finish()) {
    std::string message;
    PutVarintField(message, 3, static_cast<uint8_t>(chunk.encoding));
    PutSizedField(message, 4, chunk.bytes);
    PutSizedField(series, 2, message);
  }
  return series;
}

std::string Decode(const WireReader& job) {
  bool malformed = false;
  std::vector<EncodedChunk> chunks;
  for (WireReader in(job.BytesOf(5), malformed); in.Next();)
    chunks.push_back(
        {.encoding = static_cast<ChunkEncoding>(in.Message().NumberOf(3)),
         .bytes = std::string(in.Message().BytesOf(4))});
  std::string series;
  ForEachSample(chunks, [&](const ChunkSample& sample) {
    std::string message;
    if (sample.histogram != nullptr) {
      PutHistogramMessage(sample, message);
    } else {
      PutFixedField(message, 1, sample.value);
      PutVarintField(message, 2, sample.time_ms);
    }
    PutVarintField(message, sample.histogram != nullptr ? 17 : 3,
                   sample.start_ms);
    PutSizedField(series, sample.histogram != nullptr ? 3 : 2, message);
  });
  return series;
}

}  // namespace

}  // namespace weir

int main() {
  const std::string input(std::istreambuf_iterator<char>(std::cin), {});
  bool malformed = false;
  for (weir::ByteReader in(input); !in.empty();) {
    const weir::WireReader job(in.Sized(), malformed);
    std::string out;
    weir::PutSized(out, weir::Encode(job));
    weir::PutSized(out, weir::Decode(job));
    std::cout << out;
  }
  return malformed ? 1 : 0;
}
