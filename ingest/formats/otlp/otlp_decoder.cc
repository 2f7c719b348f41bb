#include "ingest/formats/otlp/otlp_decoder.h"

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "common/base/json_splitter.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/formats/otlp/json_transcoder.h"
#include "ingest/formats/otlp/signal.h"
#include "ingest/formats/otlp/signal_reader.h"

namespace weir {
namespace {

// The envelopes of the three signals agree on these.
constexpr uint64_t kResources = 1, kHead = 1, kMembers = 2, kSchemaUrl = 3;
// Where OTLP had a resource's scopes before 0.15.
constexpr uint64_t kOldScopes = 1000;
constexpr size_t kMaxKnownBytes = 1 << 20;

// The binary form does not name its signal, but the wire types of an item
// mostly tell.
Kind SignalOf(std::string_view bytes, Kind otherwise) {
  std::string_view first;
  std::string_view second;
  // Bit N is set if field N is a number.
  uint64_t numbers = 0;
  bool malformed = false;
  for (WireReader item(bytes, malformed); item.Next();) {
    if (!item.sized())
      numbers |= uint64_t{1} << std::min<uint64_t>(item.field(), 63);
    if (item.sized() && item.field() == 1) first = item.Bytes();
    if (item.sized() && item.field() == 2) second = item.Bytes();
  }
  if (malformed) return otherwise;
  // A log record's times and severity, and a span's kind and times.
  if ((numbers & (1 << 1 | 1 << 2 | 1 << 11)) != 0) return Kind::kStream;
  if (first.empty()) return otherwise;
  if ((numbers & (1 << 6 | 1 << 7 | 1 << 8)) != 0) return Kind::kTrace;
  const bool has_ids = first.size() == 16 && second.size() == 8;
  return !has_ids && IsValidUtf8(first) ? Kind::kMeasure : otherwise;
}

class OtlpDecoder final : public Decoder {
 public:
  OtlpDecoder(Kind signal, std::unique_ptr<SignalReader> reader,
              ChunkBuilder& out)
      : Decoder(out), signal_(signal), reader_(std::move(reader)) {}

 private:
  struct KnownResource {
    Value service;
    Value attributes;
    int64_t dropped = 0;
  };

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> timestamp_ns) override {
    scope_.logged_at = timestamp_ns;
    std::string converted;
    if (value.starts_with("\xff\xfe") || value.starts_with("\xfe\xff"))
      value = converted = WideToUtf8(std::string(value));
    // A binary request starts with a line feed, and its size may look like {.
    // But byte 0x12 announces its scopes, and never occurs in JSON.
    const std::string_view text = Trim(WithoutByteOrderMark(value));
    if (!(text.empty() || text[0] == '{' || text[0] == '[') ||
        text.find('\x12') != text.npos) {
      const Status checked = Check(value);
      return checked.ok() ? Read(value) : out_.Reject(checked, value);
    }
    const auto parse = [this](std::string_view json) -> Status {
      WEIR_RETURN_IF_ERROR(json_.Parse(json));
      StatusOr<std::string_view> request = json_.Transcode(signal_);
      if (!request.ok()) {
        out_.Reject(request.status(), json);
        return OkStatus();
      }
      Read(*request);
      for (const auto& [cause, item] : json_.rejected_items())
        out_.Reject(cause, item);
      return OkStatus();
    };
    SplitJson(text, parse,
              [this](const Status& reason, std::string_view payload) {
                out_.Reject(reason, payload);
              });
  }

  // Walks the envelope, so that a record of another format gives no row.
  Status Check(std::string_view request) {
    bool malformed = false;
    bool has_resources = false;
    Kind found = signal_;
    bool first = true;
    for (WireReader resources(request, malformed); resources.Next();) {
      if (resources.field() != kResources) continue;
      has_resources = true;
      for (WireReader resource = resources.Message(); resource.Next();) {
        if (resource.field() != kMembers && resource.field() != kOldScopes)
          continue;
        for (WireReader scope = resource.Message(); scope.Next();) {
          if (scope.field() != kMembers) continue;
          const std::string_view item = scope.Bytes();
          if (std::exchange(first, false)) found = SignalOf(item, signal_);
        }
      }
    }
    if (malformed || !has_resources)
      return InvalidArgument(
          "the record is not OTLP in protobuf's binary form or JSON");

    return found == signal_ ? OkStatus() : WrongSignal(found, signal_);
  }

