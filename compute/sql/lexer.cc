#include "compute/sql/lexer.h"

#include <algorithm>
#include <charconv>
#include <optional>
#include <utility>

#include "common/base/text.h"

namespace weir {
namespace {

// What editors and web pages put where a space was meant.
constexpr std::string_view kSpaces[] = {" ",      "\t",     "\r",     "\n",
                                        "\f",     "\v",     "\u00a0", "\u2009",
                                        "\u200b", "\u202f", "\u3000", "\ufeff"};
// Each with the quote that closes it. Word processors turn quotes into the
// curly ones.
constexpr std::pair<std::string_view, std::string_view> kQuotes[] = {
    {"'", "'"},           {"\"", "\""},         {"`", "`"},
    {"\u2018", "\u2019"}, {"\u2019", "\u2019"}, {"\u201c", "\u201d"},
    {"\u201d", "\u201d"}, {"\u201e", "\u201c"}};
constexpr std::string_view kSymbols[] = {
    "!=", "<>", ">=", "<=", "==", "::", "=", ">",
    "<",  ",",  ".",  "(",  ")",  "*",  "?", ";"};

void AppendUtf8(std::string& out, uint32_t code) {
  const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  out += static_cast<char>(more == 0 ? code
                                     : (0xff80U >> more) | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i)
    out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3f));
}

class Lexer {
 public:
  explicit Lexer(std::string_view query) : query_(query) {}

  StatusOr<Token> Next() {
    const size_t last_end = at_;
    WEIR_RETURN_IF_ERROR(SkipSpace());
    const size_t start = at_;
    if (at_ == query_.size()) return Token{Token::Kind::kEnd, "", last_end};
    for (const auto& [open, close] : kQuotes) {
      if (!Skip(open)) continue;
      WEIR_ASSIGN_OR_RETURN(std::string text, ReadQuoted(start, close));
      return Token{
          open == "`" ? Token::Kind::kBackticked : Token::Kind::kString,
          std::move(text), start};
    }
    const Token::Kind kind = SkipNumber() ? Token::Kind::kNumber
                             : SkipWord() ? Token::Kind::kWord
                                          : Token::Kind::kSymbol;
    if (kind == Token::Kind::kSymbol &&
        (NextIs("+") || NextIs("-") || NextIs("/")))
      return Locate(
          query_, at_,
          InvalidArgument("there is no arithmetic; an hour ago is '-1h', and a "
                          "name that holds this sign goes in quotes"));
    if (kind == Token::Kind::kSymbol && !SkipAny(kSymbols)) {
      return Locate(query_, at_,
                    InvalidArgument(Quote(query_.substr(at_, 1)),
                                    " has no meaning here; a name or text that "
                                    "holds it goes in quotes"));
    }
    return Token{kind, std::string(query_.substr(start, at_ - start)), start};
  }

 private:
  char Peek(size_t ahead = 0) const {
    return at_ + ahead < query_.size() ? query_[at_ + ahead] : '\0';
  }
  bool NextIs(std::string_view text) const {
    return query_.substr(at_).starts_with(text);
  }

  bool Skip(std::string_view text) {
    if (!NextIs(text)) return false;
    at_ += text.size();
    return true;
  }

  bool SkipAny(const auto& texts) {
    return std::ranges::any_of(
        texts, [this](std::string_view text) { return Skip(text); });
  }

  Status SkipSpace() {
    while (true) {
      if (Skip("--")) {
        at_ = std::min(query_.find_first_of("\r\n", at_), query_.size());
      } else if (NextIs("/*")) {
        const size_t end = query_.find("*/", at_ + 2);
        if (end == query_.npos)
          return Locate(query_, at_,
                        InvalidArgument("this comment is never closed"));
        at_ = end + 2;
      } else if (!SkipAny(kSpaces)) {
        return OkStatus();
      }
    }
  }

  // Skips `lead` characters and the digits after them, if there are any.
  bool SkipDigits(size_t lead) {
    if (!IsDigit(Peek(lead))) return false;
    for (at_ += lead; IsDigit(Peek());) ++at_;
    return true;
  }

