#include "ingest/decode/mapped_decoder.h"

#include <algorithm>

#include "storage/base/text.h"

namespace weir {
namespace {

// Java's serializers write an integer as its four or eight bytes.
bool IsRawInteger(std::string_view bytes) {
  return (bytes.size() == 4 || bytes.size() == 8) &&
         (!IsValidUtf8(bytes) || std::ranges::any_of(bytes, [](char c) {
           return c >= 0 && c < ' ' && !IsSpace(c);
         }));
}

Cell CellOf(std::string_view bytes) {
  if (!IsRawInteger(bytes)) return {ValueRef::Binary(bytes)};
  ByteReader in(bytes);
  const int64_t number =
      bytes.size() == 8
          ? static_cast<int64_t>(in.Sortable64())
          : static_cast<int32_t>(__builtin_bswap32(in.Fixed<uint32_t>()));
  return {{Type::kBinary, number, bytes}, Cell::Form::kSymbol};
}

class JsonDecoder final : public MappedDecoder {
 public:
  JsonDecoder(const SourceConfig& source, LiveCatalog& catalog,
              ChunkBuilder& out)
      : MappedDecoder(source, catalog, out) {}

 private:
  void DecodeValue(std::string_view value,
                   std::optional<int64_t> /*timestamp_ns*/) override {
    BeginRecord();
    // JSON reads the same whatever its schema, so the registry is not asked.
    if (SchemaFrame::Starts(value)) [[unlikely]] {
      const std::string_view data = Trim(value.substr(SchemaFrame::kIdBytes));
      if (!data.starts_with('{') && !data.starts_with('['))
        return out_.Reject(
            InvalidArgument(
                "the record names a schema of a registry, and is not JSON; "
                "the source's `format` may be avro or protobuf"),
            value);
      value = data;
    }
    json_->ReadMessages(value);
  }
};

}  // namespace

MappedDecoder::MappedDecoder(const SourceConfig& source, LiveCatalog& catalog,
                             ChunkBuilder& out)
    : Decoder(out),
      source_(source),
      mapper_(source_.mapping, source_.style,
              catalog.FindResource(source.group, source.resource),
              4 * std::max(source.record_bytes, Limits().record_bytes), catalog,
              out),
      json_(JsonReader::Create(
          mapper_, source.mapping.envelope != Envelope::kNone, out)),
      framed_(source.registry.get(), *json_, mapper_, out),
      catalog_(catalog) {
  prepares_ = mapper_.tree().names_key();
}

Status MappedDecoder::Prepare(std::string_view /*value*/) {
  if (!mapper_.tree().names_key()) return OkStatus();
  key_frame_ = SchemaFrame::Of(record_->key, Header(SchemaFrame::kKeyHeader));
  if (!key_frame_) return OkStatus();
  key_schema_ = framed_.Find(*key_frame_, Topic(), RecordPart::kKey);
  return absl::IsUnavailable(key_schema_.status()) ? key_schema_.status()
                                                   : OkStatus();
}

const std::string& MappedDecoder::Topic() {
  const auto [topic, added] =
      topics_.try_emplace(SourceOf(lane_), source_.topic);
  if (added) {
    const std::shared_ptr<const Catalog> catalog = catalog_.current();
    if (const Source* const stored = catalog->FindSource(topic->first))
      topic->second = stored->topic;
  }
  return topic->second;
}

void MappedDecoder::ShareKey() {
  Field& key = mapper_.tree().key();
  const std::string_view bytes = record_->key;
  if (key_frame_) {
    const Status status =
        key_schema_.ok() ? framed_.ReadDatum(**key_schema_, *key_frame_, key)
                         : key_schema_.status();
    if (status.ok()) return;
    // A small integer starts with a zero, too.
    mapper_.BeginRecord(*record_);
    if (!IsRawInteger(bytes) && (key.has_named_children || key_schema_.ok()))
      return mapper_.Fail(Annotate(status, "the key"));
  }
  if (key.has_named_children)
    mapper_.Fail(Annotate(json_->ReadValue(bytes, key), "the key"));
  if (key.takes_value()) mapper_.Put(key, CellOf(bytes));
}

void MappedDecoder::ShareRecord() {
  FieldTree& tree = mapper_.tree();
  if (tree.names_key() && !record_->key.empty()) ShareKey();
  const auto share = [&](Field& parent, std::string_view name,
                         const Cell& cell) {
    if (Field& field = tree.Child(parent, name); mapper_.Wants(field))
      mapper_.Put(field, cell);
  };
  if (Field& headers = tree.Child(tree.record(), "$header");
      record_->headers != nullptr && mapper_.Wants(headers)) {
    record_->headers->ForEach(
        [&](std::string_view name, std::string_view value) {
          share(headers, name, CellOf(value));
        });
  }
  if (record_->timestamp_ns)
    share(tree.record(), "$timestamp",
          {.value = ValueRef::Int(*record_->timestamp_ns / kMillisecond),
           .unit_ns = kMillisecond});
  share(tree.record(), "$partition", {ValueRef::Int(PartitionOf(lane_))});
  share(tree.record(), "$offset", {ValueRef::Int(record_->offset)});
  share(tree.record(), "$topic", Cell::Text(Topic()));
  mapper_.EndShared();
}

std::unique_ptr<Decoder> NewJsonDecoder(const SourceConfig& source,
                                        LiveCatalog& catalog,
                                        ChunkBuilder& out) {
  return std::make_unique<JsonDecoder>(source, catalog, out);
}

}  // namespace weir
