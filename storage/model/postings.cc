#include "storage/model/postings.h"

#include <roaring/roaring.h>

#include <bit>
#include <utility>

#include <algorithm>
#include <iterator>
#include "common/base/bytes.h"

namespace weir {

namespace {

// The first byte.
constexpr uint8_t kGaps = 0;
constexpr uint8_t kRoaring = 1;
// Gaps take about half of what a sparse Roaring bitmap does, and are slower to
// read.
constexpr size_t kMaxGaps = 64;

// The values of one container ascend, and are as many as its header says.
bool IsSoundContainer(ByteReader& in, uint32_t count, bool has_runs) {
  constexpr uint32_t kMaxArrayValues = 4096;
  uint32_t found = 0;
  if (!has_runs && count > kMaxArrayValues) {
    for (int word = 0; word < 1024; ++word)
      found += std::popcount(in.Fixed<uint64_t>());
    return found == count;
  }
  uint32_t next = 0;
  for (uint32_t left = has_runs ? in.Fixed<uint16_t>() : count; left > 0;
       --left) {
    const uint32_t first = in.Fixed<uint16_t>();
    if (first < next) return false;
    next = first + 1 + (has_runs ? in.Fixed<uint16_t>() : 0);
    found += next - first;
  }
  return found == count && next <= 1 << 16;
}

// CRoaring checks only sizes, and trusts the rest of a portable bitmap.
bool IsSoundBitmap(ByteReader in) {
  constexpr uint32_t kPlainCookie = 12346;
  constexpr uint32_t kRunCookie = 12347;
  const auto cookie = in.Fixed<uint32_t>();
  const bool any_runs = (cookie & 0xffff) == kRunCookie;
  if (!any_runs && cookie != kPlainCookie) return false;
  const uint64_t containers =
      any_runs ? (cookie >> 16) + 1 : in.Fixed<uint32_t>();
  const std::string_view runs = in.Bytes(any_runs ? (containers + 7) / 8 : 0);
  ByteReader headers(in.Bytes(4 * containers));
  // The offsets, which CRoaring does not use.
  if (!any_runs || containers >= 4) in.Bytes(4 * containers);
  for (uint32_t i = 0, next_key = 0; i < containers && in.ok(); ++i) {
    const uint32_t key = headers.Fixed<uint16_t>();
    if (key < std::exchange(next_key, key + 1) ||
        !IsSoundContainer(in, headers.Fixed<uint16_t>() + 1,
                          any_runs && (runs[i / 8] >> i % 8 & 1) != 0))
      return false;
  }
  return in.ok() && in.empty();
}

}  // namespace

void Postings::Free::operator()(roaring_bitmap_s* bitmap) const {
  roaring_bitmap_free(bitmap);
}

Postings::Postings() : bitmap_(roaring_bitmap_create()) {}

void Postings::Encode(std::span<const uint32_t> documents, std::string& out) {
  if (documents.size() <= kMaxGaps) {
    PutByte(out, kGaps);
    for (size_t i = 0; i < documents.size(); ++i)
      PutVarint(out, documents[i] - (i == 0 ? 0 : documents[i - 1]));
    return;
  }
  const Postings postings;
  roaring_bitmap_t* bitmap = postings.bitmap_.get();
  roaring_bitmap_add_many(bitmap, documents.size(), documents.data());
  roaring_bitmap_run_optimize(bitmap);
  postings.Encode(out);
}

void Postings::Encode(std::string& out) const {
  const roaring_bitmap_t* bitmap = bitmap_.get();
  PutByte(out, kRoaring);
  const size_t start = out.size();
  out.resize(start + roaring_bitmap_portable_size_in_bytes(bitmap));
  roaring_bitmap_portable_serialize(bitmap, out.data() + start);
}

std::optional<Postings> Postings::Decode(std::string_view bytes) {
  ByteReader in(bytes);
  Postings postings;
  if (in.Byte() == kRoaring) {
    if (!IsSoundBitmap(in)) return std::nullopt;
    postings.bitmap_.reset(roaring_bitmap_portable_deserialize_safe(
        in.rest().data(), in.rest().size()));
  } else {
    for (uint32_t document = 0; !in.empty();)
      roaring_bitmap_add(postings.bitmap_.get(), document += in.Varint());
  }
  if (!in.ok() || postings.bitmap_ == nullptr) return std::nullopt;
  return postings;
}

bool Postings::DecodeTo(std::string_view bytes,
                        std::vector<uint32_t>& documents) {
  ByteReader in(bytes);
  if (in.Byte() == kRoaring) {
    const std::optional<Postings> postings = Decode(bytes);
    if (postings)
      std::ranges::copy(postings->ToVector(), std::back_inserter(documents));
    return postings.has_value();
  }
  for (uint32_t document = 0; !in.empty();)
    documents.push_back(document += in.Varint());
  return in.ok();
}

void Postings::AddRange(uint32_t first, uint32_t last) {
  first == last ? roaring_bitmap_add(bitmap_.get(), first)
                : roaring_bitmap_add_range_closed(bitmap_.get(), first, last);
}

bool Postings::Contains(uint32_t document) const {
  return roaring_bitmap_contains(bitmap_.get(), document);
}

bool Postings::IsBelow(uint32_t limit) const {
  return roaring_bitmap_is_empty(bitmap_.get()) ||
         roaring_bitmap_maximum(bitmap_.get()) < limit;
}

void Postings::Unite(const Postings& other) {
  roaring_bitmap_or_inplace(bitmap_.get(), other.bitmap_.get());
}

void Postings::Intersect(const Postings& other) {
  roaring_bitmap_and_inplace(bitmap_.get(), other.bitmap_.get());
}

std::vector<uint32_t> Postings::ToVector() const {
  std::vector<uint32_t> documents(
      roaring_bitmap_get_cardinality(bitmap_.get()));
  if (!documents.empty())
    roaring_bitmap_to_uint32_array(bitmap_.get(), documents.data());
  return documents;
}

}  // namespace weir
