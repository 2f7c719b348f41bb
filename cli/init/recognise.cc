#include "cli/init/recognise.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "cli/init/dry_run.h"
#include "cli/init/unread_formats.h"
#include "common/base/compression.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/decode/frame.h"
#include "ingest/formats/avro/avro_container.h"
#include "ingest/formats/csv/csv_shape.h"
#include "ingest/formats/influx/line_parser.h"
#include "ingest/formats/registry/schema_registry.h"
#include "ingest/formats/registry/writer_schema.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

constexpr size_t kHeadBytes = 256 << 10;

bool IsLineProtocol(std::string_view text) {
  constexpr int kLines = 50;
  LineParser parser;
  parser.Reset(text);
  int balance = 0;
  for (int line = 0; line < kLines && parser.NextLine(); ++line) {
    std::string_view measurement;
    std::vector<LineTag> tags;
    std::vector<LineField> fields;
    bool as_expected = false;
    std::optional<int64_t> time;
    balance += parser.ParseSeries(measurement, tags).ok() &&
                       parser.ParseFields({}, fields, as_expected, time).ok()
                   ? 1
                   : -1;
    parser.FinishLine();
  }
  return balance > 0;
}

bool StartsAsJson(std::string_view text) {
  text = Trim(text);
  if (text.starts_with('[')) text = Trim(text.substr(1));
  return text.starts_with('{') &&
         Trim(text.substr(1)).find_first_of("\"}") == 0;
}

// The first records, as the lines of one text.
std::string HeadOf(const InputSample& sample) {
  std::string head;
  for (const InputSample::Entry& record : sample.records) {
    if (head.size() < kHeadBytes)
      head += Cat(std::string_view(record.value).substr(0, kHeadBytes), '\n');
  }
  return head;
}

// The formats that declare themselves are told apart by trying each.
std::optional<Format> TryTelemetry(const InputSample& sample, Draft& draft) {
  const InputSample head = {
      .records = {sample.records.front(), sample.records.back()}};
  std::optional<std::pair<Format, Draft>> best;
  int64_t most = 0;
  for (const std::string signal : {"", "traces", "metrics", "logs"}) {
    Draft tried = draft;
    tried.source.Set("format", signal.empty() ? "prometheus" : "otlp");
    if (!signal.empty()) tried.source.Set("signal", signal);
    const StatusOr<DryRunResult> outcome = DryRun(tried, head);
    if (!outcome.ok() || outcome->rejected > 0 || outcome->rows <= most)
      continue;
    most = outcome->rows;
    best.emplace(signal.empty() ? Format::kPrometheus : Format::kOtlp, tried);
  }
  if (!best) return std::nullopt;
  draft = best->second;
  return best->first;
}

void DescribeCsv(const std::string& head, Draft& draft) {
  const CsvShape shape = GuessCsvShape(head, 0);

  CsvScanner row(shape.header.empty() ? shape.body : shape.header,
                 shape.delimiter);
  row.Next();
  std::vector<std::string> names;
  if (shape.header.empty()) {
    for (size_t i = 1; i <= row.cells().size(); ++i)
      names.push_back(Cat('c', i));
  } else {
    for (const std::string& name : HeaderNames(row))
      names.push_back(Printable(name));
  }
  if (shape.header.empty())
    draft.warnings.emplace_back(
        "found no header, so the first row is read as data, and the columns "
        "have made-up names");
  draft.source.Set("delimiter", shape.delimiter == '\t'
                                    ? "tab"
                                    : YamlText({&shape.delimiter, 1}));
  draft.source.Set("header", YamlList(names),
                   shape.header.empty()
                       ? "no header was found; these names are made up"
                       : "for records that do not bring their own");
}

}  // namespace

