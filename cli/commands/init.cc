#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "cli/commands/commands.h"
#include "cli/init/connections.h"
#include "cli/init/dry_run.h"
#include "cli/init/guess.h"
#include "cli/init/naming.h"
#include "cli/init/recognise.h"
#include "cli/output/process.h"
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/formats/registry/writer_schema.h"
#include "ingest/text/setting_hints.h"

namespace weir {
namespace {

// Without the endings of a file, and with only what Kafka allows in a topic.
std::string TopicFor(const std::string& path) {
  const std::string file = std::filesystem::path(path).filename();
  std::string topic;
  for (const char c : file.substr(0, file.find('.', 1)))
    topic += absl::ascii_isalnum(c) || c == '-' ? c : '_';
  return topic.empty() || topic == "-" || topic.starts_with("__") ? "events"
                                                                  : topic;
}

StatusOr<InputSample> TakeSample(const Arguments& arguments,
                                 const Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const Config config, ParseDraft(draft));
  const std::string encoding = arguments.settings.contains("encoding")
                                   ? arguments.settings.at("encoding")
                                   : "";
  if (!encoding.empty() && !IsEncoding(encoding))
    return InvalidArgument("there is no encoding ", Quote(encoding));
  if (arguments.path.empty())
    return SampleTopic(*OpenKafkaLog(*config.kafka), arguments.topic, encoding);
  return SampleFile(arguments.path, arguments.settings.contains("schema"),
                    encoding, arguments.key_separator);
}

StatusOr<Format> FindFormat(const Arguments& arguments,
                            const InputSample& sample, Draft& draft) {
  const auto file = arguments.settings.find("schema");
  if (file == arguments.settings.end()) return RecogniseFormat(sample, draft);
  const auto message = arguments.settings.find("message");
  WEIR_ASSIGN_OR_RETURN(
      const auto schema,
      WriterSchema::Load(file->second, message == arguments.settings.end()
                                           ? ""
                                           : message->second));
  draft.source.Set("format", schema->avro != nullptr ? "avro" : "protobuf");
  return schema->avro != nullptr ? Format::kAvro : Format::kProtobuf;
}

std::optional<Kind> ChosenKind(const Arguments& arguments) {
  const auto kind = arguments.settings.find("kind");
  if (kind == arguments.settings.end()) return std::nullopt;
  return kind->second == "property" ? Kind::kProperty : Kind::kStream;
}

// What else the records have that a column could take.
void NoteKeysAndHeaders(const InputSample& sample, Draft& draft) {
  const InputSample::Entry& last = sample.records.back();
  std::vector<std::string> paths;
  if (!last.key.empty()) paths.emplace_back("$key");
  for (const auto& [name, value] : last.headers) {
    if (!name.starts_with("__")) paths.push_back("$header." + name);
  }
  if (!paths.empty())
    draft.notes.push_back(
        Cat("A path under `columns` can also be ", Join(paths, ", "), '.'));
}

// Decodes the sample as the config will, and notes what came of it.
Status CheckDraft(const InputSample& sample, Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const DryRunResult outcome, DryRun(draft, sample));
  if (outcome.rows == 0 || outcome.rejected > outcome.rows)
    return InvalidArgument("cannot read ", outcome.rows == 0 ? "the" : "most",
                           " rows of ", sample.origin, ": ", outcome.reason);
  draft.notes.insert(
      draft.notes.begin(),
      Cat("Guessed by `weir init` from ",
          sample.is_whole ? "all " : "a sample of ",
          outcome.rows + outcome.rejected, " rows of ", sample.origin, '.'));
  if (outcome.rejected > 0)
    draft.warnings.push_back(Cat(outcome.rejected,
                                 " of the rows would be dead letters; the "
                                 "first, since ",
                                 outcome.reason));
  if (draft.rule.lines.empty() && draft.query.empty())
    draft.warnings.emplace_back(
        "there is no ranking, because the sample has no column with several "
        "values that come again, and no number that varies other than running "
        "totals");
  return OkStatus();
}

// Comes last, because the trials read a sample that is in UTF-8 already.
void WriteEncoding(const EncodingGuess& encoding, Draft& draft) {
  if (encoding.name.empty()) return;
  draft.source.Set("encoding", YamlText(encoding.name));
  if (!encoding.example.empty())
    draft.warnings.push_back(
        Cat("the text is not UTF-8, and looks like ", encoding.name, "; if ",
            Quote(encoding.example), " is misspelt, set --encoding"));
}

