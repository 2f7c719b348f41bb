#include "storage/model/analyzer.h"

#include <unicode/uchar.h>
#include <unicode/utf8.h>
#include <algorithm>
#include <span>

#include <array>
#include "common/base/text.h"
#include "common/base/vectorize.h"

namespace weir {

namespace {

struct Character {
  UChar32 code;
  // Where it starts in the text.
  uint32_t at;
};

// Ends with one entry more, at the end of the text.
void Decode(std::string_view text, std::vector<Character>& out) {
  out.clear();
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  const auto size = static_cast<int32_t>(text.size());
  for (int32_t next = 0; next < size;) {
    Character& character =
        out.emplace_back(Character{0, static_cast<uint32_t>(next)});
    U8_NEXT_OR_FFFD(bytes, next, size, character.code);
  }
  out.push_back({0, static_cast<uint32_t>(size)});
}

void SetLowercase(std::span<const Character> characters, std::string& out) {
  out.clear();
  for (const Character character : characters) {
    uint8_t bytes[U8_MAX_LENGTH];
    size_t size = 0;
    const UChar32 lower = u_tolower(character.code);
    U8_APPEND_UNSAFE(bytes, size, lower);
    out.append(reinterpret_cast<const char*>(bytes), size);
  }
}

bool IsLetterOrNumber(UChar32 code) {
  return (U_GET_GC_MASK(code) & (U_GC_L_MASK | U_GC_N_MASK)) != 0;
}

// ICU's own word iterator departs from UAX #29, and differently in each
// version: it consults dictionaries, and one version takes @ for a letter.
class WordBounds {
 public:
  explicit WordBounds(std::span<const Character> text) : text_(text) {}

  // The end of the word, or of the other character, that starts at `begin`.
  size_t End(size_t begin) const {
    int last = ClassAt(begin);
    for (size_t end = After(begin);; end = After(end)) {
      const int next = ClassAt(end);
      if (Joins(last, next)) {
        last = next;
      } else if (Bridges(last, next, ClassAt(After(end)))) {
        last = ClassAt(end = After(end));
      } else {
        const bool geresh =
            last == U_WB_HEBREW_LETTER && next == U_WB_SINGLE_QUOTE;
        return geresh ? After(end) : end;
      }
    }
  }

  static bool IsLetter(int kind) {
    return kind == U_WB_ALETTER || kind == U_WB_HEBREW_LETTER;
  }

  static bool Joins(int left, int right) {
    const auto alphanumeric = [](int kind) {
      return IsLetter(kind) || kind == U_WB_NUMERIC ||
             kind == U_WB_EXTENDNUMLET;
    };
    const auto katakana = [](int kind) {
      return kind == U_WB_KATAKANA || kind == U_WB_EXTENDNUMLET;
    };
    return (alphanumeric(left) && alphanumeric(right)) ||
           (katakana(left) && katakana(right));
  }

  // As the apostrophe does in "can't", and the point in "3.14".
  static bool Bridges(int left, int middle, int right) {
    const bool either = middle == U_WB_MIDNUMLET || middle == U_WB_SINGLE_QUOTE;
    if (left == U_WB_NUMERIC)
      return right == left && (either || middle == U_WB_MIDNUM);
    if (middle == U_WB_DOUBLE_QUOTE)
      return left == U_WB_HEBREW_LETTER && right == left;
    return IsLetter(left) && IsLetter(right) &&
           (either || middle == U_WB_MIDLETTER);
  }

 private:
  int ClassAt(size_t i) const {
    return i < text_.size()
               ? u_getIntPropertyValue(text_[i].code, UCHAR_WORD_BREAK)
               : U_WB_OTHER;
  }

  // Marks and joiners belong to the character before them.
  size_t After(size_t i) const {
    int kind = U_WB_OTHER;
    do {
      kind = ClassAt(++i);
    } while (kind == U_WB_EXTEND || kind == U_WB_FORMAT || kind == U_WB_ZWJ);
    return i;
  }

