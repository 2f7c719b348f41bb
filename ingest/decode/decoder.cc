#include "ingest/decode/decoder.h"

#include "ingest/decode/banyandb_decoder.h"
#include "ingest/decode/influx_decoder.h"
#include "ingest/decode/json_decoder.h"
#include "ingest/decode/posted_decoder.h"
#include "ingest/otlp/otlp_decoder.h"
#include "ingest/prometheus/remote_write_decoder.h"
#include "storage/base/text.h"

namespace weir {

std::vector<SourceConfig> ApiSources() {
  std::vector<SourceConfig> sources;
  for (const auto& [topic, format] : {std::pair(kWritesTopic, Format::kWrites),
                                      {kInfluxTopic, Format::kInflux},
                                      {kPrometheusTopic, Format::kPrometheus}})
    sources.push_back({.name = topic,
                       .topic = topic,
                       .format = format,
                       .record_bytes = SIZE_MAX});
  return sources;
}

std::unique_ptr<Decoder> Decoder::Create(const SourceConfig& source,
                                         LiveCatalog& catalog,
                                         ChunkBuilder& out) {
  const auto resource =
      catalog.current()->FindResource(source.group, source.resource);
  std::unique_ptr<Decoder> decoder;
  if (source.from_api() && source.learns_measures()) {
    decoder = NewPostedDecoder(source, catalog, out);
  } else if (source.format == Format::kPrometheus) {
    decoder = NewRemoteWriteDecoder(source, catalog, out);
  } else if (source.format == Format::kInflux) {
    decoder = NewInfluxDecoder(source, catalog, out);
  } else if (source.format == Format::kOtlp) {
    decoder = NewOtlpDecoder(source, resource, catalog, out);
  } else if (source.names_its_groups()) {
    decoder = NewBanyanDbDecoder(source, catalog, out);
  } else {
    decoder = NewJsonDecoder(source, resource, out);
  }
  decoder->record_bytes_ = source.record_bytes;
  if (resource != nullptr && resource->kind == Kind::kProperty)
    decoder->property_ = resource;
  return decoder;
}

void Decoder::Decode(Lane lane, const Record& record) {
  out_.BeginRecord(lane, record);
  key_ = record.key;
  if (!record.value) {
    if (const Status status = DecodeNull(record); !status.ok())
      out_.Reject(status, "");
    return;
  }
  if (record.value->size() > record_bytes_)
    return out_.Reject(
        InvalidArgument(TooLarge("the record", record_bytes_).message(),
                        " in `limits.record_size`"),
        *record.value);
  DecodeValue(*record.value, record.timestamp_ns);
}

StatusOr<ValueRef> Decoder::KeyAsId() const {
  if (!IsValidUtf8(key_))
    return InvalidArgument("the key ", Quote(key_),
                           " is not UTF-8, and cannot be a property's ID");
  return key_.empty() ? ValueRef() : ValueRef::String(key_);
}

Status Decoder::DecodeNull(const Record& record) {
  if (property_ == nullptr)
    return InvalidArgument("the record has a null value");
  WEIR_ASSIGN_OR_RETURN(const ValueRef id, KeyAsId());
  if (id.is_null())
    return InvalidArgument("the record has neither a key nor a value");
  return out_.AddDeletion(*property_, id.bytes,
                          record.timestamp_ns.value_or(0));
}

}  // namespace weir
