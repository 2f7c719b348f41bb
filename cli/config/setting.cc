#include "cli/config/setting.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <set>

#include "absl/strings/str_replace.h"
#include "cli/config/config.h"
#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "common/base/unicode.h"
#include "ingest/text/written_number.h"
#include "ingest/text/written_value.h"

namespace weir {

namespace {

Status ErrorAt(const std::string& path, int64_t line, std::string_view cause) {
  return kConfigErrorCause.Attach(InvalidArgument(path, ':', line, ": ", cause),
                                  cause);
}

// YAML indents with plain spaces alone, but editors and web pages do not. A tab
// is one level, so it cannot stand beside spaces, which would need its width.
StatusOr<std::string> WithPlainIndents(std::string_view text,
                                       const std::string& path) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  std::string plain;
  std::string indent;
  bool has_spaces = false;
  // Where in `plain` the first line with a tab is.
  std::optional<size_t> first_tab;
  for (bool in_indent = true; !text.empty();) {
    const bool no_break =
        text.starts_with(kNoBreakSpace) &&
        (in_indent || plain.ends_with(':') || plain.ends_with(',') ||
         plain.ends_with(" -") || plain.ends_with("\n-"));
    const char c = no_break ? ' ' : text[0];
    text.remove_prefix(no_break ? kNoBreakSpace.size() : 1);
    if (in_indent && (c == ' ' || c == '\t')) {
      indent += c;
      plain.append(c == '\t' ? 2 : 1, ' ');
      continue;
    }
    if (c != '\n' && c != '#') {
      has_spaces |= indent.find(' ') != indent.npos;
      if (!first_tab && indent.find('\t') != indent.npos)
        first_tab = plain.size();
    }
    if (has_spaces && first_tab)
      return ErrorAt(
          path, std::ranges::count(plain.substr(0, *first_tab), '\n') + 1,
          "the file is indented with both tabs and spaces; replace its tabs "
          "by spaces");
    indent.clear();
    in_indent = c == '\n';
    plain += c;
  }
  return plain;
}

// Whether a word processor has put its own quotes around the text.
bool HasCurlyQuotes(std::string_view text) {
  constexpr std::string_view kQuotes[] = {"“", "”", "„", "‘", "’"};
  return std::ranges::any_of(kQuotes,
                             [&](auto q) { return text.starts_with(q); }) &&
         std::ranges::any_of(kQuotes,
                             [&](auto q) { return text.ends_with(q); });
}

// Of a number and a unit, such as 1,5h. A comma that may mark thousands stays.
std::string WithDecimalPoint(std::string text) {
  const size_t end =
      std::min(text.find_first_not_of("0123456789,"), text.size());
  const StatusOr<std::string> number =
      PlainNumber(text.substr(0, end), DecimalMark::kUnset);
  return number.ok() ? text.replace(0, end, *number) : text;
}

// Parses the file `path`, whose bytes are `saved`. `parsed` gets the text that
// the nodes' marks refer to.
StatusOr<YAML::Node> LoadYaml(const std::string& saved, const std::string& path,
                              std::string& parsed) {
  const std::string text =
      absl::StrReplaceAll(ToAbsl(WithoutByteOrderMark(WideToUtf8(saved))),
                          {{"\r\n", "\n"}, {"\r", "\n"}});
  if (text.starts_with("```"))
    return ErrorAt(path, 1,
                   "this is a Markdown fence, and not YAML; remove the lines "
                   "that start with ```");
  WEIR_ASSIGN_OR_RETURN(parsed, WithPlainIndents(text, path));
  std::vector<YAML::Node> documents;
  try {
    documents = YAML::LoadAll(parsed);
  } catch (const YAML::Exception& error) {
    return ErrorAt(path, error.mark.line + 1,
                   Cat("this is not valid YAML: ", Printable(error.msg)));
  }
  YAML::Node top;
  for (const YAML::Node& document : documents) {
    if (document.IsNull()) continue;
    if (!top.IsNull())
      return ErrorAt(path, document.Mark().line + 1,
                     "a second YAML document starts here, and a "
                     "config is one; remove the --- above it");
    top.reset(document);
  }
  return top;
}

}  // namespace

struct Setting::File {
  std::string path;
  Status status;
  std::vector<std::string> warnings;
  std::string text;
};

