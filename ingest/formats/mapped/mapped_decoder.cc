#include "ingest/formats/mapped/mapped_decoder.h"

#include <algorithm>

#include "common/base/text.h"

namespace weir {
namespace {

class JsonDecoder final : public MappedDecoder {
 public:
  JsonDecoder(const SourceConfig& source, LiveCatalog& catalog,
              ChunkBuilder& out)
      : MappedDecoder(source, catalog, out) {}

 private:
  void DecodeValue(std::string_view value,
                   std::optional<int64_t> /*timestamp_ns*/) override {
    if (value == "null") [[unlikely]]
      return DecodeNull();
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
      catalog_(catalog),
      key_reader_(source_, mapper_, *json_, framed_) {
  if (source.key != KeyType::kUnset) mapper_.IdentifyByDecodedKey();
  prepares_ = mapper_.tree().names_key();
}

Status MappedDecoder::Prepare(std::string_view /*value*/) {
  return mapper_.tree().names_key() ? key_reader_.Prepare(*record_, Topic())
                                    : OkStatus();
}

void MappedDecoder::DecodeNull() {
  BeginRecord();
  if (mapper_.EndNullRecord()) return;
  // Debezium sends a null after each deletion.
  if (source_.mapping.envelope != Envelope::kNone) return out_.CountFiltered();
  Decoder::DecodeNull();
}

const std::string& MappedDecoder::Topic() {
  const auto [topic, added] =
      topics_.try_emplace(SourceOf(source_partition_), source_.topic);
  if (added) {
    const std::shared_ptr<const Catalog> catalog = catalog_.current();
    if (const Source* const stored = catalog->FindSource(topic->first))
      topic->second = stored->topic;
  }
  return topic->second;
}

void MappedDecoder::PutRecordHeader(Field& headers, std::string_view name,
                                    std::string_view bytes) {
  static constexpr std::string_view kSetting = "the source's `headers`";
  Field& field = mapper_.tree().Child(headers, name);
  if (!mapper_.Wants(field)) return;
  const auto type = source_.header_types.find(name);
  StatusOr<Cell> cell = Cell{ValueRef::Binary(bytes)};
  if (type != source_.header_types.end()) {
    cell = RawCell(bytes, type->second, kSetting, mapper_.arena());
  } else if (mapper_.row().NeedsText(field)) {
    if (const Status text = CheckIsText(bytes, kSetting); !text.ok())
      cell = text;
  }
  if (cell.ok()) return mapper_.Put(field, *cell);
  mapper_.Fail(Annotate(cell.status(), "the header ", Quote(name)));
}

void MappedDecoder::PutRecordMetadata() {
  FieldTree& tree = mapper_.tree();
  if (tree.names_key() && !record_->key.empty())
    mapper_.Fail(Annotate(key_reader_.Read(record_->key), "the key"));
  const auto share = [&](Field& parent, std::string_view name,
                         const Cell& cell) {
    if (Field& field = tree.Child(parent, name); mapper_.Wants(field))
      mapper_.Put(field, cell);
  };
  if (Field& headers = tree.Child(tree.record(), "$header");
      record_->headers != nullptr && mapper_.Wants(headers)) {
    record_->headers->ForEach(
        [&](std::string_view name, std::string_view value) {
          PutRecordHeader(headers, name, value);
        });
  }
  if (record_->timestamp_ns)
    share(tree.record(), "$timestamp",
          {.value = ValueRef::Int(*record_->timestamp_ns / kMillisecond),
           .unit_ns = kMillisecond});
  share(tree.record(), "$partition",
        {ValueRef::Int(PartitionOf(source_partition_))});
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
