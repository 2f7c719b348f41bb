#include "formats/prometheus/block_reader.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <simdjson.h>
#include "common/base/big_endian.h"
#include "common/base/crc.h"
#include "common/base/range_set.h"
#include "common/base/text.h"
#include "formats/prometheus/block_format.h"

namespace weir {
namespace {

constexpr size_t kMaxVarintBytes = 10;

// The `size` bytes at `start`, which their checksum follows. They belong to
// what begins at `offset`.
StatusOr<std::string_view> ReadChecked(ForeignFile& file, std::string_view what,
                                       uint64_t offset, uint64_t start,
                                       uint64_t size) {
  WEIR_ASSIGN_OR_RETURN(
      const std::string_view whole,
      file.Read(offset, start - offset + std::min(size, file.size()) + 4,
                what));
  const std::string_view body = whole.substr(start - offset, size);
  if (Crc32c(body) != LoadBig<uint32_t>(whole.substr(whole.size() - 4)))
    return file.Damage(what, offset, "fails its checksum");
  return body;
}

// After its length as four bytes.
StatusOr<std::string_view> ReadFramed(ForeignFile& file, std::string_view what,
                                      uint64_t offset) {
  WEIR_ASSIGN_OR_RETURN(const std::string_view head,
                        file.Read(offset, 4, what));
  return ReadChecked(file, what, offset, offset + 4, LoadBig<uint32_t>(head));
}

// After its length as a varint, which does not count `extra` bytes.
StatusOr<std::string_view> ReadRecord(ForeignFile& file, std::string_view what,
                                      uint64_t offset, uint64_t extra) {
  WEIR_ASSIGN_OR_RETURN(const std::string_view head,
                        file.Peek(offset, kMaxVarintBytes));
  ByteReader in(head);
  const uint64_t size = std::min(in.Varint(), file.size());
  return ReadChecked(file, what, offset,
                     offset + head.size() - in.rest().size(), size + extra);
}

StatusOr<ForeignFile> OpenWithHeader(const FileSystem& fs,
                                     const std::string& path, uint32_t magic,
                                     uint8_t version) {
  StatusOr<ForeignFile> file = ForeignFile::Open(fs, path);
  if (absl::IsNotFound(file.status()))
    return DataLoss(fs.Describe(path), " is missing");
  WEIR_RETURN_IF_ERROR(file.status());
  WEIR_ASSIGN_OR_RETURN(const std::string_view head,
                        file->Read(0, 5, "the header"));
  if (LoadBig<uint32_t>(head) != magic)
    return file->Damage("the header", 0, "is not Prometheus's");
  if (head[4] != version)
    return file->Damage(
        "the version", 4,
        Cat("is ", head[4] & 0xff, ", and weir reads only ", int{version}));
  return file;
}

class BlockReader {
 public:
  BlockReader(const FileSystem& fs, const std::string& dir, TimeRange times_ms,
              const DamageHandler& handle, SampleSink& sink)
      : fs_(fs), dir_(dir), times_ms_(times_ms), handle_(handle), sink_(sink) {}

  Status Run() {
    WEIR_RETURN_IF_ERROR(ReadTombstones());
    WEIR_ASSIGN_OR_RETURN(
        ForeignFile index,
        OpenWithHeader(fs_, dir_ + "/index", kIndexMagic, kIndexVersion));
    const uint64_t end =
        index.size() - std::min(index.size(), kTableOfContentsBytes);
    WEIR_ASSIGN_OR_RETURN(const std::string_view contents,
                          ReadChecked(index, "the table of contents", end, end,
                                      kTableOfContentsBytes - 4));
    const auto symbols_offset = LoadBig<uint64_t>(contents);
    const uint64_t postings_offset =
        (LoadBig<uint64_t>(contents.substr(4 * 8)) + 3) / 4 * 4;
    WEIR_RETURN_IF_ERROR(ReadSymbols(index, symbols_offset));
    // The first list has every series, so a damaged one does not hide those
    // after it.
    WEIR_ASSIGN_OR_RETURN(
        const std::string_view list,
        ReadFramed(index, "the list of all series", postings_offset));
    if (list.size() != 4 + 4 * uint64_t{LoadBig<uint32_t>(list)})
      return index.Damage("the list of all series", postings_offset,
                          "is malformed");
    const std::string ids(list.substr(4));
    for (ByteReader in(ids); !in.empty();) {
      const double done = 1 - static_cast<double>(in.rest().size()) /
                                  static_cast<double>(ids.size());
      WEIR_RETURN_IF_ERROR(ReadSeries(index, ReadBig<uint32_t>(in), done));
    }
    return OkStatus();
  }

 private:
  Status ReadTombstones() {
    const std::string path = dir_ + "/tombstones";
    if (absl::IsNotFound(fs_.Size(path).status())) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(ForeignFile file,
                          OpenWithHeader(fs_, path, kTombstonesMagic, 1));
    WEIR_ASSIGN_OR_RETURN(const std::string_view records,
                          ReadChecked(file, "the list of tombstones", 5, 5,
                                      std::max<uint64_t>(file.size(), 9) - 9));
    for (ByteReader in(records); !in.empty();) {
      const uint64_t offset = 5 + records.size() - in.rest().size();
      TimeSet& times = deleted_[in.Varint()];
      times.Add(TimeRange{in.Signed(), in.Signed()});
      if (!in.ok()) return file.Damage("the tombstone", offset, "is cut short");
    }
    return OkStatus();
  }