  const std::span<const Character> text_;
};

// Sets `lower` to the text in lower case and returns true, if it is ASCII.
bool LowerAscii(std::string_view text, std::string& lower) {
  lower.resize(text.size());
  return Vectorized([in = text.data(), out = lower.data(), size = text.size()] {
    uint8_t bits = 0;
    for (size_t i = 0; i < size; ++i) {
      const auto byte = static_cast<uint8_t>(in[i]);
      bits |= byte;
      out[i] = static_cast<char>(byte | (static_cast<uint8_t>(byte - 'A') < 26)
                                            << 5);
    }
    return bits < 0x80;
  });
}

// What the general rules come to for ASCII, which most logs are.
class AsciiWords {
 public:
  AsciiWords() {
    for (UChar32 code = 0; code < 128; ++code) {
      kinds_[code] = u_getIntPropertyValue(code, UCHAR_WORD_BREAK);
      counts_[code] = IsLetterOrNumber(code);
      joins_[code] = WordBounds::Joins(kinds_[code], U_WB_NUMERIC);
    }
  }

  void Cut(std::string_view text,
           absl::FunctionRef<void(std::string_view)> visit) const {
    const auto* const bytes = reinterpret_cast<const uint8_t*>(text.data());
    const size_t size = text.size();
    for (size_t end = 0; end < size;) {
      if (!joins_[bytes[end]]) {
        ++end;
        continue;
      }
      const size_t begin = end;
      bool counts = false;
      do {
        for (; end < size && joins_[bytes[end]]; ++end)
          counts |= counts_[bytes[end]];
      } while (end + 1 < size && bytes[end] != ' ' &&
               WordBounds::Bridges(kinds_[bytes[end - 1]], kinds_[bytes[end]],
                                   kinds_[bytes[end + 1]]) &&
               ++end < size);
      if (counts) visit({text.data() + begin, end - begin});
    }
  }

 private:
  std::array<int, 128> kinds_;
  std::array<bool, 128> counts_;
  std::array<bool, 128> joins_;
};

}  // namespace

const std::vector<std::string>& AnalyzerNames() {
  static const std::vector<std::string> names = {"keyword", "simple",
                                                 "standard", "url"};
  return names;
}

StatusOr<Analyzer> AnalyzerNamed(std::string_view name) {
  const std::vector<std::string>& names = AnalyzerNames();
  const auto found = std::ranges::find(names, Lowercase(name));
  if (found == names.end())
    return InvalidArgument("there is no analyzer ", Quote(name),
                           Suggest(name, names));
  return static_cast<Analyzer>(found - names.begin() + 1);
}

void ForEachToken(Analyzer analyzer, std::string_view text,
                  absl::FunctionRef<void(std::string_view)> visit) {
  if (analyzer == Analyzer::kKeyword) return visit(text);
  static const AsciiWords ascii;
  thread_local std::string lower;
  if (analyzer == Analyzer::kStandard && LowerAscii(text, lower))
    return ascii.Cut(lower, visit);
  thread_local std::vector<Character> decoded;
  Decode(text, decoded);
  const std::span all = std::span(decoded).first(decoded.size() - 1);
  const auto counts = [analyzer](Character character) -> bool {
    return analyzer == Analyzer::kSimple ? u_isalpha(character.code)
                                         : IsLetterOrNumber(character.code);
  };
  for (size_t begin = 0, end; begin < all.size();
       begin = std::max(end, begin + 1)) {
    end = analyzer == Analyzer::kStandard
              ? WordBounds(all).End(begin)
              : std::ranges::find_if_not(all.subspan(begin), counts) -
                    all.begin();
    const std::span token = all.subspan(begin, end - begin);
    if (std::ranges::none_of(token, counts)) continue;
    if (analyzer == Analyzer::kUrl) {
      visit(
          text.substr(decoded[begin].at, decoded[end].at - decoded[begin].at));
    } else {
      SetLowercase(token, lower);
      visit(lower);
    }
  }
}

bool MayHaveToken(Analyzer analyzer, std::string_view text,
                  std::string_view token) {
  thread_local std::string lower;
  if (analyzer == Analyzer::kSimple || analyzer == Analyzer::kStandard) {
    if (!LowerAscii(text, lower)) return true;
    text = lower;
  }
  return text.find(token) != text.npos;
}

}  // namespace weir