Setting::Setting(std::shared_ptr<File> file, const YAML::Node* node,
                 std::string key, int line)
    : file_(std::move(file)), key_(std::move(key)), line_(line) {
  if (node == nullptr) return;
  if (node->IsNull()) {
    // The mark of a value that is left out lies at whatever follows it.
    const YAML::Mark mark = node->Mark();
    const size_t at = mark.pos;
    is_blank_ =
        mark.line + 1 != line_ || file_->text.find_first_of("nN~", at) != at;
    return;
  }
  node_ = std::make_shared<const YAML::Node>(*node);
  if (node->IsScalar() || line_ == 0) line_ = node->Mark().line + 1;
  // YAML takes a word that starts with ! for a tag, and drops it from the text.
  if (node->Tag().size() > 1 && node->Tag().starts_with('!'))
    Fail("put the text that starts with ", Quote(node->Tag()), " in quotes");
  if (node->IsScalar() && node->Tag() == "?" && HasCurlyQuotes(node->Scalar()))
    Fail(Printable(node->Scalar()),
         " is in curly quotes, which YAML keeps as "
         "text; write straight ones instead, or around it");
}

Setting Setting::Parse(const std::string& text, const std::string& path) {
  auto file = std::make_shared<File>(File{path});
  const StatusOr<YAML::Node> top = LoadYaml(text, path, file->text);
  if (top.ok()) return {file, &*top, "the config", top->IsNull() ? 1 : 0};
  file->status = top.status();
  return {file, nullptr, "", 1};
}

const Status& Setting::status() const { return file_->status; }

void Setting::FailWith(const std::string& message) const {
  file_->status.Update(ErrorAt(file_->path, line_, message));
}

const std::vector<std::string>& Setting::warnings() const {
  return file_->warnings;
}

void Setting::WarnWith(const std::string& message) const {
  file_->warnings.push_back(Cat(file_->path, ':', line_, ": ", message));
}

bool Setting::present() const { return node_ != nullptr; }
bool Setting::is_map() const { return present() && node_->IsMap(); }
bool Setting::is_list() const { return present() && node_->IsSequence(); }

std::vector<std::pair<Setting, Setting>> Setting::Entries() const {
  std::vector<std::pair<Setting, Setting>> entries;
  if (present() && !is_map()) Fail(key_, " must be a map of keys and values");
  if (!is_map()) return entries;
  std::set<std::string> seen;
  for (const auto& entry : *node_) {
    const int line = entry.first.Mark().line + 1;
    const Setting key(file_, &entry.first, "a key", line);
    const std::string name = key.Text();
    if (name.empty()) key.Fail("a key is empty or null; put it in quotes");
    if (!seen.insert(name).second)
      key.Fail("the key ", Quote(name), " appears twice");
    entries.emplace_back(key, Setting(file_, &entry.second,
                                      Cat('`', Printable(name), '`'), line));
  }
  return entries;
}

void Setting::AllowKeys(const std::vector<std::string>& keys) const {
  std::set<std::string> seen;
  for (const auto& [key, value] : Entries()) {
    const std::string name = key.Name(keys);
    if (std::ranges::count(keys, name) == 0)
      key.Fail("unknown key ", Quote(name), Suggest(name, keys));
    if (!seen.insert(name).second)
      key.Fail("the key ", Quote(name), " appears twice");
  }
}

Setting Setting::operator[](std::string_view key) const {
  for (const auto& [name, value] : Entries()) {
    if (FoldName(name.Text()) == FoldName(key)) return value;
  }
  return {file_, nullptr, Cat('`', key, '`'), line_};
}

Setting Setting::Required(std::string_view key) const {
  Setting value = (*this)[key];
  if (!value.present() || (value.node_->IsScalar() && value.Text().empty()))
    value.Fail("`", key, "` is missing");
  return value;
}

std::vector<Setting> Setting::Items() const {
  if (!is_list())
    return present() ? std::vector{*this} : std::vector<Setting>();
  std::vector<Setting> items;
  for (const YAML::Node& item : *node_)
    items.push_back(
        {file_, &item, Cat("an item of ", key_), item.IsNull() ? line_ : 0});
  return items;
}

std::string Setting::Text(std::string_view fallback) const {
  if (present() && !node_->IsScalar()) Fail(key_, " must be a single value");
  if (!present() || !node_->IsScalar()) return std::string(fallback);
  std::string text;
  std::string_view rest = node_->Scalar();
  for (size_t open; (open = rest.find("${")) != rest.npos;) {
    const size_t close = rest.find('}', open);
    text += rest.substr(0, open);
    if (text.ends_with('$') && open > 0) {
      text += '{';
      rest.remove_prefix(open + 2);
      continue;
    }
    const std::string name(rest.substr(open + 2, close - open - 2));
    const char* value = std::getenv(name.c_str());
    if (close == rest.npos || value == nullptr) {
      Fail(close == rest.npos
               ? "${ is not closed"
               : Cat("the environment variable ", Quote(name), " is not set"));
      return std::string(fallback);
    }
    text += value;
    rest.remove_prefix(close + 1);
  }
  text += rest;
  if (!IsValidUtf8(text)) Fail(key_, " is not UTF-8; save the file as UTF-8");
  return text;
}

