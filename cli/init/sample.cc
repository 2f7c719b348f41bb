#include "cli/init/sample.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "absl/strings/str_split.h"
#include "cli/init/recognise.h"
#include "cli/input/input_file.h"
#include "cli/input/keyed_line.h"
#include "cli/input/record_splitter.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/decode/frame.h"
#include "ingest/decode/unwrapper.h"
#include "ingest/formats/avro/avro_container.h"
#include "ingest/log/read_offsets.h"

namespace weir {
namespace {

constexpr size_t kMaxBytes = 32 << 20;
constexpr int64_t kTopicRecords = 20'000;
// A pipe that never ends gives what it has by then.
constexpr int64_t kPipeTimeoutNs = 20 * kSecond;

void UnpackValues(InputSample& sample) {
  Unwrapper binary({.format = Format::kAvro});
  for (InputSample::Entry& record : sample.records)
    record.value =
        std::string(binary.Unwrap(record.value).value_or(record.value));
}

Status ConvertValues(InputSample& sample) {
  if (sample.encoding.name.empty()) {
    std::string text;
    for (const InputSample::Entry& record : sample.records) {
      if (!SchemaFrame::OfValue(record.value,
                                record.Find(SchemaFrame::kValueHeader)) &&
          DeclaredEncodingOf(record.value) == nullptr)
        text += Cat(record.value, '\n');
    }
    if (RecogniseText(text)) {
      WEIR_ASSIGN_OR_RETURN(sample.encoding, GuessEncoding(text));
    }
  }
  Unwrapper text({.encoding = sample.encoding.name});
  for (InputSample::Entry& record : sample.records)
    record.value =
        std::string(text.Unwrap(record.value).value_or(record.value));
  return OkStatus();
}

// The start of the file. Text is converted before it is cut into records,
// because the second byte of a character may be a delimiter.
StatusOr<std::string> ReadStart(const std::string& path, bool is_binary,
                                InputSample& sample) {
  WEIR_ASSIGN_OR_RETURN(InputFile input, InputFile::Open(path, true));
  if (!is_binary) input.set_encoding(sample.encoding.name);
  sample.origin = input.name();
  sample.is_whole = false;
  std::string text;
  for (const int64_t start = SteadyNanos();
       !sample.is_whole && text.size() < kMaxBytes &&
       (input.is_file() || text.empty() ||
        SteadyNanos() < start + kPipeTimeoutNs);) {
    WEIR_ASSIGN_OR_RETURN(sample.is_whole, input.ReadSome(text));
  }
  if (is_binary || !sample.encoding.name.empty() || !RecogniseText(text) ||
      DeclaredEncodingOf(text) != nullptr)
    return text;
  // The last line may end within a character.
  const size_t end = sample.is_whole ? text.size() : text.rfind('\n');
  WEIR_ASSIGN_OR_RETURN(sample.encoding,
                        GuessEncoding(std::string_view(text).substr(0, end)));
  if (sample.encoding.name.empty()) return text;
  std::string utf8;
  if (!Transcoder(sample.encoding.name).Convert(text, false, utf8))
    return FailedPrecondition(sample.origin,
                              " mixes UTF-8 with another encoding; save it as "
                              "UTF-8, or set --encoding");
  return utf8;
}

// Whether each line is a key, a tab, and a JSON object or nothing, as Kafka's
// console consumer prints a keyed topic.
bool HasKeysBeforeJson(std::string_view text) {
  constexpr size_t kLines = 100;
  size_t objects = 0;
  for (const absl::string_view piece :
       absl::StrSplit(ToAbsl(text), '\n', absl::SkipWhitespace())) {
    const std::optional<KeyedLine> line =
        KeyedLine::Split({piece.data(), piece.size()}, "\t");
    if (!line) return false;
    if (!line->value) continue;
    // Indented JSON has an object after a tab too, but not on its first line.
    if (!line->value->starts_with("{\"") ||
        !Trim(*line->value).ends_with('}') ||
        (objects == 0 && line->key.empty()))
      return false;
    if (++objects == kLines) break;
  }
  return objects > 0;
}

// Adds a record of a file.
Status AddRecord(std::string_view record, InputSample& sample) {
  std::optional<KeyedLine> line = KeyedLine{.value = record};
  if (!sample.key_separator.empty())
    line = KeyedLine::Split(record, sample.key_separator);
  if (!line)
    return InvalidArgument("the line ", Quote(record), " has no ",
                           Quote(sample.key_separator), " after its key");
  sample.deletes_by_key |= !line->value;
  if (!line->value) return OkStatus();
  InputSample::Entry& entry = sample.records.emplace_back();
  entry.key = line->key;
  entry.value = *line->value;
  entry.timestamp_ns = NowNanos();
  return OkStatus();
}

std::unique_ptr<RecordSplitter> SplitterFor(std::string_view text, bool whole) {
  if (AvroContainer::Starts(text)) return NewAvroSplitter();
  const std::optional<Format> format =
      whole ? std::nullopt : RecogniseText(text);
  if (format == Format::kJson) return NewJsonSplitter();
  return format == Format::kInflux ? NewLineProtocolSplitter() : nullptr;
}

}  // namespace

StatusOr<InputSample> SampleTopic(Log& log, const std::string& topic,
                                  const std::string& encoding) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> held,
                        log.Describe(topic));
  if (held.empty()) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          log.ListTopics());
    return NotFound("there is no topic ", Quote(topic), Suggest(topic, topics));
  }
  const int64_t share =
      std::max<int64_t>(kTopicRecords / 2 / std::ssize(held), 10);
  std::vector<OffsetRange> oldest = held;
  std::vector<OffsetRange> newest = held;
  InputSample sample = {.origin = Cat("topic ", Quote(topic)),
                        .encoding = {encoding}};
  for (size_t i = 0; i < held.size(); ++i) {
    oldest[i].end = std::min(held[i].end, held[i].first + share);
    newest[i].first = std::max(oldest[i].end, held[i].end - share);
    sample.is_whole &= oldest[i].end == newest[i].first;
  }
  for (const std::vector<OffsetRange>* ranges : {&oldest, &newest}) {
    size_t bytes = 0;
    WEIR_RETURN_IF_ERROR(ReadOffsets(
        log, topic, *ranges, StopFlag(), [&](int32_t, const Record& record) {
          sample.deletes_by_key |= !record.value;
          if (!record.value) return true;
          InputSample::Entry& entry = sample.records.emplace_back();
          entry.value = *record.value;
          entry.key = record.key;
          entry.timestamp_ns = record.timestamp_ns;
          if (record.headers != nullptr)
            record.headers->ForEach(
                [&](std::string_view name, std::string_view value) {
                  entry.headers.emplace_back(name, value);
                });
          return (bytes += entry.value.size()) < kMaxBytes / 2;
        }));
    sample.is_whole &= bytes < kMaxBytes / 2;
  }
  if (sample.records.empty())
    return FailedPrecondition(sample.origin,
                              " has no records yet; try again when it has, or "
                              "give a file of samples");
  double offsets = 0;
  for (const OffsetRange& range : held)
    offsets += static_cast<double>(range.end - range.first);
  sample.coverage = static_cast<double>(sample.records.size()) / offsets;
  // A user who may not describe the topic can still sample it.
  if (auto settings = log.SettingsOf(topic); settings.ok())
    sample.deletes_by_key |= IsCompacted(*settings);
  UnpackValues(sample);
  WEIR_RETURN_IF_ERROR(ConvertValues(sample));
  return sample;
}

StatusOr<InputSample> SampleFile(const std::string& path, bool whole,
                                 const std::string& encoding,
                                 const std::string& key_separator) {
  InputSample sample = {.encoding = {encoding}, .key_separator = key_separator};
  WEIR_ASSIGN_OR_RETURN(std::string text, ReadStart(path, whole, sample));
  if (key_separator.empty() && !whole && HasKeysBeforeJson(text))
    sample.key_separator = "\\t";
  const auto keep = [&](std::string_view record) {
    return AddRecord(record, sample);
  };
  const std::unique_ptr<RecordSplitter> splitter =
      sample.key_separator.empty() ? SplitterFor(text, whole)
                                   : NewLineSplitter();
  if (splitter != nullptr) {
    WEIR_RETURN_IF_ERROR(
        Annotate(splitter->Split(text, sample.is_whole, keep), sample.origin));
  } else if (!Trim(WithoutByteOrderMark(text)).empty()) {
    WEIR_RETURN_IF_ERROR(
        keep(sample.is_whole ? text : text.substr(0, text.rfind('\n'))));
  }
  if (sample.records.empty())
    return FailedPrecondition(sample.origin, " has no records");
  UnpackValues(sample);
  return sample;
}

}  // namespace weir
