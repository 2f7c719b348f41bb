#include "ingest/decode/decoder.h"

#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {

void Decoder::Configure(const SourceConfig& source,
                        std::vector<std::unique_ptr<Decoder>> siblings) {
  record_bytes_ = source.record_bytes;
  unwrapper_ = Unwrapper(source);
  siblings_ = std::move(siblings);
}

Status Decoder::Decode(SourcePartition source_partition, const Record& record) {
  if (!record.value || record.value->size() > record_bytes_ ||
      !siblings_.empty() || unwrapper_.MayApply(*record.value)) [[unlikely]]
    return DecodeSlow(source_partition, record);
  source_partition_ = source_partition;
  record_ = &record;
  if (prepares_) WEIR_RETURN_IF_ERROR(Prepare(*record.value));
  out_.BeginRecord(source_partition, record);
  DecodeValue(*record.value, record.timestamp_ns);
  return OkStatus();
}

Status Decoder::DecodeSlow(SourcePartition source_partition,
                           const Record& record) {
  const std::string_view payload = record.value.value_or("");
  const StatusOr<std::string_view> value =
      payload.size() > record_bytes_
          ? InvalidArgument(TooLarge("the record", record_bytes_).message(),
                            " in `limits.record_size`")
          : unwrapper_.Unwrap(payload, record.is_format1);
  const auto nth = [&](size_t i) -> Decoder& {
    return i == 0 ? *this : *siblings_[i - 1];
  };
  for (size_t i = 0; i <= siblings_.size(); ++i) {
    nth(i).source_partition_ = source_partition;
    nth(i).record_ = &record;
    if (value.ok() && nth(i).prepares_)
      WEIR_RETURN_IF_ERROR(nth(i).Prepare(*value));
  }
  out_.BeginRecord(source_partition, record);
  if (!value.ok()) out_.Reject(value.status(), payload);
  for (size_t i = 0; i <= siblings_.size() && value.ok(); ++i)
    record.value ? nth(i).DecodeValue(*value, record.timestamp_ns)
                 : nth(i).DecodeNull();
  return OkStatus();
}

void Decoder::DecodeNull() {
  out_.Reject(InvalidArgument("the record has a null value"), "");
}

}  // namespace weir