  void Read(std::string_view request) {
    bool malformed = false;
    for (WireReader resources(request, malformed); resources.Next();) {
      if (resources.field() == kResources) ReadResource(resources.Bytes());
    }
  }

  // A resource comes again in record after record.
  const KnownResource* Convert(std::string_view head) {
    if (const auto known = known_.find(ToAbsl(head)); known != known_.end())
      return &known->second;
    const ValueRef attributes = in_.Attributes(in_.Open(head), 1, true);
    const ValueRef service = FindEntry(attributes.bytes, "service.name");
    KnownResource converted = {
        Value::Of(service.type == Type::kString ? in_.Text(service.bytes)
                                                : ValueRef()),
        Value::Of(attributes), in_.Open(head).NumberOf(2)};
    if (!in_.status().ok()) return nullptr;
    if ((known_bytes_ += sizeof(converted) + 2 * head.size()) >
        kMaxKnownBytes) {
      known_.clear();
      known_bytes_ = 0;
    }
    return &known_.emplace(head, std::move(converted)).first->second;
  }

  void ReadResource(std::string_view bytes) {
    in_.Reset();
    WireReader resource = in_.Open(bytes);
    const ValueRef schema_url = in_.Text(resource.BytesOf(kSchemaUrl));
    const KnownResource* known = Convert(resource.BytesOf(kHead));
    if (known == nullptr || !in_.status().ok())
      return out_.Reject(Annotate(in_.status(), "a resource"), bytes);
    extra_.clear();
    PutPresent(extra_, "resource_schema_url", schema_url);
    PutPresent(extra_, "resource_dropped_attributes_count",
               ValueReader::Count(known->dropped));
    scope_ = {known->service.ref(),
              known->attributes.ref(),
              {},
              extra_,
              scope_.logged_at};
    while (resource.Next()) {
      if (resource.field() == kMembers || resource.field() == kOldScopes)
        ReadScope(resource.Bytes());
    }
  }

  void ReadScope(std::string_view bytes) {
    scope_in_.Reset();
    WireReader scope = scope_in_.Open(bytes);
    const WireReader head = scope_in_.Open(scope.BytesOf(kHead));
    scope_bytes_.clear();
    PutPresent(scope_bytes_, "name", scope_in_.Text(head.BytesOf(1)));
    PutPresent(scope_bytes_, "version", scope_in_.Text(head.BytesOf(2)));
    PutPresent(scope_bytes_, "attributes", scope_in_.Attributes(head, 3, true));
    PutPresent(scope_bytes_, "dropped_attributes_count",
               ValueReader::Count(head.NumberOf(4)));
    PutPresent(scope_bytes_, "schema_url",
               scope_in_.Text(scope.BytesOf(kSchemaUrl)));
    if (!scope_in_.status().ok())
      return out_.Reject(Annotate(scope_in_.status(), "a scope"), bytes);
    scope_.scope = scope_in_.Keep(Type::kMap, scope_bytes_);
    while (scope.Next()) {
      if (scope.field() == kMembers) reader_->Read(scope_, scope.Bytes());
    }
  }

  const Kind signal_;
  const std::unique_ptr<SignalReader> reader_;
  JsonTranscoder json_;
  // By the bytes of their messages.
  absl::node_hash_map<std::string, KnownResource> known_;
  size_t known_bytes_ = 0;

  // Of the current resource and scope.
  ValueReader in_;
  ValueReader scope_in_;
  std::string extra_;
  std::string scope_bytes_;
  OtlpScope scope_;
};

}  // namespace

std::unique_ptr<Decoder> NewOtlpDecoder(
    const SourceConfig& source, std::shared_ptr<const Resource> resource,
    LiveCatalog& catalog, ChunkBuilder& out) {
  const Kind signal = resource != nullptr ? resource->kind : Kind::kMeasure;
  return std::make_unique<OtlpDecoder>(
      signal,
      signal == Kind::kStream  ? NewLogRecordReader(std::move(resource), out)
      : signal == Kind::kTrace ? NewSpanReader(std::move(resource), out)
                               : NewMetricReader(source.group, catalog, out),
      out);
}

}  // namespace weir
