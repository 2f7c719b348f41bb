#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "formats/otlp/schema.h"
#include "ingest/formats/otlp/signal_reader.h"

namespace weir {
namespace {

class SpanReader final : public SignalReader {
 public:
  SpanReader(std::shared_ptr<const Resource> spans, ChunkBuilder& out)
      : out_(out), row_(std::move(spans)) {}

  void Read(const OtlpScope& scope, std::string_view item) override {
    if (const Status status = AddRow(scope, item); !status.ok())
      out_.Reject(Annotate(status, "a span"), item);
  }

 private:
  Status AddRow(const OtlpScope& scope, std::string_view item) {
    in_.Reset();
    row_.Clear();
    attribute_bytes_.clear();
    event_bytes_.clear();
    link_bytes_.clear();
    extra_bytes_ = scope.extra;
    start_ = end_ = {};
    for (WireReader span = in_.Open(item); span.Next();) ReadField(span);
    WEIR_RETURN_IF_ERROR(in_.status());
    if (start_.is_null()) return InvalidArgument("it has no start time");
    if (!end_.is_null()) duration_ = ValueRef::Int(end_.number - start_.number);
    service_ = scope.service;
    resource_ = scope.resource;
    scope_ = scope.scope;
    attributes_ = in_.Keep(Type::kMap, attribute_bytes_);
    events_ = in_.Keep(Type::kList, event_bytes_);
    links_ = in_.Keep(Type::kList, link_bytes_);
    extra_ = in_.Keep(Type::kMap, extra_bytes_);
    return row_.AddTo(out_, start_.number);
  }

  void ReadField(WireReader& span) {
    const auto count = [&](std::string_view key) {
      PutPresent(extra_bytes_, key, ValueReader::Count(span.Number()));
    };
    switch (span.field()) {
      case 1:
        return void(trace_id_ = in_.Id(span.Bytes()));
      case 2:
        return void(span_id_ = in_.Id(span.Bytes()));
      case 3:
        return PutPresent(extra_bytes_, "trace_state", in_.Text(span.Bytes()));
      case 4:
        return void(parent_span_id_ = in_.Id(span.Bytes()));
      case 5:
        return void(name_ = in_.Text(span.Bytes()));
      case 6:
        return void(kind_ = in_.Word(span.Number(), kSpanKinds));
      case 7:
        return void(start_ = in_.Time(span.Number()));
      case 8:
        return void(end_ = in_.Time(span.Number()));
      case 9:
        return in_.AddAttribute(span.Bytes(), attribute_bytes_);
      case 10:
        return count("dropped_attributes_count");
      case 11:
        return AddEvent(span.Message());
      case 12:
        return count("dropped_events_count");
      case 13:
        return AddLink(span.Message());
      case 14:
        return count("dropped_links_count");
      case 15:
        status_message_ = in_.Text(span.Message().BytesOf(2));
        return void(status_ =
                        in_.Word(span.Message().NumberOf(3), kSpanStatuses));
      case 16:
        return count("flags");
      default:
        return;
    }
  }

  void AddEvent(const WireReader& event) {
    map_.clear();
    PutPresent(map_, "time", in_.Time(event.NumberOf(1)));
    PutPresent(map_, "name", in_.Text(event.BytesOf(2)));
    PutPresent(map_, "attributes", in_.Attributes(event, 3));
    PutPresent(map_, "dropped_attributes_count",
               ValueReader::Count(event.NumberOf(4)));
    PutItem(event_bytes_, {Type::kMap, 0, map_});
  }

  void AddLink(const WireReader& link) {
    map_.clear();
    PutPresent(map_, "trace_id", in_.Id(link.BytesOf(1)));
    PutPresent(map_, "span_id", in_.Id(link.BytesOf(2)));
    PutPresent(map_, "trace_state", in_.Text(link.BytesOf(3)));
    PutPresent(map_, "attributes", in_.Attributes(link, 4));
    PutPresent(map_, "dropped_attributes_count",
               ValueReader::Count(link.NumberOf(5)));
    PutPresent(map_, "flags", ValueReader::Count(link.NumberOf(6)));
    PutItem(link_bytes_, {Type::kMap, 0, map_});
  }

  ChunkBuilder& out_;
  ValueReader in_;
  std::string attribute_bytes_;
  std::string event_bytes_;
  std::string link_bytes_;
  std::string extra_bytes_;
  std::string map_;
  ValueRef start_;
  ValueRef end_;
  RowValues row_;
  ValueRef& trace_id_ = row_.Of("trace_id");
  ValueRef& span_id_ = row_.Of("span_id");
  ValueRef& parent_span_id_ = row_.Of("parent_span_id");
  ValueRef& service_ = row_.Of("service");
  ValueRef& name_ = row_.Of("name");
  ValueRef& kind_ = row_.Of("kind");
  ValueRef& duration_ = row_.Of("duration");
  ValueRef& status_ = row_.Of("status");
  ValueRef& status_message_ = row_.Of("status_message");
  ValueRef& attributes_ = row_.Of("attributes");
  ValueRef& events_ = row_.Of("events");
  ValueRef& links_ = row_.Of("links");
  ValueRef& resource_ = row_.Of("resource");
  ValueRef& scope_ = row_.Of("scope");
  ValueRef& extra_ = row_.Of("extra");
};

}  // namespace

std::unique_ptr<SignalReader> NewSpanReader(
    std::shared_ptr<const Resource> spans, ChunkBuilder& out) {
  return std::make_unique<SpanReader>(std::move(spans), out);
}

}  // namespace weir
