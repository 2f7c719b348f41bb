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

bool IsLineEnd(const char* next, const char* end) {
  return next == end || *next == '\n' ||
         (*next == '\r' && (next + 1 == end || next[1] == '\n'));
}

enum class StringEnd : uint8_t { kProper, kMisplaced, kMissing };

// Moves `next` from an opening quote to just after its closing quote, if that
// also ends the field. Otherwise `next` stays: the quote that seems to close
// the string may open another one on a later line.
StringEnd SkipString(const char*& next, const char* end) {
  const char* after = next + 1;
  while (after != end && *after != '"')
    after += *after == '\\' && after + 1 != end ? 2 : 1;
  if (after == end) return StringEnd::kMissing;
  ++after;
  if (!IsLineEnd(after, end) && *after != ',' && *after != ' ')
    return StringEnd::kMisplaced;
  next = after;
  return StringEnd::kProper;
}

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

bool LineParser::AtLineEnd() const { return IsLineEnd(next_, end_); }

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

LineParser::LineEnd LineParser::FindLineEnd(std::string_view text) {
  const char* const end = text.data() + text.size();
  const char* next = text.data();
  bool has_open_string = false;
  for (bool in_fields = false; next != end && *next != '\n';) {
    const bool escaped = next != text.data() && next[-1] == '\\';
    const char c = *next++;
    if (escaped) continue;
    in_fields |= c == ' ';
    if (in_fields && c == '=' && next != end && *next == '"')
      has_open_string |= SkipString(next, end) == StringEnd::kMissing;
  }
  return {static_cast<size_t>(next - text.data()), has_open_string};
}

std::string_view LineParser::FinishLine() {
  // An error may have stopped the parser anywhere, so the search starts over.
  next_ = line_ + FindLineEnd({line_, end_}).size;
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

Status LineParser::ReadString(ValueRef& value) {
  const char* const start = next_ + 1;
  if (SkipString(next_, end_) != StringEnd::kProper)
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

bool LineParser::ParseNumbers(std::span<const ExpectedField> expected_fields,
                              int64_t* numbers, int64_t& time) {
  const char* next = next_;
  const char* const end = end_;
  for (const ExpectedField& expected : expected_fields) {
    if (!expected.written.Skip(next, end)) return false;
    const char* const start = next;
    if (expected.type == Type::kInt) {
      // 18 digits cannot overflow.
      *numbers++ = static_cast<int64_t>(ScanDigits(next, end));
      if (static_cast<size_t>(next - start - 1) >= 18 || next == end ||
          *next++ != 'i')
        return false;
    } else if (double value = 0; expected.type == Type::kFloat &&
                                 ReadShortDecimal(next, end, value)) {
      *numbers++ = std::bit_cast<int64_t>(value);
    } else {
      while (next != end && *next != ',' && !IsSpace(*next)) ++next;
      const std::optional<ValueRef> literal = ParseLiteral({start, next});
      if (!literal || literal->type != expected.type) return false;
      *numbers++ = literal->number;
    }
  }
  if (expected_fields.empty() || next == end || *next++ != ' ') return false;
  const char* const start = next;
  const uint64_t count = ScanDigits(next, end);
  if (static_cast<size_t>(next - start - 1) >= 19 || count > kMaxTime ||
      (next != end && *next != '\n'))
    return false;
  time = static_cast<int64_t>(count);
  next_ = next;
  return true;
}

Status LineParser::ParseFields(std::span<const ExpectedField> expected_fields,
                               std::vector<LineField>& fields,
                               bool& as_expected,
                               std::optional<int64_t>& time) {
  SkipSpaces();
  bool all_expected = true;
  // In a local, since the compiler must assume that any store changes a member.
  const char* next = next_;
  const char* const end = end_;
  for (size_t i = 0;; ++i, ++next) {
    if (i == fields.size()) fields.emplace_back();
    LineField& field = fields[i];
    const char* const start = next;
    all_expected =
        all_expected && i < expected_fields.size() &&
        SkipPrefix(next, end, expected_fields[i].written.text().substr(1));
    if (all_expected) {
      field.key = expected_fields[i].key;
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
    all_expected = all_expected && field.value.type == expected_fields[i].type;
    if (next != end && *next == ',') continue;
    fields.resize(i + 1);
    as_expected = all_expected;
    next_ = next;
    return ReadTime(time);
  }
}

}  // namespace weir
