#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "ingest/formats/avro/avro_container.h"
#include "ingest/formats/mapped/mapped_decoder.h"

namespace weir {
namespace {

constexpr size_t kMaxContainerSchemas = 256;
// Avro's encoding of a single object: these, a schema's fingerprint and the
// datum.
constexpr std::string_view kSingleObjectMark = "\xc3\x01";
constexpr size_t kSingleObjectBytes = 10;

// Finds each record's schema: in the registry, in the config or in the record.
class SchemaDecoder final : public MappedDecoder {
 public:
  SchemaDecoder(const SourceConfig& source, LiveCatalog& catalog,
                ChunkBuilder& out)
      : MappedDecoder(source, catalog, out) {
    prepares_ = true;
  }

 private:
  Status Prepare(std::string_view value) override {
    if (mapper_.tree().names_key())
      WEIR_RETURN_IF_ERROR(MappedDecoder::Prepare(value));
    if (source_.schema != nullptr || !record_->value) return OkStatus();
    // No Protobuf starts with a 0, so then no header can have the frame.
    const bool is_framed =
        source_.format == Format::kProtobuf && SchemaFrame::Starts(value);
    const std::optional<std::string_view> header =
        is_framed ? std::nullopt : Header(SchemaFrame::kValueHeader);
    if (last_id_ && !header && SourceOf(source_partition_) == last_source_ &&
        value.size() >= SchemaFrame::kIdBytes &&
        std::memcmp(value.data(), last_id_->data(), SchemaFrame::kIdBytes) ==
            0) {
      frame_->data = value.substr(SchemaFrame::kIdBytes);
      return OkStatus();
    }
    last_id_.reset();
    frame_ = SchemaFrame::OfValue(value, header);
    if (!frame_) return OkStatus();
    schema_ = framed_.Find(*frame_, Topic(), RecordPart::kValue);
    last_source_ = SourceOf(source_partition_);
    if (schema_.ok() && !header && SchemaFrame::Starts(value))
      value.copy(last_id_.emplace().data(), SchemaFrame::kIdBytes);
    return absl::IsUnavailable(schema_.status()) ? schema_.status()
                                                 : OkStatus();
  }

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> /*timestamp_ns*/) override {
    BeginRecord();
    if (frame_)
      return schema_.ok() ? framed_.ReadMessages(**schema_, *frame_, value)
                          : out_.Reject(schema_.status(), value);
    if (source_.format == Format::kAvro && AvroContainer::Starts(value)) {
      if (const Status status = ReadContainer(value); !status.ok())
        out_.Reject(status, value);
      return;
    }
    if (source_.schema == nullptr)
      return out_.Reject(
          InvalidArgument(
              "the record does not start with a schema's ID, as the Confluent "
              "wire "
              "format does; name its schema's file in the source's `schema`"),
          value);
    const WriterSchema& schema = *source_.schema;
    if (schema.avro != nullptr)
      return ReadLocalAvro(schema.avro->root(), value);
    // No field has the number 0.
    if (SchemaFrame::Starts(value))
      return framed_.ReadMessages(schema, *SchemaFrame::Of(value, std::nullopt),
                                  value);
    framed_.proto().ReadMessages(*schema.message, value, value);
  }

  void ReadLocalAvro(const AvroType& type, std::string_view value) {
    AvroReader& avro = framed_.avro();
    size_t prefix = SchemaFrame::Starts(value) ? SchemaFrame::kIdBytes
                    : value.starts_with(kSingleObjectMark) &&
                            value.size() >= kSingleObjectBytes
                        ? kSingleObjectBytes
                        : 0;
    if (source_.framing == Framing::kNone) prefix = 0;
    if (source_.framing == Framing::kConfluent &&
        prefix != SchemaFrame::kIdBytes)
      return out_.Reject(
          InvalidArgument(
              "the record does not start with a schema's ID, though the "
              "source's `framing` says so"),
          value);
    if (prefix > 0 && source_.framing == Framing::kDetect &&
        avro.Fits(type, value)) {
      if (avro.Fits(type, value.substr(prefix)))
        return out_.Reject(
            InvalidArgument(
                "the record fits the schema with and without its first ",
                prefix,
                " bytes; set the source's `framing` to none or confluent"),
            value);
      prefix = 0;
    }
    avro.ReadMessages(type, value.substr(prefix), 1, value);
  }

  Status ReadContainer(std::string_view value) {
    WEIR_ASSIGN_OR_RETURN(AvroContainer file, AvroContainer::Open(value));
    if (container_schemas_.size() > kMaxContainerSchemas) {
      framed_.avro().ForgetTypes();
      container_schemas_.clear();
    }
    const std::string text(file.schema());
    std::shared_ptr<const AvroSchema>& schema = container_schemas_[text];
    if (schema == nullptr) {
      WEIR_ASSIGN_OR_RETURN(schema, AvroSchema::Parse({&text, 1}));
    }
    for (size_t room = source_.record_bytes; !file.rest().empty();
         room -= std::min(room, block_.size())) {
      WEIR_ASSIGN_OR_RETURN(const std::string_view block, file.TakeBlock());
      WEIR_RETURN_IF_ERROR(Annotate(file.Decompress(room, block_),
                                    "cannot read a block of the Avro file"));
      if (file.count() > std::ssize(block_))
        return InvalidArgument(
            "a block of the Avro file has more rows than bytes");
      framed_.avro().ReadMessages(schema->root(), block_, file.count(), block);
      if (framed_.avro().reached_size_limit()) break;
    }
    return OkStatus();
  }

  // Of the current record, if the registry has its schema.
  std::optional<SchemaFrame> frame_;
  StatusOr<const WriterSchema*> schema_;
  // Set if those two hold for the next record that starts alike, if it is of
  // the same source.
  std::optional<std::array<char, SchemaFrame::kIdBytes>> last_id_;
  uint32_t last_source_ = 0;
  std::map<std::string, std::shared_ptr<const AvroSchema>> container_schemas_;
  std::string block_;
};

}  // namespace

std::unique_ptr<Decoder> NewSchemaDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out) {
  return std::make_unique<SchemaDecoder>(source, catalog, out);
}

}  // namespace weir