  Status ReadSymbols(ForeignFile& index, uint64_t offset) {
    WEIR_ASSIGN_OR_RETURN(symbol_bytes_,
                          ReadFramed(index, "the table of symbols", offset));
    ByteReader in(symbol_bytes_);
    for (auto count = ReadBig<uint32_t>(in); count > 0 && in.ok(); --count)
      symbols_.push_back(in.Sized());
    return in.ok()
               ? OkStatus()
               : index.Damage("the table of symbols", offset, "is cut short");
  }

  Status ReadSeries(ForeignFile& index, uint64_t id, double done) {
    if (const Status parsed = ParseSeries(index, id * kSeriesAlignment);
        !parsed.ok())
      return HandleDamage(parsed, handle_);
    WEIR_RETURN_IF_ERROR(sink_.OnSeries(labels_, done));
    const auto deleted = deleted_.find(id);
    for (const uint64_t reference : references_)
      WEIR_RETURN_IF_ERROR(ReadChunk(
          reference, deleted == deleted_.end() ? nullptr : &deleted->second));
    return OkStatus();
  }

  Status ParseSeries(ForeignFile& index, uint64_t offset) {
    WEIR_ASSIGN_OR_RETURN(const std::string_view body,
                          ReadRecord(index, "the series", offset, 0));
    ByteReader in(body);
    const auto symbol = [&] {
      const uint64_t number = in.Varint();
      if (number >= symbols_.size()) in.Fail();
      return in.ok() ? symbols_[number] : std::string_view();
    };
    labels_.clear();
    for (uint64_t count = in.Varint(); count > 0 && in.ok(); --count)
      labels_.push_back({symbol(), symbol()});
    references_.clear();
    uint64_t last = 0;
    uint64_t reference = 0;
    for (uint64_t i = 0, count = in.Varint(); i < count && in.ok(); ++i) {
      const uint64_t first = i == 0 ? in.Signed() : last + in.Varint();
      last = first + in.Varint();
      reference += i == 0 ? in.Varint() : in.Signed();
      if (times_ms_.Overlaps(
              {static_cast<int64_t>(first), static_cast<int64_t>(last)}))
        references_.push_back(reference);
    }
    return in.ok() ? OkStatus()
                   : index.Damage("the series", offset, "is malformed");
  }

  Status ReadChunk(uint64_t reference, const TimeSet* deleted) {
    const uint64_t offset = reference & UINT32_MAX;
    if (std::exchange(segment_number_, reference >> 32) != reference >> 32) {
      segment_ = OpenWithHeader(fs_, SegmentPath(dir_, segment_number_),
                                kSegmentMagic, 1);
      WEIR_RETURN_IF_ERROR(HandleDamage(segment_.status(), handle_));
    }
    if (!segment_.ok()) return OkStatus();
    const StatusOr<std::string_view> chunk =
        ReadRecord(*segment_, "the chunk", offset, 1);
    if (!chunk.ok()) return HandleDamage(chunk.status(), handle_);
    ChunkReader reader(static_cast<ChunkEncoding>(chunk->front()),
                       chunk->substr(1));
    bool first = true;
    for (ChunkSample sample; reader.Next(sample); first = false) {
      if (!times_ms_.Contains(sample.time_ms) ||
          (deleted != nullptr && deleted->Contains(sample.time_ms)))
        continue;
      // The counts alone may not show that reset.
      Histogram restarted;
      if (first && reader.reset() == ResetHint::kYes) {
        restarted = *sample.histogram;
        restarted.hint = ResetHint::kYes;
        sample.histogram = &restarted;
      }
      WEIR_RETURN_IF_ERROR(sink_.OnSample(sample));
    }
    if (reader.status().ok()) return OkStatus();
    return handle_(
        segment_->Damage("the chunk", offset,
                         Cat("cannot be read: ", reader.status().message())));
  }

  const FileSystem& fs_;
  const std::string& dir_;
  const TimeRange times_ms_;
  const DamageHandler& handle_;
  SampleSink& sink_;
  // By series ID.
  std::map<uint64_t, TimeSet> deleted_;
  std::string symbol_bytes_;
  std::vector<std::string_view> symbols_;
  uint64_t segment_number_ = UINT64_MAX;
  StatusOr<ForeignFile> segment_;
  // Of the current series.
  std::vector<LabelRef> labels_;
  std::vector<uint64_t> references_;
};

}  // namespace

StatusOr<PrometheusBlock> ReadBlockMeta(const FileSystem& fs,
                                        const std::string& dir) {
  const std::string path = Cat(dir, '/', kBlockMetaFile);
  WEIR_ASSIGN_OR_RETURN(const std::string text, fs.Read(path));
  simdjson::dom::parser parser;
  const simdjson::padded_string padded(WithoutByteOrderMark(text));
  const auto meta = parser.parse(padded);
  PrometheusBlock block = {dir};
  std::string_view ulid;
  if (meta["ulid"].get(ulid) || meta["minTime"].get(block.times_ms.first) ||
      meta["maxTime"].get(block.times_ms.last))
    return DataLoss(
        fs.Describe(path), ": ",
        meta.error() ? "it is not JSON" : "it lacks ulid, minTime or maxTime");
  block.ulid = ulid;
  if (meta["compaction"]["deletable"].get(block.deletable))
    block.deletable = false;
  if (simdjson::dom::array parents;
      !meta["compaction"]["parents"].get(parents)) {
    for (const simdjson::dom::element parent : parents) {
      if (!parent["ulid"].get(ulid)) block.parents.emplace_back(ulid);
    }
  }
  return block;
}

Status ReadBlock(const FileSystem& fs, const std::string& dir,
                 TimeRange times_ms, const DamageHandler& handle,
                 SampleSink& sink) {
  return BlockReader(fs, dir, times_ms, handle, sink).Run();
}

}  // namespace weir
