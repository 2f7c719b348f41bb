#ifndef WEIR_INGEST_FORMATS_MAPPED_MAPPED_DECODER_H_
#define WEIR_INGEST_FORMATS_MAPPED_MAPPED_DECODER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "ingest/decode/decoder.h"
#include "ingest/formats/mapped/key_reader.h"
#include "ingest/formats/registry/framed_reader.h"
#include "ingest/mapping/row_mapper.h"

namespace weir {

// The base class of the decoders that use the source's Mapping to make rows:
// JSON, CSV, Avro and Protobuf. This class reads a record's key, headers and
// position, and a subclass reads its value. Not thread-safe.
class MappedDecoder : public Decoder {
 protected:
  MappedDecoder(const SourceConfig& source, LiveCatalog& catalog,
                ChunkBuilder& out);

  Status Prepare(std::string_view value) override;
  void DecodeNull() override;

  // A subclass must call this before the first message of each record.
  void BeginRecord() {
    mapper_.BeginRecord(*record_);
    if (mapper_.tree().names_record()) PutRecordMetadata();
  }
  // Returns the current record's header called `name`, if it has one.
  std::optional<std::string_view> Header(std::string_view name) const {
    return record_->headers == nullptr ? std::nullopt
                                       : record_->headers->Find(name);
  }
  // Returns the current record's topic. The source's `topic` may be a pattern.
  const std::string& Topic();

  const SourceConfig source_;
  RowMapper mapper_;
  const std::unique_ptr<JsonReader> json_;
  FramedReader framed_;

 private:
  // Passes the record's key and metadata, which all of its rows share, to the
  // mapper.
  void PutRecordMetadata();
  void PutRecordHeader(Field& headers, std::string_view name,
                       std::string_view bytes);

  LiveCatalog& catalog_;
  std::map<SourceId, std::string> topics_;
  KeyReader key_reader_;
};

// `catalog` and `out` must outlive the decoders that these functions return.
std::unique_ptr<Decoder> NewJsonDecoder(const SourceConfig& source,
                                        LiveCatalog& catalog,
                                        ChunkBuilder& out);
std::unique_ptr<Decoder> NewCsvDecoder(const SourceConfig& source,
                                       LiveCatalog& catalog, ChunkBuilder& out);
// Returns the decoder for Avro and Protobuf.
std::unique_ptr<Decoder> NewSchemaDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_MAPPED_MAPPED_DECODER_H_
