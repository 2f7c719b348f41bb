#include "common/base/unicode.h"

#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "common/base/text.h"

namespace weir {

namespace {

bool IsAscii(char c) { return static_cast<uint8_t>(c) < 0x80; }

std::shared_ptr<UConverter> OpenConverter(const std::string& name) {
  UErrorCode error = U_ZERO_ERROR;
  std::shared_ptr<UConverter> converter(ucnv_open(name.c_str(), &error),
                                        ucnv_close);
  ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr,
                      nullptr, nullptr, &error);
  return U_SUCCESS(error) ? converter : nullptr;
}

std::string Normalize(const icu::Normalizer2* (*form)(UErrorCode&),
                      std::string_view text) {
  if (std::ranges::all_of(text, IsAscii)) return std::string(text);
  UErrorCode error = U_ZERO_ERROR;
  std::string out;
  icu::StringByteSink sink(&out);
  if (const icu::Normalizer2* const normalizer = form(error))
    normalizer->normalizeUTF8(0,
                              {text.data(), static_cast<int32_t>(text.size())},
                              sink, nullptr, error);
  return U_SUCCESS(error) ? out : std::string(text);
}

}  // namespace

const char* WideEncodingOf(std::string_view text) {
  using std::string_view_literals::operator""sv;
  if (text.starts_with("\xFF\xFE\0\0"sv) || text.starts_with("\0\0\xFE\xFF"sv))
    return "UTF-32";
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF"))
    return "UTF-16";
  const auto is_text = [&](size_t i) {
    return text[i ^ 1] == 0 && IsAscii(text[i]) &&
           (text[i] >= ' ' || IsSpace(text[i]));
  };
  if (text.size() < 4) return nullptr;
  if (is_text(0) && is_text(2)) return "UTF-16LE";
  return is_text(1) && is_text(3) ? "UTF-16BE" : nullptr;
}

const char* DeclaredEncodingOf(std::string_view text) {
  return WithoutByteOrderMark(text).size() < text.size() ? "UTF-8"
                                                         : WideEncodingOf(text);
}

std::string WideToUtf8(std::string text) {
  const char* const encoding = WideEncodingOf(text);
  std::string utf8;
  return encoding != nullptr && Transcoder(encoding).Convert(text, true, utf8)
             ? utf8
             : text;
}

bool IsEncoding(const std::string& name) {
  return !name.empty() && OpenConverter(name) != nullptr;
}

Transcoder::Transcoder(const std::string& encoding)
    : converter_(OpenConverter(encoding)) {}

bool Transcoder::Convert(std::string_view piece, bool last, std::string& out) {
  const char* next = piece.empty() ? "" : piece.data();
  const char* const end = next + piece.size();
  std::array<char16_t, 2048> units;
  UErrorCode error = U_BUFFER_OVERFLOW_ERROR;
  while (error == U_BUFFER_OVERFLOW_ERROR) {
    error = U_ZERO_ERROR;
    char16_t* filled = std::ranges::copy(held_, units.data()).out;
    ucnv_toUnicode(converter_.get(), &filled, units.data() + units.size(),
                   &next, end, nullptr, static_cast<UBool>(last), &error);
    held_.clear();
    if (filled != units.data() && U16_IS_LEAD(filled[-1])) held_ = *--filled;
    icu::UnicodeString(units.data(),
                       static_cast<int32_t>(filled - units.data()))
        .toUTF8String(out);
  }
  if (last || U_FAILURE(error)) {
    ucnv_reset(converter_.get());
    held_.clear();
  }
  return U_SUCCESS(error);
}

std::string Normalized(std::string_view text) {
  return Normalize(icu::Normalizer2::getNFKCInstance, text);
}

std::string FoldName(std::string_view name) {
  std::string folded;
  for (const char c :
       Normalize(icu::Normalizer2::getNFKCCasefoldInstance, name)) {
    // `_id` is not `id`.
    if (!IsSpace(c) && (folded.empty() || (c != '_' && c != '-')))
      folded += absl::ascii_tolower(c);
  }
  return folded;
}

size_t DisplayWidth(std::string_view text) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  const auto size = static_cast<int32_t>(text.size());
  size_t width = 0;
  for (int32_t next = 0; next < size;) {
    UChar32 code = 0;
    U8_NEXT_OR_FFFD(bytes, next, size, code);
    if (code < 0x300) {
      ++width;
    } else if ((U_GET_GC_MASK(code) &
                (U_GC_MN_MASK | U_GC_ME_MASK | U_GC_CF_MASK)) == 0) {
      const int kind = u_getIntPropertyValue(code, UCHAR_EAST_ASIAN_WIDTH);
      width += kind == U_EA_WIDE || kind == U_EA_FULLWIDTH ? 2 : 1;
    }
  }
  return width;
}

}  // namespace weir
