#include "cli/init/sample.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string_view>

#include "cli/init/recognise.h"
#include "cli/input/input_file.h"
#include "cli/input/record_cutter.h"
#include "ingest/decode/unwrapper.h"
#include "ingest/log/read_offsets.h"
#include "ingest/schema/avro_container.h"
#include "ingest/schema/frame.h"
#include "storage/base/status.h"
#include "storage/base/text.h"

namespace weir {
namespace {

constexpr size_t kMaxBytes = 32 << 20;
constexpr int64_t kTopicRecords = 20'000;
// A pipe that never ends gives what it has by then.
constexpr int64_t kPipePatienceNs = 20 * kSecond;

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
        SteadyNanos() < start + kPipePatienceNs);) {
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
  UnpackValues(sample);
  WEIR_RETURN_IF_ERROR(ConvertValues(sample));
  return sample;
}

StatusOr<InputSample> SampleFile(const std::string& path, bool whole,
                                 const std::string& encoding) {
  InputSample sample = {.encoding = {encoding}};
  WEIR_ASSIGN_OR_RETURN(std::string text, ReadStart(path, whole, sample));
  const auto keep = [&](std::string_view record) {
    InputSample::Entry& entry = sample.records.emplace_back();
    entry.value = record;
    entry.timestamp_ns = NowNanos();
    return OkStatus();
  };
  // Any format without lines.
  const Format format =
      whole ? Format::kAvro : RecogniseText(text).value_or(Format::kAvro);
  const std::unique_ptr<RecordCutter> cutter =
      AvroContainer::Starts(text) ? NewAvroCutter()
      : format == Format::kJson   ? NewJsonCutter()
      : format == Format::kInflux ? NewLineProtocolCutter()
                                  : nullptr;
  if (cutter != nullptr) {
    WEIR_RETURN_IF_ERROR(
        Annotate(cutter->Cut(text, sample.is_whole, keep), sample.origin));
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
