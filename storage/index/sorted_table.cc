#include "storage/index/sorted_table.h"

#include <algorithm>
#include <span>
#include <utility>

#include "common/base/bytes.h"
#include "storage/encoding/blob.h"

namespace weir {

void TableWriter::Add(std::string_view key, std::string_view value) {
  WEIR_CHECK(size_ == 0 || key > last_key_);
  if (size_ == block_start_) {
    first_key_ = key;
    last_key_.clear();
  }
  PutSuffix(keys_, last_key_, key);
  PutSized(values_, value);
  last_key_ = key;
  ++size_;
  if (keys_.size() + values_.size() >= block_bytes_) EndBlock();
}

void TableWriter::EndBlock() {
  if (size_ == block_start_) return;
  std::string chunk;
  PutBlob(chunk, keys_);
  PutBlob(chunk, values_);
  PutSized(directory_, first_key_);
  PutVarint(directory_, size_ - block_start_);
  file_.Add(chunk).Put(directory_);
  keys_.clear();
  values_.clear();
  block_start_ = size_;
}

void TableWriter::Finish(std::string& out) {
  EndBlock();
  PutBlob(out, directory_);
}

TableCursor::TableCursor(const FileSystem& fs, std::string path, ByteReader& in)
    : fs_(&fs), path_(std::move(path)) {
  std::string scratch;
  ByteReader directory(ReadBlob(in, scratch));
  while (!directory.empty()) {
    blocks_.push_back({std::string(directory.Sized()), size_,
                       static_cast<uint32_t>(directory.Varint()),
                       ChunkRef::Read(directory)});
    size_ += blocks_.back().entries;
    const Block& block = blocks_.back();
    if (block.entries == 0 || block.entries > kTableBlockBytes ||
        (blocks_.size() > 1 && block.first_key <= (&block - 1)->first_key))
      directory.Fail();
  }
  if (!directory.ok()) in.Fail();
}

bool TableCursor::Load(const Block& block) {
  if (!entries_.empty() && loaded_start_ == block.first_ordinal) return true;
  entries_.clear();
  arena_.Clear();
  has_values_ = false;
  status_.Update(ReadChunk(*fs_, path_, block.chunk, chunk_));
  if (!status_.ok()) return false;
  ByteReader in(chunk_);
  thread_local std::string scratch;
  ByteReader keys(ReadBlob(in, scratch));
  values_at_ = chunk_.size() - in.rest().size();
  entries_.reserve(block.entries);
  for (std::string_view previous; !keys.empty();) {
    const uint64_t shared = keys.Varint();
    const std::string_view rest = keys.Sized();
    if (shared > previous.size() ||
        (entries_.empty() ? rest != block.first_key
                          : rest <= previous.substr(shared))) {
      keys.Fail();
      break;
    }
    char* const key = arena_.Allocate(shared + rest.size());
    previous = {key,
                WriteBytes(std::copy_n(previous.data(), shared, key), rest)};
    entries_.push_back({previous});
  }
  loaded_chunk_ = block.chunk;
  loaded_start_ = block.first_ordinal;
  if (in.ok() && keys.ok() && entries_.size() == block.entries &&
      (&block == &blocks_.back() ||
       entries_.back().key < (&block + 1)->first_key))
    return true;
  entries_.clear();
  status_ = MalformedChunk(*fs_, path_, block.chunk);
  return false;
}

bool TableCursor::LoadValues() {
  if (std::exchange(has_values_, true)) return true;
  ByteReader in(std::string_view(chunk_).substr(values_at_));
  thread_local std::string scratch;
  ByteReader values(arena_.Copy(ReadBlob(in, scratch)));
  for (Entry& entry : entries_) entry.value = values.Sized();
  if (in.ok() && values.ok()) return true;
  entries_.clear();
  status_ = MalformedChunk(*fs_, path_, loaded_chunk_);
  return false;
}

bool TableCursor::Find(std::string_view key) {
  if (entries_.empty() || key < entries_.front().key ||
      key > entries_.back().key) {
    const auto after = std::ranges::upper_bound(
        blocks_, key, std::less<std::string_view>(), &Block::first_key);
    if (after == blocks_.begin() || !Load(*(after - 1))) return false;
  }
  // Lookups mostly ascend in small steps.
  constexpr size_t kNear = 4;
  std::span<const Entry> range = entries_;
  if (const size_t last = ordinal_ - loaded_start_;
      last + kNear < range.size() && range[last].key < key &&
      key <= range[last + kNear].key)
    range = range.subspan(last + 1, kNear);
  const auto found =
      entries_.cbegin() +
      (std::to_address(std::ranges::lower_bound(range, key, {}, &Entry::key)) -
       entries_.data());
  ordinal_ = loaded_start_ + (found - entries_.begin());
  return found != entries_.end() && found->key == key && LoadValues();
}

bool TableCursor::SeekKey(std::string_view key) {
  if (blocks_.empty() || key <= blocks_[0].first_key) return Seek(0);
  return Find(key) || (status_.ok() && Seek(ordinal_));
}

bool TableCursor::Seek(uint32_t ordinal) {
  if (ordinal >= size_) return false;
  ordinal_ = ordinal;
  if (ordinal >= loaded_start_ && ordinal - loaded_start_ < entries_.size())
    return LoadValues();
  return Load(*(std::ranges::upper_bound(blocks_, ordinal, {},
                                         &Block::first_ordinal) -
                1)) &&
         LoadValues();
}

}  // namespace weir
