#include "formats/prometheus/block_writer.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/big_endian.h"
#include "common/base/crc.h"
#include "common/base/hash.h"
#include "formats/prometheus/block_format.h"
#include "storage/fs/output_file.h"

namespace weir {
namespace {

constexpr uint64_t kMaxSegmentBytes = 512 << 20;

// The time in 48 bits and 80 random ones, in Crockford's base 32.
std::string NewUlid() {
  std::string ulid;
  const auto put = [&](uint64_t bits, int digits) {
    while (digits-- > 0)
      ulid += "0123456789ABCDEFGHJKMNPQRSTVWXYZ"[bits >> (5 * digits) & 31];
  };
  put(NowNanos() / kMillisecond, 10);
  put(RandomId(), 8);
  put(RandomId(), 8);
  return ulid;
}

std::string Header(uint32_t magic, uint8_t version) {
  std::string header;
  PutBig(header, magic);
  PutByte(header, version);
  return header;
}

// Appends `head`, `body` and the checksum of that.
Status AppendChecked(OutputFile& file, std::string head,
                     std::string_view body) {
  PutBig(head.append(body), Crc32c(body));
  return file.Append(head);
}

// A section of `count` entries.
Status AppendFramed(OutputFile& file, size_t count, std::string_view entries) {
  if (entries.size() > UINT32_MAX - 4)
    return OutOfRange("a block has more labels than its index can hold");
  std::string head;
  std::string body;
  PutBig<uint32_t>(head, 4 + entries.size());
  PutBig<uint32_t>(body, count);
  return AppendChecked(file, head, body.append(entries));
}

std::string VarintOf(uint64_t number) {
  std::string bytes;
  PutVarint(bytes, number);
  return bytes;
}

class BlockWriter {
 public:
  BlockWriter(FileSystem& fs, std::string dir)
      : fs_(fs), dir_(std::move(dir)), index_(fs, dir_ + "/index") {}

  StatusOr<ExportedFile> Run(const std::string& ulid,
                             std::span<const Labels> series,
                             const ChunkSource& chunks_of) {
    WEIR_RETURN_IF_ERROR(index_.Append(Header(kIndexMagic, kIndexVersion)));
    std::string contents;
    PutBig(contents, index_.size());
    WEIR_RETURN_IF_ERROR(WriteSymbols(series));
    PutBig(contents, index_.size());
    for (size_t i = 0; i < series.size(); ++i) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<EncodedChunk> chunks,
                            chunks_of(i));
      WEIR_RETURN_IF_ERROR(WriteSeries(series[i], chunks));
    }
    // The label indices and their table are empty, since nothing reads them.
    const uint64_t series_end = index_.size();
    WEIR_ASSIGN_OR_RETURN(const std::string table, WritePostings());
    for (const uint64_t offset :
         {series_end, index_.size(), series_end, index_.size()})
      PutBig(contents, offset);
    WEIR_RETURN_IF_ERROR(AppendFramed(index_, postings_.size(), table));
    WEIR_RETURN_IF_ERROR(AppendChecked(index_, "", contents));
    WEIR_RETURN_IF_ERROR(Close(index_));
    WEIR_RETURN_IF_ERROR(Close(*segment_));

