#ifndef WEIR_CLI_INIT_DRAFT_H_
#define WEIR_CLI_INIT_DRAFT_H_

#include <string>
#include <string_view>
#include <vector>

namespace weir {

// A word or text as a YAML scalar that the config reads back as just that.
std::string YamlText(std::string_view text);
// A list of them on one line.
std::string YamlList(const std::vector<std::string>& items);

// Lines of YAML under one key.
struct DraftSection {
  // `value` is YAML. A key that is there already is replaced.
  void Set(const std::string& key, const std::string& value,
           const std::string& remark = "");
  bool Has(std::string_view key) const;
  // Empty if it has none.
  std::string Get(std::string_view key) const;
  // With `indent` before each line but the first, which gets `first_indent`.
  std::string Render(std::string_view first_indent,
                     std::string_view indent) const;

  struct Line {
    std::string key;
    std::string value;
    std::string remark;
  };
  std::vector<Line> lines;
};

// A config of one source, with remarks on what was guessed.
struct Draft {
  std::string Render() const;

  // For the comment at the top. The warnings are also told on the terminal.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  // The first ranking, in BydbQL, where no rule can give it.
  std::string query;
  // What `weir produce` needs for the sampled file, after a space.
  std::string produce_options;
  DraftSection kafka;
  DraftSection properties;
  DraftSection registry;
  DraftSection source;
  DraftSection columns;
  DraftSection group;
  // "streams", "measures" or "properties". Empty if the format needs nothing
  // declared.
  std::string kind;
  DraftSection resource;
  DraftSection tags;
  DraftSection fields;
  DraftSection rule;
};

}  // namespace weir

#endif  // WEIR_CLI_INIT_DRAFT_H_
