#ifndef WEIR_INGEST_FORMATS_JSON_JSON_READER_H_
#define WEIR_INGEST_FORMATS_JSON_JSON_READER_H_

#include <memory>
#include <string_view>

#include "ingest/mapping/row_mapper.h"

namespace weir {

// Gives a mapper the fields of JSON objects.
class JsonReader {
 public:
  // With `connect`, an object may be wrapped in Kafka Connect's envelope.
  // `mapper` and `out` must outlive the reader.
  static std::unique_ptr<JsonReader> Create(RowMapper& mapper, bool connect,
                                            ChunkBuilder& out);
  virtual ~JsonReader() = default;

  // Makes a message of each object in `text`, and rejects the rest.
  virtual void ReadMessages(std::string_view text) = 0;

  // Puts one value at `top`.
  virtual Status ReadValue(std::string_view text, Field& top) = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_JSON_READER_H_
