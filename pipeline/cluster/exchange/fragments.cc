#include "pipeline/cluster/exchange/fragments.h"

#include <algorithm>
#include <utility>

#include "common/base/bytes.h"

namespace weir {
namespace {

// The key of a whole record is empty, or decimal digits.
constexpr char kFragmentMark = 0;
// Bounds the unfinished records other than the one that is growing.
constexpr size_t kMaxUnfinishedBytes = 32 << 20;
// Bounds what a damaged count can make a reader allocate.
constexpr uint64_t kMaxReservedFragments = 8;

}  // namespace

std::optional<FragmentKey> FragmentKey::Parse(std::string_view key) {
  if (!key.starts_with(kFragmentMark)) return std::nullopt;
  ByteReader in(key.substr(1));
  const FragmentKey parsed = {in.Fixed<uint64_t>(), in.Varint(), in.Varint(),
                              Offset(in.Signed()), in.rest()};
  if (!in.ok() || parsed.index >= parsed.count) return std::nullopt;
  return parsed;
}

std::string FragmentKey::Encode() const {
  std::string key(1, kFragmentMark);
  PutFixed(key, record_id);
  PutVarint(key, index);
  PutVarint(key, count);
  PutSigned(key, earliest_offset);
  return key.append(record_key);
}

std::optional<std::string> FragmentJoiner::Add(const FragmentKey& key,
                                               std::string_view bytes) {
  Unfinished record = std::move(unfinished_[key.record_id]);
  unfinished_.erase(key.record_id);
  if (record.fragments != key.index) return std::nullopt;
  if (key.index == 0)
    record.value.reserve(std::min(key.count, kMaxReservedFragments) *
                         bytes.size());
  record.value.append(bytes);
  ++record.fragments;
  if (key.is_last()) return std::move(record.value);
  size_t others = 0;
  for (const auto& [id, other] : unfinished_) others += other.value.capacity();
  if (others > kMaxUnfinishedBytes) unfinished_.clear();
  unfinished_[key.record_id] = std::move(record);
  return std::nullopt;
}

}  // namespace weir