    OutputFile tombstones(fs_, dir_ + "/tombstones");
    WEIR_RETURN_IF_ERROR(
        AppendChecked(tombstones, Header(kTombstonesMagic, 1), ""));
    WEIR_RETURN_IF_ERROR(Close(tombstones));
    OutputFile meta(fs_, Cat(dir_, '/', kBlockMetaFile));
    WEIR_RETURN_IF_ERROR(meta.Append(
        Cat(R"({"ulid":")", ulid, R"(","minTime":)", times_ms_.first,
            R"(,"maxTime":)", times_ms_.last + 1, R"(,"stats":{"numSamples":)",
            samples_, R"(,"numSeries":)", series.size(), R"(,"numChunks":)",
            chunks_, R"(},"compaction":{"level":1,"sources":[")", ulid,
            R"("]},"version":1})", '\n')));
    WEIR_RETURN_IF_ERROR(Close(meta));
    return ExportedFile{ulid,
                        {ClampTime(Int128{times_ms_.first} * kMillisecond),
                         times_ms_.last * kMillisecond},
                        series.size(),
                        samples_,
                        bytes_};
  }

 private:
  Status Close(OutputFile& file) {
    bytes_ += file.size();
    return file.Sync();
  }

  Status WriteSymbols(std::span<const Labels> series) {
    numbers_[""] = 0;
    for (const Labels& labels : series) {
      for (const Label& label : labels)
        numbers_.insert({{label.name, 0}, {label.value, 0}});
    }
    for (const auto& [symbol, number] : numbers_) symbols_.push_back(symbol);
    std::ranges::sort(symbols_);
    std::string entries;
    for (uint32_t number = 0; number < symbols_.size(); ++number) {
      numbers_[symbols_[number]] = number;
      PutSized(entries, symbols_[number]);
    }
    return AppendFramed(index_, symbols_.size(), entries);
  }

  StatusOr<uint64_t> WriteChunk(const EncodedChunk& chunk) {
    constexpr size_t kOverheadBytes = 10;
    if (!segment_ || segment_->size() + chunk.bytes.size() + kOverheadBytes >
                         kMaxSegmentBytes) {
      if (segment_) WEIR_RETURN_IF_ERROR(Close(*segment_));
      segment_.emplace(fs_, SegmentPath(dir_, segments_++));
      WEIR_RETURN_IF_ERROR(segment_->Append(Header(kSegmentMagic, 1)));
      WEIR_RETURN_IF_ERROR(segment_->Align(8));
    }
    const uint64_t reference = (segments_ - 1) << 32 | segment_->size();
    WEIR_RETURN_IF_ERROR(
        AppendChecked(*segment_, VarintOf(chunk.bytes.size()),
                      static_cast<char>(chunk.encoding) + chunk.bytes));
    ++chunks_;
    samples_ += LoadBig<uint16_t>(chunk.bytes) & kMaxChunkSamples;
    times_ms_.Extend({chunk.first_ms, chunk.last_ms});
    return reference;
  }

  Status WriteSeries(const Labels& labels,
                     std::span<const EncodedChunk> chunks) {
    WEIR_RETURN_IF_ERROR(index_.Align(kSeriesAlignment));
    const uint64_t id = index_.size() / kSeriesAlignment;
    if (id > UINT32_MAX)
      return OutOfRange("a block has more series than its index can hold");
    PutBig<uint32_t>(postings_[{0, 0}], id);
    std::string body = VarintOf(labels.size());
    for (const Label& label : labels) {
      const std::pair pair(numbers_[label.name], numbers_[label.value]);
      PutVarint(body, pair.first);
      PutVarint(body, pair.second);
      PutBig<uint32_t>(postings_[pair], id);
    }
    PutVarint(body, chunks.size());
    uint64_t previous = 0;
    for (size_t i = 0; i < chunks.size(); ++i) {
      WEIR_ASSIGN_OR_RETURN(const uint64_t reference, WriteChunk(chunks[i]));
      PutVarint(body, i == 0 ? ZigZag(chunks[i].first_ms)
                             : chunks[i].first_ms - chunks[i - 1].last_ms);
      PutVarint(body, chunks[i].last_ms - chunks[i].first_ms);
      PutVarint(body, i == 0
                          ? reference
                          : ZigZag(static_cast<int64_t>(reference - previous)));
      previous = reference;
    }
    return AppendChecked(index_, VarintOf(body.size()), body);
  }

  // Returns the entries of the table of their offsets.
  StatusOr<std::string> WritePostings() {
    WEIR_RETURN_IF_ERROR(index_.Align(4));
    std::string table;
    for (const auto& [pair, ids] : postings_) {
      PutByte(table, 2);
      PutSized(table, symbols_[pair.first]);
      PutSized(table, symbols_[pair.second]);
      PutVarint(table, index_.size());
      WEIR_RETURN_IF_ERROR(AppendFramed(index_, ids.size() / 4, ids));
    }
    return table;
  }

  FileSystem& fs_;
  const std::string dir_;
  OutputFile index_;
  std::optional<OutputFile> segment_;
  uint64_t segments_ = 0;
  std::vector<std::string_view> symbols_;
  absl::flat_hash_map<std::string_view, uint32_t> numbers_;
  // By the numbers of a name and a value: the IDs of the series, as they are
  // written.
  std::map<std::pair<uint32_t, uint32_t>, std::string> postings_;
  TimeRange times_ms_;
  uint64_t samples_ = 0;
  uint64_t chunks_ = 0;
  uint64_t bytes_ = 0;
};

}  // namespace

StatusOr<ExportedFile> WriteBlock(FileSystem& fs,
                                  std::span<const Labels> series,
                                  const ChunkSource& chunks_of) {
  const std::string ulid = NewUlid();
  // Prometheus passes over a directory with this ending.
  const std::string draft = ulid + ".tmp-for-creation";
  StatusOr<ExportedFile> block =
      BlockWriter(fs, draft).Run(ulid, series, chunks_of);
  const Status named = block.ok() ? fs.Rename(draft, ulid) : block.status();
  if (!named.ok()) fs.Remove(draft).IgnoreError();
  WEIR_RETURN_IF_ERROR(named);
  WEIR_RETURN_IF_ERROR(fs.Sync({Cat(ulid, '/', kBlockMetaFile)}));
  return block;
}

}  // namespace weir
