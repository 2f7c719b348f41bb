#include "ingest/formats/banyandb/banyandb_decoder.h"

#include "common/base/json_splitter.h"
#include "common/base/text.h"
#include "ingest/formats/banyandb/banyandb_json.h"
#include "ingest/formats/banyandb/write_reader.h"
#include "ingest/mapping/record_key.h"

namespace weir {

namespace {

class BanyanDbDecoder final : public Decoder {
 public:
  BanyanDbDecoder(const SourceConfig& source, const LiveCatalog& catalog,
                  ChunkBuilder& out)
      : Decoder(out),
        source_(source),
        live_(catalog),
        catalog_(catalog.current()),
        default_resource_(
            catalog_->FindResource(source.group, source.resource)),
        of_properties_(source.format != Format::kWrites &&
                       catalog_->FindGroup(source.group)->kind ==
                           Kind::kProperty),
        reader_(std::bind_front(&BanyanDbDecoder::Resolve, this)) {}

 private:
  StatusOr<std::shared_ptr<const Resource>> Resolve(std::string_view group,
                                                    std::string_view name) {
    if (group.empty() || source_.overrides_group) group = source_.group;
    if (auto resource = catalog_->FindResource(group, name)) return resource;
    // The API adds resources while decoders run, and changes none.
    catalog_ = live_.current();
    dropped_ =
        source_.dropped.contains({std::string(group), std::string(name)});
    return catalog_->GetResource(group, name);
  }

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> timestamp_ns) override {
    reader_.Begin(default_resource_);
    logged_at_ = timestamp_ns.value_or(0);
    if (source_.format == Format::kWrites) return DecodeRun(value);
    // Byte 0x12 announces the row of a binary request, and never occurs in
    // JSON.
    const std::string_view text = Trim(WithoutByteOrderMark(value));
    if (text.find('\x12') != text.npos ||
        !(text.empty() || text[0] == '{' || text[0] == '['))
      return Reject(AddRequest(value), value);
    const auto parse = [this](std::string_view json) -> Status {
      WEIR_ASSIGN_OR_RETURN(const std::string request,
                            WriteRequestFromJson(json, of_properties_));
      Reject(AddRequest(request), json);
      return OkStatus();
    };
    SplitJson(text, parse,
              [this](const Status& status, std::string_view payload) {
                Reject(status, payload);
              });
  }

  StatusOr<ValueRef> IdOfKey() {
    key_bytes_.Rewind();
    WEIR_ASSIGN_OR_RETURN(const Cell key, RawCell(record_->key, source_.key,
                                                  kKeySetting, key_bytes_));
    return KeyAsId(key, key_bytes_);
  }

  void DecodeNull() override {
    if (default_resource_ == nullptr ||
        default_resource_->kind != Kind::kProperty)
      return Decoder::DecodeNull();
    Reject(AddDeletion(), "");
  }

  Status AddDeletion() {
    WEIR_ASSIGN_OR_RETURN(const ValueRef id, IdOfKey());
    if (id.is_null()) return NoKeyAndNoValue();
    return out_.AddDeletion(*default_resource_, id.bytes,
                            record_->timestamp_ns.value_or(0));
  }

  void DecodeRun(std::string_view record) {
    reader_.KeepRetypedRows();
    reader_.AcceptDeletions();
    ByteReader in(record);
    const std::string_view header = in.Sized();
    const Status addressed = reader_.ReadHeader(header);
    if (absl::IsNotFound(addressed) && dropped_) return;
    do {
      const std::string_view row = in.Sized();
      const Status status = addressed.ok() ? AddRow(row) : addressed;
      // The two together are a whole request.
      if (!status.ok()) Reject(status, Cat(header, row));
    } while (!in.empty());
  }

  Status AddRequest(std::string_view request) {
    WEIR_RETURN_IF_ERROR(reader_.ReadHeader(request));
    return AddRow(request);
  }

  Status AddRow(std::string_view request) {
    ValueRef id;
    // The key of a record from the API is not its writer's.
    if (reader_.resource().kind == Kind::kProperty && !source_.from_api()) {
      WEIR_ASSIGN_OR_RETURN(id, IdOfKey());
    }
    WEIR_RETURN_IF_ERROR(reader_.ReadRow(request, logged_at_, id));
    if (!reader_.deleted().is_null())
      return out_.AddDeletion(reader_.resource(), reader_.deleted().bytes,
                              reader_.time());
    out_.SetOwnVersions(reader_.has_own_version());
    return out_.AddRow(reader_.resource(), reader_.values(), reader_.time(),
                       reader_.version());
  }

  void Reject(const Status& status, std::string_view payload) {
    if (!status.ok()) out_.Reject(status, payload);
  }

  const SourceConfig source_;
  const LiveCatalog& live_;
  std::shared_ptr<const Catalog> catalog_;
  const std::shared_ptr<const Resource> default_resource_;
  const bool of_properties_;
  WriteReader reader_;
  Arena key_bytes_;
  int64_t logged_at_ = 0;
  // Of the last resource that was missing.
  bool dropped_ = false;
};

}  // namespace

std::unique_ptr<Decoder> NewBanyanDbDecoder(const SourceConfig& source,
                                            const LiveCatalog& catalog,
                                            ChunkBuilder& out) {
  return std::make_unique<BanyanDbDecoder>(source, catalog, out);
}

}  // namespace weir
