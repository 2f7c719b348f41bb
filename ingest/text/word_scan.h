#ifndef WEIR_INGEST_TEXT_WORD_SCAN_H_
#define WEIR_INGEST_TEXT_WORD_SCAN_H_

// Scans text 8 or 16 bytes at a time. The decoders' keys and values are so
// short that a call to memcmp or from_chars costs more than the work.

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "common/base/text.h"

namespace weir {

// Returns the integer at `bytes`, which need not be aligned.
template <typename Word>
Word LoadWord(const char* bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof(word));
  return word;
}

// Returns a word with `byte` in each of its eight bytes.
constexpr uint64_t EveryByte(uint8_t byte) {
  return uint64_t{0x0101010101010101} * byte;
}

#if defined(__SSE2__)
// Every x86-64 processor has SSE2, and keys and values are too short for wider
// vectors to repay a choice at run time. In the functions below, a loop over
// 64-bit words scans what the vector loop leaves, or everything on other
// processors.
inline __m128i LoadVector(const char* bytes) {
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
}

// Returns a mask with one bit for each of the 16 bytes that equals `c`.
inline uint32_t BytesEqual(__m128i bytes, char c) {
  return _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)));
}
#endif

// If the text from `next` to `end` starts with `prefix`, moves `next` past it
// and returns true.
inline bool SkipPrefix(const char*& next, const char* end,
                       std::string_view prefix) {
  const size_t size = prefix.size();
  if (static_cast<size_t>(end - next) < size) return false;
  uint64_t difference = 0;
  if (size >= 8) {
    // The last word may overlap the one before.
    for (size_t i = 0; i + 8 < size; i += 8)
      difference |=
          LoadWord<uint64_t>(next + i) ^ LoadWord<uint64_t>(prefix.data() + i);
    difference |= LoadWord<uint64_t>(next + size - 8) ^
                  LoadWord<uint64_t>(prefix.data() + size - 8);
  } else if (size >= 4) {
    difference =
        (LoadWord<uint32_t>(next) ^ LoadWord<uint32_t>(prefix.data())) |
        (LoadWord<uint32_t>(next + size - 4) ^
         LoadWord<uint32_t>(prefix.data() + size - 4));
  } else {
    for (size_t i = 0; i < size; ++i) difference |= next[i] != prefix[i];
  }
  if (difference != 0) return false;
  next += size;
  return true;
}

// A string that is prepared for fast, repeated tests of whether a text starts
// with it.
class Prefix {
 public:
  Prefix() = default;
  explicit Prefix(std::string_view text) : text_(text) {
    const size_t size = text.copy(head_.data(), head_.size());
    mask_ = static_cast<uint32_t>((uint64_t{1} << size) - 1);
  }

  std::string_view text() const { return text_; }

  // Does the same as SkipPrefix(), without a branch on the prefix's size.
  bool Skip(const char*& next, const char* end) const {
#if defined(__SSE2__)
    if (end - next >= kHeadBytes && text_.size() <= kHeadBytes) {
      const auto equal = [&](size_t position) -> uint32_t {
        return _mm_movemask_epi8(_mm_cmpeq_epi8(LoadVector(next + position),
                                                LoadVector(&head_[position])));
      };
      if ((~(equal(0) | equal(16) << 16) & mask_) != 0) return false;
      next += text_.size();
      return true;
    }
#endif
    return SkipPrefix(next, end, text_);
  }

 private:
  static constexpr int kHeadBytes = 32;

  std::array<char, kHeadBytes> head_ = {};
  // A bit for each byte of the head that is in use.
  uint32_t mask_ = 0;
  std::string text_;
};

