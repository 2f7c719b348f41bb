#include "storage/model/offset_set.h"

namespace weir {

void OffsetSet::Remove(OffsetSpan gap) {
  for (int64_t high = gap.first >> 32; !gap.empty() && high <= gap.last >> 32;
       ++high) {
    const OffsetSpan share =
        gap.Intersect({Offset(high << 32), Offset(high << 32 | 0xffffffff)});
    gaps_[high].AddRange(static_cast<uint32_t>(share.first),
                         static_cast<uint32_t>(share.last));
  }
}

bool OffsetSet::InGap(Offset offset) const {
  const auto gaps = gaps_.find(offset >> 32);
  return gaps != gaps_.end() &&
         gaps->second.Contains(static_cast<uint32_t>(offset));
}

std::string OffsetSet::Encode() const {
  std::string out;
  PutSigned(out, span_.first);
  PutSigned(out, span_.last);
  for (const auto& [high, gaps] : gaps_) {
    std::string bitmap;
    gaps.Encode(bitmap);
    PutVarint(out, high);
    PutSized(out, bitmap);
  }
  return out;
}

std::optional<OffsetSet> OffsetSet::Decode(std::string_view bytes) {
  ByteReader in(bytes);
  OffsetSet set(OffsetSpan{Offset(in.Signed()), Offset(in.Signed())});
  while (!in.empty()) {
    const auto high = static_cast<int64_t>(in.Varint());
    std::optional<Postings> gaps = Postings::Decode(in.Sized());
    if (!gaps) return std::nullopt;
    set.gaps_[high] = *std::move(gaps);
  }
  if (!in.ok()) return std::nullopt;
  return set;
}

}  // namespace weir
