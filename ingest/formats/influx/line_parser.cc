#include "ingest/formats/influx/line_parser.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "ingest/text/text_value.h"
#include "ingest/text/word_scan.h"

namespace weir {

namespace {

// The most common kind of value, in one pass. 18 digits cannot overflow.
bool ReadShortInteger(const char*& next, const char* end, ValueRef& value) {
  const char* after = next;
  const uint64_t number = ScanDigits(after, end);
  if (after == next || after - next > 18 || end - after < 2 ||
      after[0] != 'i' || (after[1] != ',' && after[1] != ' '))
    return false;
  value = ValueRef::Int(static_cast<int64_t>(number));
  next = after + 1;
  return true;
}

// Digits, perhaps with a fraction, up to a comma or space.
bool ReadShortDecimal(const char*& next, const char* end, double& value) {
  const char* after = next;
  const uint64_t whole = ScanDigits(after, end);
  const size_t digits = after - next;
  if (digits == 0 || digits > 15 || after == end) return false;
  value = static_cast<double>(static_cast<int64_t>(whole));
  if (*after == '.' && !ScanFraction(after, end, whole, digits, value))
    return false;
  if (after == end || (*after != ',' && *after != ' ')) return false;
  next = after;
  return true;
}

bool IsControl(char c) { return static_cast<uint8_t>(c) < 0x20 || c == 0x7f; }

std::optional<ValueRef> ParseLiteral(std::string_view text) {
  if (text.empty() || text[0] == '+') return std::nullopt;
  const std::string_view digits = text.substr(0, text.size() - 1);
  if (text.back() == 'i') {
    if (const auto value = ParseInt(digits)) return ValueRef::Int(*value);
  } else if (text.back() == 'u') {
    if (const auto value = ParseUint(digits))
      return ValueRef{Type::kUint, static_cast<int64_t>(*value)};
  } else if (const auto value = ParseDecimalFloat(text)) {
    return ValueRef::Float(*value);
  }
  for (const std::string_view word : {"t", "T", "true", "True", "TRUE", "f",
                                      "F", "false", "False", "FALSE"}) {
    if (text == word)
      return ValueRef{Type::kBool, word[0] == 't' || word[0] == 'T'};
  }
  return std::nullopt;
}

}  // namespace

void LineParser::Reset(std::string_view text) {
  text = WithoutByteOrderMark(text);
  next_ = text.data();
  end_ = text.data() + text.size();
}

bool LineParser::AtLineEnd() const {
  return next_ == end_ || *next_ == '\n' ||
         (*next_ == '\r' && (next_ + 1 == end_ || next_[1] == '\n'));
}

void LineParser::SkipSpaces() {
  while (At(' ')) ++next_;
}

bool LineParser::NextLine() {
  if (unescaped_.bytes() > 0) unescaped_.Clear();
  if (At('\n')) ++next_;
  line_ = next_;
  if (next_ != end_ && static_cast<uint8_t>(*next_) > '#') return true;
  for (; next_ != end_; next_ += next_ != end_) {
    SkipSpaces();
    line_ = next_;
    while (At(' ') || At('\t') || At('\r')) ++next_;
    if (At('#')) next_ = std::find(next_, end_, '\n');
    if (AtLineEnd()) continue;
    next_ = line_;
    return true;
  }
  return false;
}

std::string_view LineParser::FinishLine() {
  // From the start, since an error may have left off anywhere.
  next_ = line_;
  for (bool in_fields = false; next_ != end_ && *next_ != '\n';) {
    const bool escaped = next_ != line_ && next_[-1] == '\\';
    const char c = *next_++;
    if (escaped) continue;
    in_fields |= c == ' ';
    if (in_fields && c == '=' && At('"')) SkipString();
  }
  const std::string_view line(line_, next_);
  return line.ends_with('\r') ? line.substr(0, line.size() - 1) : line;
}

std::string_view LineParser::PeekSeries() const {
  const std::string_view rest(next_, end_);
  size_t space = rest.find(' ');
  while (space != rest.npos && rest[space - 1] == '\\')
    space = rest.find(' ', space + 1);
  return rest.substr(0, space);
}

// A backslash escapes only the characters in `escapable`, and otherwise stands
// for itself.
std::string_view LineParser::Unescape(std::string_view text,
                                      std::string_view escapable) {
  if (text.find('\\') == text.npos) return text;
  char* const start = unescaped_.Allocate(text.size());
  char* out = start;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size() &&
        escapable.find(text[i + 1]) != text.npos)
      ++i;
    *out++ = text[i];
  }
  return {start, out};
}