StatusOr<Format> RecogniseFramed(const InputSample& sample,
                                 const SchemaFrame& frame, RecordPart part,
                                 const Draft& draft) {
  if (StartsAsJson(frame.data)) return Format::kJson;
  if (!draft.registry.Has("url"))
    return FailedPrecondition(
        part == RecordPart::kKey ? "the keys of " : "the records of ",
        sample.origin,
        " name their schemas in a registry; give its "
        "address with --registry, or the "
        "schema's file with --schema");
  WEIR_ASSIGN_OR_RETURN(const Config config,
                        ParseDraft({.registry = draft.registry}));
  WEIR_ASSIGN_OR_RETURN(
      const auto schema,
      config.registry->Find(frame.Route(),
                            SubjectOf(draft.source.Get("topic"), part)));
  return schema->avro != nullptr    ? Format::kAvro
         : schema->proto != nullptr ? Format::kProtobuf
                                    : Format::kJson;
}

std::string FormatName(Format format) {
  if (format == Format::kJson) return "json";
  if (format == Format::kInflux) return "influx";
  if (format == Format::kCsv) return "csv";
  return format == Format::kAvro ? "avro" : "protobuf";
}

std::optional<Format> RecogniseText(std::string_view text) {
  text = Trim(WithoutByteOrderMark(text.substr(0, kHeadBytes)));
  if (IsBinary(text)) return std::nullopt;
  // The first line of a file may have been cut off.
  if (StartsAsJson(text) || StartsAsJson(text.substr(text.find('\n') + 1)))
    return Format::kJson;
  if (IsLineProtocol(text)) return Format::kInflux;
  const CsvShape shape = GuessCsvShape(text, 0);
  CsvScanner rows(shape.body, shape.delimiter);
  std::map<size_t, size_t> widths;
  size_t count = 0;
  for (; rows.Next(); ++count) {
    // An indented line of a log is no row of two cells.
    const bool is_indented = rows.cells().size() == 2 && rows.row()[0] == '\t';
    ++widths[is_indented ? 1 : rows.cells().size()];
  }
  const bool even = std::ranges::any_of(widths, [&](const auto& entry) {
    return entry.first > 1 && 2 * entry.second > count;
  });
  return even || (count == 0 && !shape.header.empty() &&
                  shape.header.find(shape.delimiter) != text.npos)
             ? std::optional(Format::kCsv)
             : std::nullopt;
}

StatusOr<Format> RecogniseFormat(const InputSample& sample, Draft& draft) {
  // A topic that has changed its format goes on in the newer one.
  const InputSample::Entry& last = sample.records.back();
  const std::string head = HeadOf(sample);
  WEIR_RETURN_IF_ERROR(Annotate(CheckNotUnreadFormat(head), sample.origin));
  std::optional<Format> format;
  if (AvroContainer::Starts(last.value)) {
    format = Format::kAvro;
  } else if (const std::optional<SchemaFrame> frame = SchemaFrame::OfValue(
                 last.value, last.Find(SchemaFrame::kValueHeader))) {
    WEIR_ASSIGN_OR_RETURN(
        format, RecogniseFramed(sample, *frame, RecordPart::kValue, draft));
  } else {
    format = RecogniseText(head);
    if (!format) format = RecogniseText(last.value);
  }
  const bool is_otlp_json =
      std::ranges::any_of(std::array{"\"resourceLogs\"", "\"resourceSpans\"",
                                     "\"resourceMetrics\""},
                          [&](const char* key) {
                            return head.substr(0, 64).find(key) != head.npos;
                          });
  if (!format || is_otlp_json) {
    if (const std::optional<Format> telemetry = TryTelemetry(sample, draft))
      return *telemetry;
  }
  if (!format && !IsBinary(head) && IsValidUtf8(last.value))
    return Annotate(PlainTextRefusal(head), sample.origin);
  if (!format)
    return FailedPrecondition(
        "cannot tell the format of ", sample.origin,
        ", where a record starts with ", Quote(last.value.substr(0, 40)),
        "; for Avro or Protobuf, give the schema's file with --schema");
  draft.source.Set("format", FormatName(*format));
  if (format == Format::kCsv) DescribeCsv(head, draft);
  return *format;
}

}  // namespace weir
