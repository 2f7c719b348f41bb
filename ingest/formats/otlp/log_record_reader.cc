#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "ingest/formats/otlp/signal_reader.h"

namespace weir {
namespace {

class LogRecordReader final : public SignalReader {
 public:
  LogRecordReader(std::shared_ptr<const Resource> logs, ChunkBuilder& out)
      : out_(out), row_(std::move(logs)) {}

  void Read(const OtlpScope& scope, std::string_view item) override {
    if (const Status status = AddRow(scope, item); !status.ok())
      out_.Reject(Annotate(status, "a log record"), item);
  }

 private:
  Status AddRow(const OtlpScope& scope, std::string_view item) {
    in_.Reset();
    row_.Clear();
    attribute_bytes_.clear();
    extra_bytes_ = scope.extra;
    ValueRef time;
    for (WireReader record = in_.Open(item); record.Next();) {
      record.field() == 1 ? void(time = in_.Time(record.Number()))
                          : ReadField(record);
    }
    WEIR_RETURN_IF_ERROR(in_.status());
    if (time.is_null()) time = observed_time_;
    if (time.is_null() && !scope.logged_at)
      return InvalidArgument("neither it nor its record has a time");
    service_ = scope.service;
    resource_ = scope.resource;
    scope_ = scope.scope;
    attributes_ = in_.Keep(Type::kMap, attribute_bytes_);
    extra_ = in_.Keep(Type::kMap, extra_bytes_);
    return row_.AddTo(
        out_, time.is_null() ? scope.logged_at.value_or(0) : time.number);
  }

  void ReadField(WireReader& record) {
    switch (record.field()) {
      case 2:
        return void(severity_number_ = ValueReader::Count(record.Number()));
      case 3:
        return void(severity_ = in_.Text(record.Bytes()));
      case 5:
        return row_.Set("body", in_.Any(record.Bytes(), true));
      case 6:
        return in_.AddAttribute(record.Bytes(), attribute_bytes_);
      case 7:
        return PutPresent(extra_bytes_, "dropped_attributes_count",
                          ValueReader::Count(record.Number()));
      case 8:
        return PutPresent(extra_bytes_, "flags",
                          ValueReader::Count(record.Number()));
      case 9:
        return void(trace_id_ = in_.Id(record.Bytes()));
      case 10:
        return void(span_id_ = in_.Id(record.Bytes()));
      case 11:
        return void(observed_time_ = in_.Time(record.Number()));
      case 12:
        return void(event_name_ = in_.Text(record.Bytes()));
      default:
        return;
    }
  }

  ChunkBuilder& out_;
  ValueReader in_;
  std::string attribute_bytes_;
  std::string extra_bytes_;
  RowValues row_;
  ValueRef& service_ = row_.Of("service");
  ValueRef& severity_ = row_.Of("severity");
  ValueRef& severity_number_ = row_.Of("severity_number");
  ValueRef& attributes_ = row_.Of("attributes");
  ValueRef& trace_id_ = row_.Of("trace_id");
  ValueRef& span_id_ = row_.Of("span_id");
  ValueRef& event_name_ = row_.Of("event_name");
  ValueRef& observed_time_ = row_.Of("observed_time");
  ValueRef& resource_ = row_.Of("resource");
  ValueRef& scope_ = row_.Of("scope");
  ValueRef& extra_ = row_.Of("extra");
};

}  // namespace

std::unique_ptr<SignalReader> NewLogRecordReader(
    std::shared_ptr<const Resource> logs, ChunkBuilder& out) {
  return std::make_unique<LogRecordReader>(std::move(logs), out);
}

}  // namespace weir
