#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "cli/commands/commands.h"
#include "cli/commands/process.h"
#include "cli/init/guess.h"
#include "cli/init/naming.h"
#include "cli/init/recognise.h"
#include "cli/init/trial.h"
#include "ingest/schema/writer_schema.h"
#include "storage/base/logging.h"
#include "storage/base/status.h"
#include "storage/base/text.h"
#include "storage/base/unicode.h"
#include "storage/model/json_text.h"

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

// ${NAME} stays, for the config to read from the environment.
std::string AsTyped(const std::string& text) {
  return text.find("${") == text.npos ? YamlText(text) : JsonString(text);
}

Draft DraftOfConnections(const Arguments& arguments) {
  Draft draft;
  if (!arguments.brokers.empty())
    draft.kafka.Set("brokers", AsTyped(arguments.brokers));
  for (const std::string& property : arguments.properties) {
    const size_t equals = property.find('=');
    const std::string name(Trim(property.substr(0, equals)));
    const std::string value = property.substr(equals + 1);
    const bool exposed =
        (name.ends_with("password") || name.ends_with("secret")) &&
        value.find("${") == value.npos;
    const bool is_file = name.ends_with(".location") && value != "probe" &&
                         value.find("${") == value.npos;
    draft.properties.Set(
        name,
        AsTyped(is_file ? std::filesystem::absolute(value).string() : value),
        exposed ? "${NAME} here would read it from the environment" : "");
  }
  if (!arguments.registry.empty())
    draft.registry.Set("url", AsTyped(arguments.registry));
  return draft;
}

StatusOr<InputSample> TakeSample(const Arguments& arguments,
                                 const Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const Config config, ParseDraft(draft));
  const std::string encoding = arguments.settings.contains("encoding")
                                   ? arguments.settings.at("encoding")
                                   : "";
  if (!encoding.empty() && !IsEncoding(encoding))
    return InvalidArgument("there is no encoding ", Quote(encoding));
  WEIR_ASSIGN_OR_RETURN(
      InputSample sample,
      arguments.path.empty()
          ? SampleTopic(*OpenKafkaLog(*config.kafka), arguments.topic)
          : SampleFile(arguments.path, arguments.settings.contains("schema"),
                       encoding));
  // A file has been converted already.
  UnwrapSample(sample, arguments.path.empty() ? encoding : "");
  return sample;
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
    if (key == "encoding") continue;
    draft.source.Set(
        key,
        YamlText(key == "schema" ? std::filesystem::absolute(value).string()
                                 : value));
  }
  if (format == Format::kInflux) {
    GuessLineProtocol(sample, draft);
  } else if (SourceConfig{.format = format}.maps_fields()) {
    WEIR_RETURN_IF_ERROR(GuessMapping(sample, name, draft));
    NoteKeysAndHeaders(sample, draft);
  } else {
    draft.notes.emplace_back(
        "This format declares its own columns. Add a rule under the group's "
        "`topn`.");
  }
  WEIR_ASSIGN_OR_RETURN(const Trial trial, TryDraft(draft, sample));
  if (trial.rows == 0)
    return InvalidArgument("cannot read the rows of ", sample.origin, ": ",
                           trial.reason);
  // The trials have read a sample in UTF-8.
  if (arguments.settings.contains("encoding"))
    draft.source.Set("encoding", YamlText(arguments.settings.at("encoding")));
  draft.notes.insert(
      draft.notes.begin(),
      Cat("Guessed by `weir init` from ",
          sample.is_whole ? "all " : "a sample of ",
          trial.rows + trial.rejected, " rows of ", sample.origin, '.'));
  if (trial.rejected > 0) {
    draft.notes.push_back(
        Cat(trial.rejected, " of them would be dead letters; the first, since ",
            trial.reason));
    Tell(Cat("warning: ", Printable(draft.notes.back())));
  }
  return draft;
}

}  // namespace

Status RunInit(const Arguments& arguments) {
  // What goes wrong comes back as the one error.
  SetLogThreshold(Severity::kError);
  const std::string topic =
      arguments.topic.empty() ? TopicFor(arguments.path) : arguments.topic;
  const StatusOr<Draft> draft = Guess(arguments, topic);
  if (!draft.ok()) {
    // No config exists yet, and the options have the names of its settings.
    return MakeError(draft.status().code(),
                     {absl::StrReplaceAll(
                         draft.status().message(),
                         {{"set the source's `date_order`", "set --date-order"},
                          {"set the source's `decimal`", "set --decimal"},
                          {"set the source's `timezone`", "set --timezone"},
                          {"set the source's `encoding`", "set --encoding"},
                          {"in `message`", "with --message"}})});
  }
  WEIR_RETURN_IF_ERROR(Print(draft->Render()));
  Tell("Save this as weir.yaml, and then run:");
  if (!arguments.path.empty())
    Tell(Cat("  weir produce --topic ", ShellWord(topic),
             arguments.settings.contains("schema") ? " --whole " : " ",
             ShellWord(arguments.path)));
  Tell("  weir serve");
  if (!draft->rule.lines.empty())
    Tell(Cat("  weir top ", draft->rule.lines[0].value));
  return OkStatus();
}

}  // namespace weir