std::string Setting::Name(const std::vector<std::string>& known) const {
  std::string name(Trim(Text()));
  const auto alike = [folded = FoldName(name)](const std::string& other) {
    return FoldName(other) == folded;
  };
  return std::ranges::count_if(known, alike) == 1
             ? *std::ranges::find_if(known, alike)
             : name;
}

std::string Setting::Path() const {
  if (!present()) return "";
  return (std::filesystem::path(file_->path).parent_path() / Text())
      .lexically_normal();
}

bool Setting::IsAbsentOrNullWord() const {
  return !present() ||
         (node_->IsScalar() && !Text().empty() && IsNullWord(Text()));
}

bool Setting::Boolean(bool fallback) const {
  ValueRef value;
  if (!ValueFromStyledText(Text(), Type::kBool, {}, DecimalMark::kUnset, value)
           .ok())
    Fail(key_, " must be true or false, not ", Quote(Text()));
  return value.is_null() ? fallback : value.number != 0;
}

int64_t Setting::Integer(int64_t min, int64_t max, int64_t fallback) const {
  if (IsAbsentOrNullWord()) return fallback;
  ValueRef value;
  if (ValueFromStyledText(Text(), Type::kInt, {}, DecimalMark::kUnset, value)
          .ok() &&
      !value.is_null() && value.number >= min && value.number <= max)
    return value.number;
  Fail(key_, " must be a whole number from ", min, " to ", max, ", not ",
       Quote(Text()));
  return fallback;
}

int64_t Setting::Duration(int64_t fallback) const {
  if (IsAbsentOrNullWord()) return fallback;
  // 1M could be a month.
  const int64_t duration =
      Trim(Text()).ends_with('M')
          ? 0
          : ParseDuration(WithDecimalPoint(Lowercase(Text()))).value_or(0);
  if (duration > 0) return duration;
  Fail(key_,
       " must be a duration above zero, such as 500ms, 30s, 5m, 2h or 7d, not ",
       Quote(Text()));
  return fallback;
}

int64_t Setting::ByteSize(int64_t fallback) const {
  if (IsAbsentOrNullWord()) return fallback;
  const std::string text = WithDecimalPoint(Lowercase(Trim(Text())));
  const size_t digits =
      std::min(text.find_first_not_of("0123456789."), text.size());
  const double count = ParseFloat(text.substr(0, digits)).value_or(-1);
  const std::string_view unit = Trim(std::string_view(text).substr(digits));
  double binary = 1;
  double decimal = 1;
  for (const std::string prefix : {"", "k", "m", "g", "t"}) {
    const bool is_binary =
        unit == prefix || unit == prefix + "i" || unit == prefix + "ib";
    const double bytes = count * (is_binary ? binary : decimal);
    if ((is_binary || unit == prefix + "b") && bytes >= 0 && bytes < 0x1p60)
      return static_cast<int64_t>(bytes);
    binary *= 1024;
    decimal *= 1000;
  }
  Fail(key_, " must be a size, such as 512MiB or 2GiB, not ", Quote(Text()));
  return fallback;
}

uint64_t Setting::Digest(uint64_t seed) const {
  if (!is_map() && !is_list()) return Hash64(Text(), seed);
  uint64_t digest = seed + 1;
  if (is_list()) {
    for (const Setting& item : Items()) digest = item.Digest(digest);
  } else {
    for (const auto& [key, value] : Entries())
      digest += value.Digest(key.Digest(seed));
  }
  return digest;
}

size_t Setting::Choice(const std::vector<std::string>& names,
                       size_t fallback) const {
  if (!present()) return fallback;
  const auto found = std::ranges::find(names, Name(names));
  if (found != names.end()) return found - names.begin();
  const std::string hint = Suggest(Text(), names);
  Fail(key_, " cannot be ", Quote(Text()), hint,
       hint.ends_with('?') ? Cat(" The choices are ", Join(names, ", ")) : "");
  return fallback;
}

}  // namespace weir
