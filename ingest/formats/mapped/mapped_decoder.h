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

// A decoder whose rows the source's mapping makes. It reads what lies around a
// record's value: the key, the headers and the record's place.
class MappedDecoder : public Decoder {
 protected:
  MappedDecoder(const SourceConfig& source, LiveCatalog& catalog,
                ChunkBuilder& out);

  Status Prepare(std::string_view value) override;
  void DecodeNull() override;

  // To be called before a record's first message.
  void BeginRecord() {
    mapper_.BeginRecord(*record_);
    if (mapper_.tree().names_record()) ShareRecord();
  }
  std::optional<std::string_view> Header(std::string_view name) const {
    return record_->headers == nullptr ? std::nullopt
                                       : record_->headers->Find(name);
  }
  // The topic of the current record. The source's own may be a pattern.
  const std::string& Topic();

  const SourceConfig source_;
  RowMapper mapper_;
  const std::unique_ptr<JsonReader> json_;
  FramedReader framed_;

 private:
  void ShareRecord();
  void ShareHeader(Field& headers, std::string_view name,
                   std::string_view bytes);

  LiveCatalog& catalog_;
  std::map<uint32_t, std::string> topics_;
  KeyReader key_reader_;
};

std::unique_ptr<Decoder> NewJsonDecoder(const SourceConfig& source,
                                        LiveCatalog& catalog,
                                        ChunkBuilder& out);
std::unique_ptr<Decoder> NewCsvDecoder(const SourceConfig& source,
                                       LiveCatalog& catalog, ChunkBuilder& out);
// For Avro and Protobuf.
std::unique_ptr<Decoder> NewSchemaDecoder(const SourceConfig& source,
                                          LiveCatalog& catalog,
                                          ChunkBuilder& out);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_MAPPED_MAPPED_DECODER_H_