  bool SkipNumber() {
    const auto sign_at = [this](size_t ahead) -> size_t {
      return Peek(ahead) == '-' || Peek(ahead) == '+';
    };
    const size_t sign = sign_at(0);
    if (SkipDigits(sign)) {
      if (Peek() == '.') SkipDigits(1);
    } else if (Peek(sign) != '.' || !SkipDigits(sign + 1)) {
      return false;
    }
    if (Peek() == 'e' || Peek() == 'E') SkipDigits(1 + sign_at(1));
    return true;
  }

  bool SeesLetter() const {
    const char c = Peek();
    if ((c & 0x80) == 0)
      return c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
    return std::ranges::none_of(
               kSpaces,
               [this](std::string_view space) { return NextIs(space); }) &&
           std::ranges::none_of(kQuotes, [this](const auto& quote) {
             return NextIs(quote.first);
           });
  }

  bool SkipWord() {
    if (!SeesLetter()) return false;
    const size_t start = at_;
    const auto goes_on = [&] {
      if (Peek() == '*')
        return at_ - start != 6 ||
               Lowercase(query_.substr(start, 6)) != "select";
      return SeesLetter() || IsDigit(Peek()) || Peek() == '-' ||
             (Peek() == '.' && IsDigit(Peek(1)));
    };
    while (goes_on()) ++at_;
    return true;
  }

  // Follows a backslash, and takes what Go's strings do.
  bool ReadEscape(std::string& text) {
    const char letter = Peek();
    if (const size_t plain = std::string_view("abfnrtv\\'\"").find(letter);
        plain != query_.npos) {
      text += "\a\b\f\n\r\t\v\\'\""[plain];
      ++at_;
      return true;
    }
    const bool octal = IsDigit(letter);
    const size_t count = octal           ? 3
                         : letter == 'x' ? 2
                         : letter == 'u' ? 4
                         : letter == 'U' ? 8
                                         : 0;
    if (count == 0) return false;
    const std::string_view digits = query_.substr(at_ + !octal, count);
    uint32_t code = 0;
    if (std::from_chars(digits.begin(), digits.end(), code, octal ? 8 : 16)
                    .ptr -
                digits.begin() !=
            static_cast<ptrdiff_t>(count) ||
        code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
      return false;
    AppendUtf8(text, code);
    at_ += !octal + count;
    return true;
  }

  StatusOr<std::string> ReadQuoted(size_t start, std::string_view close) {
    std::string text;
    while (at_ < query_.size()) {
      if (Skip(close)) {
        if (!Skip(close)) return text;
        text += close;
      } else if (close == "`" || !Skip("\\")) {
        text += query_[at_++];
      } else if (!ReadEscape(text)) {
        return Locate(
            query_, at_ - 1,
            InvalidArgument(
                R"(this is no known escape; write \\ for a backslash)"));
      }
    }
    return Locate(query_, start, InvalidArgument("this quote is never closed"));
  }

  const std::string_view query_;
  size_t at_ = 0;
};

}  // namespace

StatusOr<std::vector<Token>> Tokenize(std::string_view query) {
  Lexer lexer(query);
  std::vector<Token> tokens;
  do {
    WEIR_ASSIGN_OR_RETURN(tokens.emplace_back(), lexer.Next());
  } while (tokens.back().kind != Token::Kind::kEnd);
  return tokens;
}

Status Locate(std::string_view query, size_t at, const Status& status) {
  if (status.ok()) return status;
  const std::string_view before = WithoutByteOrderMark(query.substr(0, at));
  const std::string_view line = before.substr(before.rfind('\n') + 1);
  const int64_t line_number = std::ranges::count(before, '\n') + 1;
  const int64_t column =
      std::ranges::count_if(line, [](char c) { return (c & 0xc0) != 0x80; }) +
      1;
  return kQueryPosition.Attach(
      Annotate(status, "at line ", line_number, ", column ", column),
      Cat(line_number, ':', column));
}

}  // namespace weir
