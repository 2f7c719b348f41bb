#include "ingest/formats/mapped/key_reader.h"

#include "ingest/formats/registry/writer_schema.h"

namespace weir {

Status KeyReader::Prepare(const Record& record, const std::string& topic) {
  frame_.reset();
  const bool may_have_schema =
      source_.key >= KeyType::kAvro ||
      (source_.key == KeyType::kUnset && source_.registry != nullptr);
  if (!may_have_schema || record.key.empty()) return OkStatus();
  const std::optional<std::string_view> header =
      record.headers != nullptr ? record.headers->Find(SchemaFrame::kKeyHeader)
                                : std::nullopt;
  frame_ = SchemaFrame::Of(record.key, header);
  if (!frame_) return OkStatus();
  schema_ = framed_.Find(*frame_, topic, RecordPart::kKey);
  return absl::IsUnavailable(schema_.status()) ? schema_.status() : OkStatus();
}

Status KeyReader::Read(std::string_view key) {
  if (frame_ || source_.key >= KeyType::kAvro) return ReadFramed(key);
  // No plain key of Kafka Connect's starts as its JSON does.
  const bool is_connects = source_.key == KeyType::kUnset &&
                           source_.mapping.envelope != Envelope::kNone &&
                           (key.starts_with('{') || key.starts_with('"'));
  return source_.key == KeyType::kJson || is_connects ? ReadJson(key)
                                                      : ReadRaw(key);
}

Status KeyReader::ReadFramed(std::string_view key) {
  const auto mismatch = [](const auto&... cause) {
    return InvalidArgument(cause..., "; check ", kKeySetting);
  };
  if (!frame_)
    return mismatch(Quote(key), " does not start with a schema's ID");
  if (!schema_.ok()) return mismatch(schema_.status().message());
  const WriterSchema& schema = **schema_;
  if ((source_.key == KeyType::kAvro && schema.avro == nullptr) ||
      (source_.key == KeyType::kProtobuf && schema.proto == nullptr))
    return mismatch("its schema is of another format");
  mapper_.key().has_schema = true;
  const Status status =
      framed_.ReadDatum(schema, *frame_, mapper_.tree().key());
  return status.ok() ? status : mismatch(status.message());
}

Status KeyReader::ReadJson(std::string_view key) {
  // JSON reads the same whatever its schema, so the registry is not asked.
  const bool is_framed = SchemaFrame::Starts(key);
  if (is_framed) key.remove_prefix(SchemaFrame::kIdBytes);
  mapper_.key().has_schema = is_framed || key.starts_with(R"({"schema":)");
  const Status status = json_.ReadValue(key, mapper_.tree().key());
  if (status.ok()) return status;
  return InvalidArgument(status.message(), "; check ", kKeySetting);
}

Status KeyReader::ReadRaw(std::string_view key) {
  Field& field = mapper_.tree().key();
  WEIR_ASSIGN_OR_RETURN(
      const Cell cell, RawCell(key, source_.key, kKeySetting, mapper_.arena()));
  if (cell.value.type == Type::kBinary) {
    if (mapper_.row().NeedsText(field))
      WEIR_RETURN_IF_ERROR(CheckIsText(key, kKeySetting));
    // Paths lead into text that holds JSON.
    if (field.has_named_children) WEIR_RETURN_IF_ERROR(ReadJson(key));
  }
  mapper_.Put(field, cell);
  return OkStatus();
}

}  // namespace weir
