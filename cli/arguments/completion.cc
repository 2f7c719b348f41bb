#include "cli/arguments/completion.h"

#include <CLI/CLI.hpp>
#include <map>
#include <vector>

#include "absl/strings/str_replace.h"
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {

namespace {

// CLI11 does not give out what its validators take.
std::string ChoicesOf(const CLI::Option& option) {
  static const std::map<std::string, std::string> kChoices = {
      {"--output", "table json csv"},  {"--date-order", "dmy mdy ymd"},
      {"--decimal", "point comma"},    {"FORMAT", "prometheus tsm"},
      {"SERVICE", "ingest query-svc"}, {"SHELL", "bash zsh fish"}};
  const auto found = kChoices.find(option.get_name());
  return found != kChoices.end() ? found->second : "";
}

// Files are what a shell offers by itself.
bool TakesPath(const CLI::Option& option) {
  const std::string name = option.get_name();
  return option.get_type_name() == "FILE" || name == "FILE" || name == "DIR" ||
         name == "PATH" || name == "PART";
}

bool TakesValue(const CLI::Option& option) {
  return option.get_items_expected_max() > 0;
}

std::vector<const CLI::Option*> ShownOptions(const CLI::App& app) {
  return app.get_options(
      [](const CLI::Option* option) { return !option->get_group().empty(); });
}

std::vector<std::string> FlagsOf(const CLI::Option& option) {
  std::vector<std::string> flags;
  for (const std::string& name : option.get_snames())
    flags.push_back('-' + name);
  for (const std::string& name : option.get_lnames())
    flags.push_back("--" + name);
  return flags;
}

std::string BashScript(const CLI::App& app) {
  std::string names;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    const std::string& name = command->get_name();
    names += name + ' ';
    std::vector<std::string> flags;
    std::string words;
    bool paths = false;
    for (const CLI::Option* option : ShownOptions(*command)) {
      std::vector<std::string> own = FlagsOf(*option);
      flags.insert(flags.end(), own.begin(), own.end());
      for (std::string& flag : own) flag = Cat(name, ':', flag);
      if (option->get_positional()) {
        words += ChoicesOf(*option);
        paths |= TakesPath(*option);
      } else if (TakesValue(*option)) {
        cases += Cat(
            "    ", Join(own, "|"), ") flags='' words='", ChoicesOf(*option),
            "' paths=", TakesPath(*option) ? "true" : "false", " ;;\n");
      }
    }
    cases += Cat("    ", name, ":*) flags='", Join(flags, " "), "' words='",
                 words, "' paths=", paths ? "true" : "false", " ;;\n");
  }
  return Cat(R"sh(_weir() {
  local word=${COMP_WORDS[COMP_CWORD]} command='' flags='' words='' paths=false
  ((COMP_CWORD == 1)) || command=${COMP_WORDS[1]}
  case $command:${COMP_WORDS[COMP_CWORD - 1]} in
    :*) flags='--help --version' words=')sh",
             names, "' ;;\n", cases, R"sh(  esac
  if [[ $word == -* ]] || { [[ -z $words ]] && ! $paths; }; then words=$flags; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  if $paths; then compopt -o default 2>/dev/null; fi
}
complete -F _weir weir
)sh");
}

std::string ZshScript(const CLI::App& app) {
  const auto escaped = [](const std::string& text) {
    return absl::StrReplaceAll(
        text, {{"[", "\\["}, {"]", "\\]"}, {":", "\\:"}, {"`", ""}});
  };
  std::string names;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    names += Cat("    ",
                 ShellWord(Cat(command->get_name(), ':',
                               escaped(command->get_description()))),
                 '\n');
    cases += Cat("  ", command->get_name(), ") _arguments");
    for (const CLI::Option* option : ShownOptions(*command)) {
      const std::string about = escaped(option->get_description());
      const std::string action = TakesPath(*option) ? "_files"
                                 : ChoicesOf(*option).empty()
                                     ? " "
                                     : Cat('(', ChoicesOf(*option), ')');
      if (option->get_positional())
        cases += ' ' + ShellWord(Cat(':', about, ':', action));
      for (const std::string& flag : FlagsOf(*option))
        cases +=
            ' ' + ShellWord(Cat('*', flag, '[', about, ']',
                                TakesValue(*option) ? ":value:" + action : ""));
    }
    cases += " ;;\n";
  }
  return Cat("#compdef weir\nif ((CURRENT == 2)); then\n  local -a names=(\n",
             names,
             "  )\n  _describe command names\n  return\nfi\nshift "
             "words\n((CURRENT--))\ncase $words[1] in\n",
             cases, "esac\n");
}

std::string FishScript(const CLI::App& app) {
  std::string script = "complete -c weir -f\n";
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    script += Cat("complete -c weir -n __fish_use_subcommand -a ",
                  command->get_name(), " -d ",
                  ShellWord(command->get_description()), '\n');
    for (const CLI::Option* option : ShownOptions(*command)) {
      script += Cat("complete -c weir -n '__fish_seen_subcommand_from ",
                    command->get_name(), '\'');
      for (const std::string& name : option->get_snames())
        script += " -s " + name;
      for (const std::string& name : option->get_lnames())
        script += " -l " + name;
      if (!option->get_positional() && TakesValue(*option)) script += " -r";
      if (!ChoicesOf(*option).empty())
        script += " -a " + ShellWord(ChoicesOf(*option));
      script += Cat(TakesPath(*option) ? " -F" : " -f", " -d ",
                    ShellWord(option->get_description()), '\n');
    }
  }
  return script;
}

}  // namespace

std::string CompletionScript(const CLI::App& app, const std::string& shell) {
  if (shell == "bash") return BashScript(app);
  return shell == "zsh" ? ZshScript(app) : FishScript(app);
}

}  // namespace weir
