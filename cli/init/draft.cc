#include "cli/init/draft.h"

#include <algorithm>
#include <cstddef>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "storage/model/json_text.h"

namespace weir {
namespace {

// Remarks start in this column where they can.
constexpr size_t kRemarkColumn = 34;

std::string Nested(std::string_view indent, std::string_view key,
                   const DraftSection& section) {
  const std::string inner = Cat(indent, "  ");
  return section.lines.empty()
             ? ""
             : Cat(indent, key, ":\n", section.Render(inner, inner));
}

std::string ListOfOne(std::string_view indent, std::string_view key,
                      const DraftSection& section) {
  return section.lines.empty()
             ? ""
             : Cat(indent, key, ":\n",
                   section.Render(Cat(indent, "  - "), Cat(indent, "    ")));
}

}  // namespace

std::string YamlText(std::string_view text) {
  const bool plain =
      !text.empty() &&
      (absl::ascii_isalnum(text[0]) || text[0] == '_' || text[0] == '/') &&
      Lowercase(text) != "null" && std::ranges::all_of(text, [](char c) {
        return absl::ascii_isalnum(c) ||
               std::string_view("_.-/").find(c) != std::string_view::npos;
      });
  return plain ? std::string(text)
               : JsonString(absl::StrReplaceAll(ToAbsl(text), {{"${", "$${"}}));
}

std::string YamlList(const std::vector<std::string>& items) {
  std::vector<std::string> texts;
  for (const std::string& item : items) texts.push_back(YamlText(item));
  return Cat('[', Join(texts, ", "), ']');
}

void DraftSection::Set(const std::string& key, const std::string& value,
                       const std::string& remark) {
  const auto old = std::ranges::find(lines, key, &Line::key);
  (old == lines.end() ? lines.emplace_back() : *old) = {key, value, remark};
}

bool DraftSection::Has(std::string_view key) const {
  return std::ranges::count(lines, key, &Line::key) > 0;
}

std::string DraftSection::Get(std::string_view key) const {
  return Has(key) ? std::ranges::find(lines, key, &Line::key)->value : "";
}

std::string DraftSection::Render(std::string_view first_indent,
                                 std::string_view indent) const {
  std::string text;
  for (const auto& [key, value, remark] : lines) {
    std::string line =
        Cat(text.empty() ? first_indent : indent, YamlText(key), ": ", value);
    if (!remark.empty())
      line += Cat(
          std::string(kRemarkColumn - std::min(line.size(), kRemarkColumn - 2),
                      ' '),
          "# ", Printable(remark));
    text += line + '\n';
  }
  return text;
}

std::string Draft::Render() const {
  std::string text;
  for (const std::string& note : notes)
    text += Cat("# ", Printable(note), '\n');
  for (const std::string& warning : warnings)
    text += Cat("# Warning: ", Printable(warning), '\n');
  if (!query.empty())
    text += Cat("# A first ranking: ", Printable(query), '\n');
  return Cat(
      text, "data_dir: ./data\n", Nested("", "kafka", kafka),
      Nested("  ", "properties", properties),
      Nested("", "schema_registry", registry), ListOfOne("", "sources", source),
      Nested("    ", "columns", columns), ListOfOne("", "groups", group),
      ListOfOne("    ", kind, resource), Nested("        ", "tags", tags),
      Nested("        ", "fields", fields), ListOfOne("    ", "topn", rule));
}

}  // namespace weir
