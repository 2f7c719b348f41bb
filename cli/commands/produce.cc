#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/permissions.h"
#include "cli/commands/setup.h"
#include "cli/input/input_file.h"
#include "cli/input/keyed_line.h"
#include "cli/input/record_splitter.h"
#include "cli/output/process.h"
#include "common/base/counted.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/formats/avro/avro_container.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {
namespace {

// Lines from a slow pipe are sent at least this often.
constexpr int64_t kFlushNs = 50 * kMillisecond;
constexpr int64_t kProgressNs = 2 * kSecond;

// By the format of the topic's source.
std::unique_ptr<RecordSplitter> SplitterFor(const Arguments& arguments,
                                            const Config& config) {
  const SourceConfig* const source = ReaderOf(config.sources, arguments.topic);
  if (source == nullptr || !arguments.key_separator.empty())
    return NewLineSplitter();
  if (source->format == Format::kAvro) return NewAvroSplitter();
  if (source->format != Format::kCsv)
    return source->format == Format::kInflux ? NewLineProtocolSplitter()
                                             : NewJsonSplitter();
  std::vector<std::string> names = NamedPaths(*source, config.declarations);
  names.insert(names.end(), source->header.begin(), source->header.end());
  return NewCsvSplitter(*source, names);
}

class Producer {
 public:
  Producer(const Arguments& arguments, const Config& config, LogWriter& writer)
      : splitter_(arguments.whole ? nullptr : SplitterFor(arguments, config)),
        source_(ReaderOf(config.sources, arguments.topic)),
        separator_(arguments.key_separator),
        writer_(writer) {}

  // When told to stop, it sends the whole records that it has read.
  Status Run(InputFile& input, const StopFlag& stop) {
    if (source_ != nullptr) input.set_encoding(source_->encoding);
    int64_t flushed_at = SteadyNanos();
    int64_t reported_at = flushed_at;
    std::string pending;
    for (bool ended = false; !ended;) {
      if (stop.IsSet())
        return splitter_ == nullptr
                   ? Cancelled(
                         "stopped before the end of the input, "
                         "so nothing was sent")
                   : writer_.Flush();
      WEIR_ASSIGN_OR_RETURN(ended, input.ReadSome(pending));
      if (splitter_ != nullptr) WEIR_RETURN_IF_ERROR(Split(pending, ended));
      if (SteadyNanos() - flushed_at < kFlushNs) continue;
      WEIR_RETURN_IF_ERROR(writer_.Flush());
      flushed_at = SteadyNanos();
      if (!input.is_file() || flushed_at - reported_at < kProgressNs) continue;
      PrintNotice(Cat("sent ", records_, " records so far"));
      reported_at = flushed_at;
    }
    if (splitter_ == nullptr && !pending.empty())
      WEIR_RETURN_IF_ERROR(Send(pending));
    return writer_.Flush();
  }

  uint64_t records() const { return records_; }

 private:
  Status Split(std::string& pending, bool ended) {
    const bool binary =
        source_ != nullptr && source_->maps_fields() && !source_->is_text();
    if (binary && !pending.empty() &&
        !(source_->format == Format::kAvro && AvroContainer::Starts(pending)))
      return InvalidArgument(
          "the topic's format is binary and has no lines; give an .avro file, "
          "or "
          "send one record with --whole");
    if (binary && pending.empty()) return OkStatus();
    return splitter_->Split(pending, ended, [this](std::string_view record) {
      return Send(record);
    });
  }

  // The input was converted to UTF-8 so that it could be cut. A byte-order mark
  // keeps a source with another `encoding` from converting it again.
  std::string_view Marked(std::string_view value) {
    if (splitter_ == nullptr || source_ == nullptr || source_->encoding.empty())
      return value;
    return marked_ = Cat("\xEF\xBB\xBF", WithoutByteOrderMark(value));
  }

  Status Send(std::string_view record) {
    if (separator_.empty()) {
      WEIR_RETURN_IF_ERROR(
          Annotate(writer_.Send(Marked(record)), "record ", records_ + 1));
      ++records_;
      return OkStatus();
    }
    ++records_;
    std::optional<KeyedLine> line = KeyedLine::Split(record, separator_);
    if (!line) {
      WEIR_RETURN_IF_ERROR(writer_.Flush());
      return InvalidArgument("record ", records_, " has no ", Quote(separator_),
                             " after its key; those before it were sent");
    }
    if (line->value) line->value = Marked(*line->value);
    return Annotate(writer_.SendKeyed(line->key, line->value), "record ",
                    records_);
  }

  // Null to send the input whole.
  const std::unique_ptr<RecordSplitter> splitter_;
  const SourceConfig* const source_;
  const std::string separator_;
  LogWriter& writer_;
  std::string marked_;
  uint64_t records_ = 0;
};

}  // namespace

Status RunProduce(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(InputFile input,
                        InputFile::Open(arguments.path, !arguments.whole));
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (IsTopicPattern(arguments.topic))
    return InvalidArgument(Quote(arguments.topic),
                           " is a pattern, and records go to one topic");
  if (IsApiTopic(arguments.topic))
    return InvalidArgument(Quote(arguments.topic),
                           " takes only the rows written through the API");
  std::vector<std::string> topics;
  for (const SourceConfig& source : config.sources) {
    if (!source.from_api()) topics.push_back(source.topic);
  }
  if (ReaderOf(config.sources, arguments.topic) == nullptr) {
    PrintNotice(Cat("warning: no source in ", arguments.config,
                    " reads the topic ", Quote(arguments.topic),
                    Suggest(arguments.topic, topics)));
  }
  if (!config.kafka) {
    WEIR_RETURN_IF_ERROR(CheckOwner(config));
    ProtectDataDirectory(config.data_dir);
  }
  const std::unique_ptr<Log> log = OpenLog(config);
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogWriter> writer,
                        log->NewWriter(arguments.topic, arguments.partition));
  Producer producer(arguments, config, *writer);
  if (const Status status = producer.Run(input, stop); !status.ok()) {
    // The input is at fault, and the log is not.
    const bool kept =
        !absl::IsUnavailable(status) && arguments.key_separator.empty() &&
        producer.records() > 0 && !arguments.whole && writer->Flush().ok();
    return kept ? InvalidArgument(status.message(), "; ", producer.records(),
                                  " records were sent")
                : status;
  }
  PrintNotice(Cat("sent ", Counted(producer.records(), "record"), " to ",
                  Printable(arguments.topic)));
  return OkStatus();
}

}  // namespace weir