// Moves `next` past any digits, and returns their value. The value overflows if
// there are more than 19.
inline uint64_t ScanDigits(const char*& next, const char* end) {
  static constexpr uint64_t kPowersOfTen[] = {
      1, 10, 100, 1000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  if (end - next >= 4) {
    // Most numbers are this short, and need just two multiplications.
    uint32_t word = LoadWord<uint32_t>(next) ^ 0x30303030;
    if (const uint32_t others = ((word + 0x76767676) | word) & 0x80808080;
        others != 0) {
      const int digits = std::countr_zero(others) / 8;
      next += digits;
      word = static_cast<uint32_t>(uint64_t{word} << (32 - 8 * digits));
      return ((word * 0xa01 >> 8 & 0x00ff00ff) * 0x640001) >> 16;
    }
  }
  uint64_t value = 0;
  while (end - next >= 8) {
    uint64_t word = LoadWord<uint64_t>(next) ^ EveryByte('0');
    // A byte above 9 gets its high bit set. A carry only spoils later bytes.
    const size_t digits =
        std::countr_zero(((word + EveryByte(0x76)) | word) & EveryByte(0x80)) /
        8;
    if (digits == 0) return value;
    // Joins neighbours into numbers of two, four and eight digits.
    word <<= 64 - 8 * digits;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
    value = value * kPowersOfTen[digits] +
            ((word * 10'000 + (word >> 32)) & 0xffffffff);
    next += digits;
    if (digits < 8) return value;
  }
  for (; next != end && IsDigit(*next); ++next)
    value = value * 10 + (*next - '0');
  return value;
}

// Reads the fraction of a decimal number, whose integer part `whole` had
// `digits` digits, and stores the complete number in `value`. Returns false,
// without moving `next`, if no digit follows the point or there are over 15 in
// all. Up to 15 digits and a power of ten are both exact as doubles, so their
// quotient is rounded as a full parser would round. Requires: `*next` is the
// point.
inline bool ScanFraction(const char*& next, const char* end, uint64_t whole,
                         size_t digits, double& value) {
  constexpr size_t kMaxDigits = 15;
  static constexpr auto kScales = [] {
    std::array<uint64_t, kMaxDigits + 1> scales = {1};
    for (size_t i = 1; i < scales.size(); ++i) scales[i] = 10 * scales[i - 1];
    return scales;
  }();
  const char* after = next + 1;
  const uint64_t fraction = ScanDigits(after, end);
  const size_t decimals = after - next - 1;
  if (decimals == 0 || digits + decimals > kMaxDigits) return false;
  value = static_cast<double>(
              static_cast<int64_t>(whole * kScales[decimals] + fraction)) /
          static_cast<double>(static_cast<int64_t>(kScales[decimals]));
  next = after;
  return true;
}

// Returns the first quote, backslash, control character or non-ASCII byte, or
// `end` if there is none.
inline const char* FindSpecialInString(const char* next, const char* end) {
#if defined(__SSE2__)
  for (; end - next >= 16; next += 16) {
    const __m128i bytes = LoadVector(next);
    const uint32_t special =
        _mm_movemask_epi8(_mm_cmplt_epi8(bytes, _mm_set1_epi8(' '))) |
        BytesEqual(bytes, '"') | BytesEqual(bytes, '\\');
    if (special != 0) return next + std::countr_zero(special);
  }
#endif
  for (; end - next >= 8; next += 8) {
    const uint64_t word = LoadWord<uint64_t>(next);
    // Each term borrows into the high bit of such a byte, and of no earlier
    // one.
    const uint64_t special = (word | (word - EveryByte(0x20)) |
                              ((word ^ EveryByte('"')) - EveryByte(1)) |
                              ((word ^ EveryByte('\\')) - EveryByte(1))) &
                             EveryByte(0x80);
    if (special != 0) return next + std::countr_zero(special) / 8;
  }
  while (next != end && *next != '"' && *next != '\\' &&
         static_cast<int8_t>(*next) >= 0x20)
    ++next;
  return next;
}

// Returns the first byte that may end or escape a name in line protocol: a
// comma, space, equals sign or backslash, or any byte that is not printable
// ASCII. Returns `end` if there is none.
inline const char* FindSpecialInName(const char* next, const char* end) {
#if defined(__SSE2__)
  for (; end - next >= 16; next += 16) {
    const __m128i bytes = LoadVector(next);
    const uint32_t special =
        _mm_movemask_epi8(_mm_cmplt_epi8(bytes, _mm_set1_epi8('!'))) |
        BytesEqual(bytes, ',') | BytesEqual(bytes, '=') |
        BytesEqual(bytes, '\\') | BytesEqual(bytes, 0x7f);
    if (special != 0) return next + std::countr_zero(special);
  }
#endif
  while (next != end && static_cast<int8_t>(*next) > ' ' && *next != ',' &&
         *next != '=' && *next != '\\' && *next != 0x7f)
    ++next;
  return next;
}

// Returns the first occurrence of `needle`, or null. Requires: `needle` is not
// empty.
inline const char* FindShort(const char* next, const char* end,
                             std::string_view needle) {
  const size_t last = needle.size() - 1;
  const auto matches_at = [&](const char* position) {
    return SkipPrefix(position, end, needle);
  };
#if defined(__SSE2__)
  for (; static_cast<size_t>(end - next) >= last + 16; next += 16) {
    for (uint32_t fits = BytesEqual(LoadVector(next), needle.front()) &
                         BytesEqual(LoadVector(next + last), needle.back());
         fits != 0; fits &= fits - 1) {
      if (const char* const position = next + std::countr_zero(fits);
          matches_at(position))
        return position;
    }
  }
#endif
  for (; static_cast<size_t>(end - next) >= last + 8; next += 8) {
    // A zero byte marks a place where both ends of the needle fit.
    const uint64_t word =
        (LoadWord<uint64_t>(next) ^ EveryByte(needle.front())) |
        (LoadWord<uint64_t>(next + last) ^ EveryByte(needle.back()));
    for (uint64_t zeros = (word - EveryByte(1)) & ~word & EveryByte(0x80);
         zeros != 0; zeros &= zeros - 1) {
      const char* const position = next + std::countr_zero(zeros) / 8;
      if (matches_at(position)) return position;
    }
  }
  while (next != end && !matches_at(next)) ++next;
  return next == end ? nullptr : next;
}

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WORD_SCAN_H_
