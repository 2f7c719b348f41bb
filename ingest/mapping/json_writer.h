#ifndef WEIR_INGEST_MAPPING_JSON_WRITER_H_
#define WEIR_INGEST_MAPPING_JSON_WRITER_H_

#include <string>
#include <string_view>

#include "ingest/mapping/cell.h"

namespace weir {

// Writes the compact JSON text of an Avro or Protobuf value, and supplies the
// commas. Past the limit of a value's size, it drops what it is given.
class JsonWriter {
 public:
  void Clear() { text_.clear(); }
  const std::string& text() const { return text_; }

  // `bracket` is { or [ for the first, and } or ] for the second.
  void Open(char bracket) { Append({&bracket, 1}); }
  void Close(char bracket);
  void Key(std::string_view name);
  // Requires: the cell is neither an array nor an object.
  void Scalar(const Cell& cell);

 private:
  void Append(std::string_view token);

  std::string text_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_JSON_WRITER_H_
