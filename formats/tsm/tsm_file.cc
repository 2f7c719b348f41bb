#include "formats/tsm/tsm_file.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/big_endian.h"
#include "common/base/compression.h"
#include "common/base/crc.h"
#include "formats/tsm/tsm_key.h"

namespace weir {
namespace {

constexpr size_t kFooterBytes = 8;
constexpr size_t kBlockEntryBytes = 28;
// The fields of a series are read in turns, so more would be wasted.
constexpr size_t kBlockReadAheadBytes = 16 << 10;
constexpr size_t kMaxTombstoneBytes = 1 << 30;

// Reads any of the four versions of a tombstone file. A missing one deletes
// nothing.
StatusOr<TsmDeletes> ReadTsmTombstones(const FileSystem& fs,
                                       const std::string& path) {
  StatusOr<ForeignFile> file = ForeignFile::Open(fs, path);
  if (absl::IsNotFound(file.status())) return TsmDeletes();
  WEIR_RETURN_IF_ERROR(file.status());
  WEIR_ASSIGN_OR_RETURN(std::string_view bytes, file->Peek(0, file->size()));
  TsmDeletes deletes;
  const uint32_t version = LoadBig<uint32_t>(bytes) - 0x1500;
  if (version < 2 || version > 4) {
    for (size_t start = 0, end = 0; start < bytes.size(); start = end + 1) {
      end = std::min(bytes.find('\n', start), bytes.size());
      const std::string_view key = bytes.substr(start, end - start);
      // Otherwise a damaged header would bring the deleted values back.
      if (key.find('\0') != key.npos)
        return file->Damage("the header", 0, "is not that of tombstones");
      deletes[std::string(key)].Add(TimeRange::All());
    }
    return deletes;
  }
  bytes.remove_prefix(4);
  std::string plain;
  if (version > 2 && !bytes.empty()) {
    if (const Status status = Gunzip(bytes, kMaxTombstoneBytes, plain);
        !status.ok())
      return file->Damage("the list of tombstones", 4,
                          Cat("cannot be read: ", status.message()));
    bytes = plain;
  }
  for (ByteReader in(bytes); !in.empty();) {
    const uint64_t offset =
        version > 2 ? 4 : 4 + bytes.size() - in.rest().size();
    TimeSet& times = deletes[std::string(in.Bytes(ReadBig<uint32_t>(in)))];
    times.Add(TimeRange{ReadBig<int64_t>(in), ReadBig<int64_t>(in)});
    if (!in.ok())
      return file->Damage("the list of tombstones", offset, "is cut short");
  }
  return deletes;
}

}  // namespace

StatusOr<std::unique_ptr<TsmFile>> TsmFile::Open(const FileSystem& fs,
                                                 const std::string& path) {
  WEIR_ASSIGN_OR_RETURN(ForeignFile index, ForeignFile::Open(fs, path));
  WEIR_ASSIGN_OR_RETURN(ForeignFile data,
                        ForeignFile::Open(fs, path, kBlockReadAheadBytes));
  std::unique_ptr<TsmFile> file(new TsmFile(std::move(index), std::move(data)));
  WEIR_RETURN_IF_ERROR(file->ReadFooter());
  const std::string stem =
      path.ends_with(".tsm") ? path.substr(0, path.size() - 4) : path;
  WEIR_ASSIGN_OR_RETURN(file->deletes_,
                        ReadTsmTombstones(fs, stem + ".tombstone"));
  return file;
}

Status TsmFile::ReadFooter() {
  WEIR_ASSIGN_OR_RETURN(const std::string_view header,
                        data_.Read(0, kTsmHeader.size(), "the header"));
  if (IsGzip(header))
    return InvalidArgument(data_.Describe(),
                           " is compressed; unpack it with gunzip first");
  if (header != kTsmHeader)
    return data_.Damage("the header", 0,
                        "is not that of a TSM file of version 1");
  const uint64_t end =
      std::max(size(), kTsmHeader.size() + kFooterBytes) - kFooterBytes;
  WEIR_ASSIGN_OR_RETURN(const std::string_view footer,
                        index_.Read(end, kFooterBytes, "the footer"));
  next_entry_ = index_offset_ = LoadBig<uint64_t>(footer);
  if (index_offset_ < kTsmHeader.size() || index_offset_ > end)
    return index_.Damage("the footer", end,
                         "points outside the file, which may be cut short");
  return OkStatus();
}

Status TsmFile::NextKey() {
  const uint64_t offset = next_entry_;
  const uint64_t left = size() - kFooterBytes - offset;
  if (std::exchange(done_, true) || left == 0) return OkStatus();
  const auto damage = [&](std::string_view fault) {
    return index_.Damage("the index entry", offset, fault);
  };
  WEIR_ASSIGN_OR_RETURN(std::string_view entry, index_.Peek(offset, 2));
  const size_t head_bytes = 2 + LoadBig<uint16_t>(entry) + 3;
  if (head_bytes > left) return damage("is cut short");
  WEIR_ASSIGN_OR_RETURN(entry, index_.Peek(offset, head_bytes));
  blocks_.resize(LoadBig<uint16_t>(entry.substr(head_bytes - 2)));
  const size_t entry_bytes = head_bytes + blocks_.size() * kBlockEntryBytes;
  if (entry_bytes > left) return damage("is cut short");
  WEIR_ASSIGN_OR_RETURN(entry, index_.Peek(offset, entry_bytes));

  // The index has no checksum, so this checks all else that it can.
  ByteReader in(entry);
  const std::string_view key = in.Bytes(ReadBig<uint16_t>(in));
  const uint8_t type = in.Byte();
  in.Bytes(2);
  if (type >= kTsmTypes.size() || blocks_.empty() || !IsValidTsmKey(key))
    return damage("is malformed");
  if (key < key_) return damage("is out of order");
  key_ = key;
  const auto deleted = deletes_.find(key);
  for (Block& block : blocks_) {
    block = {{ReadBig<int64_t>(in), ReadBig<int64_t>(in)},
             ReadBig<uint64_t>(in),
             ReadBig<uint32_t>(in),
             kTsmTypes[type],
             deleted == deletes_.end() ? nullptr : &deleted->second};
    if (block.times.empty() || block.size < 4 || block.offset > index_offset_ ||
        block.size > index_offset_ - block.offset)
      return damage("names a block that cannot exist");
    passed_bytes_ += block.size;
  }
  passed_bytes_ += entry_bytes;
  next_entry_ += entry_bytes;
  done_ = false;
  return OkStatus();
}

Status TsmFile::Read(const Block& block, Arena& arena,
                     std::vector<TsmPoint>& points) {
  const auto damage = [&](std::string_view fault) {
    return data_.Damage("the block", block.offset, fault);
  };
  WEIR_ASSIGN_OR_RETURN(const std::string_view bytes,
                        data_.Read(block.offset, block.size, "the block"));
  if (Crc32(bytes.substr(4)) != LoadBig<uint32_t>(bytes))
    return damage("fails its checksum");
  if (const Status status = DecodeTsmBlock(bytes.substr(4), arena, points);
      !status.ok())
    return damage(Cat(status.message()));
  if (!std::ranges::is_sorted(points, {}, &TsmPoint::time))
    return damage("has times out of order");
  if (points[0].value.type != block.type ||
      TimeRange{points[0].time, points.back().time} != block.times)
    return damage("has another type or other times than the index says");
  if (block.deleted != nullptr)
    std::erase_if(points, [&](const TsmPoint& point) {
      return block.deleted->Contains(point.time);
    });
  return OkStatus();
}

}  // namespace weir