// In double quotes, where a shell leaves that as it is.
std::string QueryWord(const std::string& query) {
  return query.find_first_of("\"$`\\!") == query.npos ? Cat('"', query, '"')
                                                      : ShellWord(query);
}

void TellNextSteps(const Arguments& arguments, const std::string& topic,
                   const Draft& draft) {
  PrintNotice("Save this as weir.yaml, and then run:");
  if (!arguments.path.empty())
    PrintNotice(Cat("  weir produce --topic ", ShellWord(topic),
                    draft.produce_options, ' ', ShellWord(arguments.path)));
  PrintNotice("  weir serve");
  if (!draft.rule.lines.empty())
    PrintNotice(Cat("  weir top ", draft.rule.lines[0].value));
  if (!draft.query.empty())
    PrintNotice(Cat("  weir query ", Printable(QueryWord(draft.query))));
}

// No config exists yet, so advice to change a setting must name the option.
Status WithOptionNames(const Status& error) {
  std::vector<std::pair<std::string, std::string>> replacements = {
      {kInMessageSetting, " with --message"}};
  for (const char* const setting :
       {"date_order", "decimal", "timezone", "encoding"})
    replacements.emplace_back(
        AskToSet(setting),
        "set --" + absl::StrReplaceAll(setting, {{"_", "-"}}));
  return WithMessage(error,
                     {absl::StrReplaceAll(error.message(), replacements)});
}

StatusOr<Draft> Guess(const Arguments& arguments, const std::string& topic) {
  Draft draft = DraftOfConnections(arguments);
  WEIR_ASSIGN_OR_RETURN(const InputSample sample, TakeSample(arguments, draft));
  std::string name = SnakeCase(topic);
  if (name.empty() || IsDigit(name[0])) name.insert(0, 1, 't');
  draft.source.Set("topic", YamlText(topic));
  draft.source.Set("format", "");
  draft.source.Set("group", YamlText(name));
  draft.group.Set("name", YamlText(name));
  WEIR_ASSIGN_OR_RETURN(const Format format,
                        FindFormat(arguments, sample, draft));
  for (const auto& [key, value] : arguments.settings) {
    if (key == "encoding" || key == "kind") continue;
    draft.source.Set(
        key,
        YamlText(key == "schema" ? std::filesystem::absolute(value).string()
                                 : value));
  }
  if (format == Format::kInflux) GuessPrecision(sample, draft);
  if (SourceConfig{.format = format}.maps_fields()) {
    WEIR_RETURN_IF_ERROR(
        GuessMapping(sample, name, ChosenKind(arguments), draft));
    NoteKeysAndHeaders(sample, draft);
  } else {
    WEIR_RETURN_IF_ERROR(GuessFromStoredRows(sample, draft));
  }
  WEIR_RETURN_IF_ERROR(CheckDraft(sample, draft));
  WriteEncoding(sample.encoding, draft);
  if (arguments.settings.contains("schema") || format == Format::kPrometheus ||
      (format == Format::kOtlp && !RecogniseText(sample.records[0].value)))
    draft.produce_options = " --whole";
  if (!sample.key_separator.empty())
    draft.produce_options =
        Cat(" --key-separator ", ShellWord(sample.key_separator));
  return draft;
}

}  // namespace

Status RunInit(const Arguments& arguments) {
  // What goes wrong comes back as the one error.
  SetLogThreshold(Severity::kError);
  const std::string topic =
      arguments.topic.empty() ? TopicFor(arguments.path) : arguments.topic;
  StatusOr<Draft> draft = Guess(arguments, topic);
  if (!draft.ok()) return WithOptionNames(draft.status());
  const std::vector<std::string> hidden = HideSecrets(arguments, *draft);
  WEIR_RETURN_IF_ERROR(Print(draft->Render()));
  for (const std::string& warning : draft->warnings)
    PrintNotice(Cat("warning: ", Printable(warning)));
  for (const std::string& variable : hidden)
    PrintNotice(Cat("Set the environment variable ", Printable(variable), '.'));
  TellNextSteps(arguments, topic, *draft);
  return OkStatus();
}

}  // namespace weir
