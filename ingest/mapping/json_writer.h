#ifndef WEIR_INGEST_MAPPING_JSON_WRITER_H_
#define WEIR_INGEST_MAPPING_JSON_WRITER_H_

#include <string>
#include <string_view>

#include "ingest/mapping/cell.h"

namespace weir {

// Builds the compact JSON text of an Avro or Protobuf value, and inserts the
// commas. Once the text is over kMaxValueBytes, further calls add nothing. Not
// thread-safe.
class JsonWriter {
 public:
  void Clear() { text_.clear(); }
  const std::string& text() const { return text_; }

  // Start and end an object or an array. `bracket` is the character to write.
  void Open(char bracket) { Append({&bracket, 1}); }
  void Close(char bracket);
  void Key(std::string_view name);
  // Writes one value. Requires: `cell` is neither an array nor an object.
  void Scalar(const Cell& cell);

 private:
  void Append(std::string_view token);

  std::string text_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_JSON_WRITER_H_
