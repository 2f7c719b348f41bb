#ifndef WEIR_CLI_INIT_DRAFT_H_
#define WEIR_CLI_INIT_DRAFT_H_

#include <string>
#include <string_view>
#include <vector>

namespace weir {

// Returns `text` as a YAML scalar that a config reads back unchanged.
std::string YamlText(std::string_view text);
// Returns `items` as a YAML list on one line.
std::string YamlList(const std::vector<std::string>& items);

// The `key: value` lines of one YAML map, each with an optional comment.
struct DraftSection {
  // Adds a line, or replaces the line of `key`. `value` must already be YAML.
  // `remark` becomes the line's comment.
  void Set(const std::string& key, const std::string& value,
           const std::string& remark = "");
  bool Has(std::string_view key) const;
  // Returns the value of `key`, or an empty string.
  std::string Get(std::string_view key) const;
  // Returns the lines as text. The first starts with `first_indent`, and the
  // others with `indent`.
  std::string Render(std::string_view first_indent,
                     std::string_view indent) const;

  struct Line {
    std::string key;
    std::string value;
    std::string remark;
  };
  std::vector<Line> lines;
};

// The config that `weir init` is writing: one source, its resource and a
// ranking, with comments on what was guessed.
struct Draft {
  // Returns the config as YAML.
  std::string Render() const;

  // Both lists go into the comment at the top. The warnings are also printed.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  // The first ranking as a BydbQL query, if no TopN rule can express it.
  std::string query;
  // The options that `weir produce` needs for the sampled file, each after a
  // space.
  std::string produce_options;
  DraftSection kafka;
  DraftSection properties;
  DraftSection registry;
  DraftSection source;
  DraftSection columns;
  DraftSection group;
  // The key under which `resource` goes: "streams", "measures" or "properties".
  // Empty if the format needs no declared resource.
  std::string kind;
  DraftSection resource;
  DraftSection tags;
  DraftSection fields;
  DraftSection rule;
};

}  // namespace weir

#endif  // WEIR_CLI_INIT_DRAFT_H_