Status LineParser::ReadName(Name kind, std::string_view& name) {
  const char* const start = next_;
  next_ = FindSpecialInName(next_, end_);
  name = {start, next_};
  if (At(',') || At(' ') || (At('=') && kind != Name::kMeasurement))
    return OkStatus();
  bool control = false;
  for (; !AtLineEnd(); ++next_) {
    const char c = *next_;
    const bool delimiter =
        c == ',' || c == ' ' || (c == '=' && kind != Name::kMeasurement);
    if (delimiter && (next_ == start || next_[-1] != '\\')) break;
    control |= IsControl(c);
  }
  name = {start, next_};
  if (control && kind != Name::kTagValue)
    return InvalidArgument("the name ", Quote(name),
                           " has a control character");
  if (!IsValidUtf8(name)) return InvalidArgument(Quote(name), " is not UTF-8");
  // InfluxDB's Go client escapes a quote in a field's key, and the server takes
  // that escape out.
  name = Unescape(name, kind == Name::kMeasurement ? ", "
                        : kind == Name::kFieldKey  ? ", =\""
                                                   : ", =");
  return OkStatus();
}

Status LineParser::ReadKey(Name kind, std::string_view& key) {
  WEIR_RETURN_IF_ERROR(ReadName(kind, key));
  const char* const what = kind == Name::kTagKey ? "tag" : "field";
  if (key.empty())
    return InvalidArgument("expected a ", what, " at column ",
                           next_ - line_ + 1);
  if (!At('='))
    return InvalidArgument("expected = and a value after the ", what, ' ',
                           Quote(key));
  ++next_;
  return OkStatus();
}

Status LineParser::ParseSeries(std::string_view& measurement,
                               std::vector<LineTag>& tags) {
  WEIR_RETURN_IF_ERROR(ReadName(Name::kMeasurement, measurement));
  if (measurement.empty())
    return InvalidArgument("the line has no measurement");
  tags.clear();
  while (At(',')) {
    ++next_;
    LineTag& tag = tags.emplace_back();
    WEIR_RETURN_IF_ERROR(ReadKey(Name::kTagKey, tag.key));
    WEIR_RETURN_IF_ERROR(ReadName(Name::kTagValue, tag.value));
    if (At('='))
      return InvalidArgument("the value of the tag ", Quote(tag.key),
                             " has an = that is not escaped");
    if (tag.value.empty())
      return InvalidArgument("the tag ", Quote(tag.key), " has no value");
  }
  if (!At(' ')) return InvalidArgument("the line has no fields");
  return OkStatus();
}

Status CheckDistinct(std::vector<LineTag> tags) {
  std::ranges::sort(tags, {}, &LineTag::key);
  const auto repeated = std::ranges::adjacent_find(tags, {}, &LineTag::key);
  return repeated == tags.end()
             ? OkStatus()
             : InvalidArgument("the tag ", Quote(repeated->key),
                               " appears twice");
}

Status LineParser::ReadValue(ValueRef& value) {
  if (At('"')) return ReadString(value);
  const char* const start = next_;
  while (next_ != end_ && *next_ != ',' && !IsSpace(*next_)) ++next_;
  const std::string_view text(start, next_);
  const std::optional<ValueRef> literal = ParseLiteral(text);
  if (!literal)
    return InvalidArgument(
        Quote(text), " is not a number in range, a boolean or a quoted string");
  value = *literal;
  return OkStatus();
}

bool LineParser::SkipString() {
  const char* const start = next_++;
  while (next_ != end_ && *next_ != '"')
    next_ += *next_ == '\\' && next_ + 1 != end_ ? 2 : 1;
  const bool closed = At('"');
  next_ += closed;
  if (closed && (At(',') || At(' ') || AtLineEnd())) return true;
  // The quote that seemed to close it may open a string on a later line.
  next_ = start;
  return false;
}

