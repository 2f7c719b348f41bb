#include "ingest/decode/decoder.h"

#include "ingest/decode/banyandb_decoder.h"
#include "ingest/decode/influx_decoder.h"
#include "ingest/decode/mapped_decoder.h"
#include "ingest/decode/posted_decoder.h"
#include "ingest/otlp/otlp_decoder.h"
#include "ingest/prometheus/remote_write_decoder.h"
#include "storage/base/status.h"
#include "storage/base/text.h"

namespace weir {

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
  } else if (source.format == Format::kCsv) {
    decoder = NewCsvDecoder(source, catalog, out);
  } else if (source.format == Format::kJson) {
    decoder = NewJsonDecoder(source, catalog, out);
  } else {
    decoder = NewSchemaDecoder(source, catalog, out);
  }
  decoder->record_bytes_ = source.record_bytes;
  decoder->unwrapper_ = Unwrapper(source);
  for (const SourceConfig& other : source.beside)
    decoder->beside_.push_back(Create(other, catalog, out));
  return decoder;
}

Status Decoder::Decode(Lane lane, const Record& record) {
  if (!record.value || record.value->size() > record_bytes_ ||
      !beside_.empty() || unwrapper_.MayApply(*record.value)) [[unlikely]]
    return DecodeInGeneral(lane, record);
  lane_ = lane;
  record_ = &record;
  if (prepares_) WEIR_RETURN_IF_ERROR(Prepare(*record.value));
  out_.BeginRecord(lane, record);
  DecodeValue(*record.value, record.timestamp_ns);
  return OkStatus();
}

Status Decoder::DecodeInGeneral(Lane lane, const Record& record) {
  const std::string_view payload = record.value.value_or("");
  const StatusOr<std::string_view> value =
      payload.size() > record_bytes_
          ? InvalidArgument(TooLarge("the record", record_bytes_).message(),
                            " in `limits.record_size`")
          : unwrapper_.Unwrap(payload, record.is_format1);
  const auto nth = [&](size_t i) -> Decoder& {
    return i == 0 ? *this : *beside_[i - 1];
  };
  for (size_t i = 0; i <= beside_.size(); ++i) {
    nth(i).lane_ = lane;
    nth(i).record_ = &record;
    if (value.ok() && nth(i).prepares_)
      WEIR_RETURN_IF_ERROR(nth(i).Prepare(*value));
  }
  out_.BeginRecord(lane, record);
  if (!value.ok()) out_.Reject(value.status(), payload);
  for (size_t i = 0; i <= beside_.size() && value.ok(); ++i)
    record.value ? nth(i).DecodeValue(*value, record.timestamp_ns)
                 : nth(i).DecodeNull();
  return OkStatus();
}

void Decoder::DecodeNull() {
  out_.Reject(InvalidArgument("the record has a null value"), "");
}

}  // namespace weir
