#ifndef WEIR_INGEST_FORMATS_REGISTRY_FRAMED_READER_H_
#define WEIR_INGEST_FORMATS_REGISTRY_FRAMED_READER_H_

#include <array>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "ingest/decode/frame.h"
#include "ingest/formats/avro/avro_reader.h"
#include "ingest/formats/json/json_reader.h"
#include "ingest/formats/protobuf/proto_reader.h"
#include "ingest/formats/registry/schema_registry.h"
#include "ingest/formats/registry/writer_schema.h"

namespace weir {

// Reads keys and values in the Confluent wire format. It fetches and caches the
// schema that each SchemaFrame names, and calls the Avro, Protobuf or JSON
// reader. Not thread-safe.
class FramedReader {
 public:
  // All arguments must outlive the reader. `registry` may be null.
  FramedReader(SchemaRegistry* registry, JsonReader& json, RowMapper& mapper,
               ChunkBuilder& out)
      : registry_(registry),
        json_(json),
        avro_(mapper, out),
        proto_(mapper, out),
        out_(out) {}

  // Returns the schema that `frame` names in the key or the value of a record
  // of `topic`. Fails as SchemaRegistry::Find() does. The schema lives as long
  // as the reader.
  StatusOr<const WriterSchema*> Find(const SchemaFrame& frame,
                                     const std::string& topic,
                                     RecordPart part) {
    const LastFound& last = last_[static_cast<size_t>(part)];
    if (last.schema != nullptr && frame.id == last.id && topic == last.topic)
      return last.schema;
    return FindSlow(frame, topic, part);
  }

  // These pass `frame.data` to the method of the same name in the reader for
  // the schema's format. See ProtoReader.
  void ReadMessages(const WriterSchema& schema, const SchemaFrame& frame,
                    std::string_view payload);
  Status ReadDatum(const WriterSchema& schema, const SchemaFrame& frame,
                   Field& top);

  AvroReader& avro() { return avro_; }
  ProtoReader& proto() { return proto_; }

 private:
  struct LastFound {
    std::string id;
    std::string topic;
    const WriterSchema* schema = nullptr;
  };

  StatusOr<const WriterSchema*> FindSlow(const SchemaFrame& frame,
                                         const std::string& topic,
                                         RecordPart part);

  SchemaRegistry* const registry_;
  JsonReader& json_;
  AvroReader avro_;
  ProtoReader proto_;
  ChunkBuilder& out_;
  // The key is the frame's ID, the topic and the RecordPart, concatenated.
  absl::flat_hash_map<std::string, std::shared_ptr<const WriterSchema>>
      schemas_;
  // Indexed by RecordPart.
  std::array<LastFound, 2> last_;
  // A buffer for a key of `schemas_`, so that a lookup allocates nothing.
  std::string lookup_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_REGISTRY_FRAMED_READER_H_