Status LineParser::ReadString(ValueRef& value) {
  const char* const start = next_ + 1;
  if (!SkipString())
    return InvalidArgument("the string is not closed properly");
  const std::string_view text(start, next_ - 1);
  if (!IsValidUtf8(text)) return InvalidArgument("the string is not UTF-8");
  value = ValueRef::String(Unescape(text, "\"\\"));
  return OkStatus();
}

Status LineParser::ReadTime(std::optional<int64_t>& time) {
  time.reset();
  const char* const fields_end = next_;
  SkipSpaces();
  if (next_ != fields_end && next_ != end_ && !IsSpace(*next_)) {
    const char* const start = next_;
    const uint64_t number = ScanDigits(next_, end_);
    if ((next_ == end_ || IsSpace(*next_)) && next_ - start <= 19 &&
        number <= kMaxTime) {
      time = number;
    } else {
      next_ = std::find_if(next_, end_, IsSpace);
      if (*start != '+') time = ParseInt({start, next_});
      if (!time)
        return InvalidArgument("the timestamp ", Quote({start, next_}),
                               " is not a 64-bit integer");
    }
  }
  while (At(' ') || At('\t')) ++next_;
  return AtLineEnd()
             ? OkStatus()
             : InvalidArgument("unexpected text at column ", next_ - line_ + 1);
}

bool LineParser::ParseNumbers(std::span<const FieldGuess> guesses,
                              int64_t* numbers, int64_t& time) {
  const char* next = next_;
  const char* const end = end_;
  for (const FieldGuess& guess : guesses) {
    if (!guess.written.Skip(next, end)) return false;
    const char* const start = next;
    if (guess.type == Type::kInt) {
      // 18 digits cannot overflow.
      *numbers++ = static_cast<int64_t>(ScanDigits(next, end));
      if (static_cast<size_t>(next - start - 1) >= 18 || next == end ||
          *next++ != 'i')
        return false;
    } else if (double value = 0; guess.type == Type::kFloat &&
                                 ReadShortDecimal(next, end, value)) {
      *numbers++ = std::bit_cast<int64_t>(value);
    } else {
      while (next != end && *next != ',' && !IsSpace(*next)) ++next;
      const std::optional<ValueRef> literal = ParseLiteral({start, next});
      if (!literal || literal->type != guess.type) return false;
      *numbers++ = literal->number;
    }
  }
  if (guesses.empty() || next == end || *next++ != ' ') return false;
  const char* const start = next;
  const uint64_t count = ScanDigits(next, end);
  if (static_cast<size_t>(next - start - 1) >= 19 || count > kMaxTime ||
      (next != end && *next != '\n'))
    return false;
  time = static_cast<int64_t>(count);
  next_ = next;
  return true;
}

Status LineParser::ParseFields(std::span<const FieldGuess> guesses,
                               std::vector<LineField>& fields, bool& guessed,
                               std::optional<int64_t>& time) {
  SkipSpaces();
  bool all_guessed = true;
  // In a local, since the compiler must assume that any store changes a member.
  const char* next = next_;
  const char* const end = end_;
  for (size_t i = 0;; ++i, ++next) {
    if (i == fields.size()) fields.emplace_back();
    LineField& field = fields[i];
    const char* const start = next;
    all_guessed = all_guessed && i < guesses.size() &&
                  SkipPrefix(next, end, guesses[i].written.text().substr(1));
    if (all_guessed) {
      field.key = guesses[i].key;
    } else {
      next_ = next;
      WEIR_RETURN_IF_ERROR(ReadKey(Name::kFieldKey, field.key));
      next = next_;
    }
    field.written = {start, next};
    if (!ReadShortInteger(next, end, field.value)) {
      next_ = next;
      if (const Status status = ReadValue(field.value); !status.ok())
        return Annotate(status, "field ", Quote(field.key));
      next = next_;
    }
    all_guessed = all_guessed && field.value.type == guesses[i].type;
    if (next != end && *next == ',') continue;
    fields.resize(i + 1);
    guessed = all_guessed;
    next_ = next;
    return ReadTime(time);
  }
}

}  // namespace weir
