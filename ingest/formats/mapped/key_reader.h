#ifndef WEIR_INGEST_FORMATS_MAPPED_KEY_READER_H_
#define WEIR_INGEST_FORMATS_MAPPED_KEY_READER_H_

#include <optional>
#include <string>
#include "ingest/decode/source_config.h"
#include "ingest/formats/json/json_reader.h"
#include "ingest/formats/registry/framed_reader.h"
#include "ingest/log/log.h"

namespace weir {

// Decodes each record's key as the source's `key` setting says, and puts it to
// the RowMapper. Not thread-safe.
class KeyReader {
 public:
  // All arguments must outlive the reader.
  KeyReader(const SourceConfig& source, RowMapper& mapper, JsonReader& json,
            FramedReader& framed)
      : source_(source), mapper_(mapper), json_(json), framed_(framed) {}

  // Fetches the schema of the record's key, if it names one. Returns
  // Unavailable while the registry does not answer. Read() reports any other
  // error.
  Status Prepare(const Record& record, const std::string& topic);

  // Decodes `key`. Requires: Prepare() and RowMapper::BeginRecord() have been
  // called for its record.
  Status Read(std::string_view key);

 private:
  Status ReadFramed(std::string_view key);
  Status ReadJson(std::string_view key);
  Status ReadRaw(std::string_view key);

  const SourceConfig& source_;
  RowMapper& mapper_;
  JsonReader& json_;
  FramedReader& framed_;
  // Set if the key names a schema of the registry.
  std::optional<SchemaFrame> frame_;
  StatusOr<const WriterSchema*> schema_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_MAPPED_KEY_READER_H_
