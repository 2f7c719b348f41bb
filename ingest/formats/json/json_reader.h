#ifndef WEIR_INGEST_FORMATS_JSON_JSON_READER_H_
#define WEIR_INGEST_FORMATS_JSON_JSON_READER_H_

#include <memory>
#include <string_view>

#include "ingest/mapping/row_mapper.h"

namespace weir {

// Parses JSON, and passes its fields to a RowMapper. Not thread-safe.
class JsonReader {
 public:
  // With `connect`, an object may be wrapped in Kafka Connect's envelope. The
  // reader also becomes the mapper's StringReader. `mapper` and `out` must
  // outlive the reader.
  static std::unique_ptr<JsonReader> Create(RowMapper& mapper, bool connect,
                                            ChunkBuilder& out);
  virtual ~JsonReader() = default;

  // Passes each object in `text` to the mapper as one message, and rejects the
  // parts of `text` that are not objects.
  virtual void ReadMessages(std::string_view text) = 0;

  // Parses one value, such as a record's key, and puts it to the field `top`.
  virtual Status ReadValue(std::string_view text, Field& top) = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_JSON_READER_H_
