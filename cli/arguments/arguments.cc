#include "cli/arguments/arguments.h"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>
#include <vector>

#include "cli/arguments/command_line.h"
#include "cli/arguments/completion.h"
#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {

namespace {

constexpr int kUsageError = 2;

int UsageError(const CLI::App& app, const std::string& message) {
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  std::cerr << "weir: " << message << "\nRun `weir "
            << (chosen.empty() ? "" : chosen[0]->get_name() + " ")
            << "--help` for usage.\n";
  return kUsageError;
}

// What the options cannot check one by one.
Status CheckTogether(const CLI::App& command, const Arguments& arguments) {
  for (const std::string* name :
       {&arguments.topic, &arguments.into, &arguments.group, &arguments.name}) {
    if (!IsValidUtf8(*name))
      return InvalidArgument(Quote(*name), " is not UTF-8");
  }
  for (const CLI::Option* option : command.get_options()) {
    if (option->get_required() && option->as<std::string>().empty())
      return InvalidArgument(option->get_name(), " is empty");
  }
  if (arguments.command == Command::kInit && arguments.path.empty() &&
      (arguments.brokers.empty() || arguments.topic.empty()))
    return InvalidArgument("give a FILE, or --brokers and --topic");
  if (std::ranges::any_of(arguments.properties, [](const std::string& one) {
        return one.find('=') == one.npos;
      }))
    return InvalidArgument("-X takes NAME=VALUE");
  return OkStatus();
}

Status CompleteArguments(CommandLine& line) {
  Arguments& arguments = line.arguments;
  arguments.output = line.output == "table"  ? OutputFormat::kTable
                     : line.output == "json" ? OutputFormat::kJson
                                             : OutputFormat::kCsv;
  if (line.partition >= 0) arguments.partition = line.partition;
  for (const std::string& condition : line.where) {
    const size_t equals = condition.find('=');
    if (equals == 0 || equals == condition.npos || !IsValidUtf8(condition))
      return InvalidArgument("--where takes TAG=VALUE, not ", Quote(condition));
    const std::string tag = condition.substr(0, equals);
    if (!arguments.where.emplace(tag, condition.substr(equals + 1)).second)
      return InvalidArgument("--where names ", Quote(tag), " twice");
  }
  return OkStatus();
}

}  // namespace

std::variant<Arguments, int> ParseArguments(int argc, const char* const* argv,
                                            const std::string& version) {
  CommandLine line;
  if (const char* path = std::getenv("WEIR_CONFIG");
      path != nullptr && *path != 0)
    line.arguments.config = path;
  CLI::App app(
      "weir turns Kafka topics into queryable history and live, exact "
      "rankings.",
      "weir");
  app.set_version_flag("--version", "weir " + version);
  app.footer("Run `weir COMMAND --help` for a command's options.");
  app.require_subcommand(0, 1);
  DeclareCommands(app, line);

  std::vector<std::string> names;
  for (const auto& entry : line.commands)
    names.push_back(entry.second->get_name());
  if (argc > 1 && argv[1][0] != '-' && std::ranges::count(names, argv[1]) == 0)
    return UsageError(
        app, Cat("unknown command ", Quote(argv[1]), Suggest(argv[1], names)));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return error.get_exit_code() == 0
               ? app.exit(error)
               : UsageError(app, Printable(error.what()));
  }
  const auto chosen = std::ranges::find_if(
      line.commands, [](const auto& entry) { return entry.second->parsed(); });
  if (chosen == line.commands.end()) {
    std::cerr << app.help();
    return kUsageError;
  }
  line.arguments.command = chosen->first;
  if (chosen->first == Command::kCompletion) {
    std::cout << CompletionScript(app, line.shell);
    return 0;
  }
  Status status = CheckTogether(*chosen->second, line.arguments);
  status.Update(CompleteArguments(line));
  if (!status.ok()) return UsageError(app, Cat(status.message()));
  return line.arguments;
}

}  // namespace weir
