#ifndef WEIR_INGEST_FORMATS_PROTOBUF_PROTO_JSON_WRITER_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_PROTO_JSON_WRITER_H_

#include <string_view>

#include "ingest/formats/protobuf/proto_schema.h"
#include "ingest/formats/protobuf/proto_wire.h"
#include "ingest/mapping/json_writer.h"
#include "ingest/mapping/row_mapper.h"

namespace weir {

// Turns a Protobuf message, list or map into compact JSON text, for a string
// column that takes the whole value. Not thread-safe.
class ProtoJsonWriter {
 public:
  // `target` is the field that will get the text. Bytes that do not match the
  // schema are reported to `wire`, and bad values to `mapper`. All three must
  // outlive the writer.
  ProtoJsonWriter(ProtoWire& wire, RowMapper& mapper, const Field& target)
      : wire_(wire),
        mapper_(mapper),
        json_(mapper.json_writer()),
        target_(target) {}

  // Returns the text of the encoded message `bytes`, which lies `depth` levels
  // deep in its record. The text is valid until the mapper's next message.
  std::string_view TextOfMessage(const ProtoMessage& type,
                                 std::string_view bytes, int depth);
  // Does the same for one field of the encoded message `outer`.
  std::string_view TextOfField(const ProtoField& type, std::string_view outer,
                               int depth);

 private:
  void WriteMessage(const ProtoMessage& type, std::string_view bytes,
                    int depth);
  void WriteField(const ProtoField& type, std::string_view outer, int depth);
  void WriteValue(const ProtoField& type, const ProtoEntry& entry, int depth);

  ProtoWire& wire_;
  RowMapper& mapper_;
  JsonWriter& json_;
  const Field& target_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_PROTO_JSON_WRITER_H_
