#ifndef WEIR_INGEST_SCHEMA_FRAMED_READER_H_
#define WEIR_INGEST_SCHEMA_FRAMED_READER_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "ingest/json/json_reader.h"
#include "ingest/schema/avro_reader.h"
#include "ingest/schema/frame.h"
#include "ingest/schema/proto_reader.h"
#include "ingest/schema/schema_registry.h"
#include "ingest/schema/writer_schema.h"

namespace weir {

// Reads data in the Confluent wire format, by whichever schema each names.
class FramedReader {
 public:
  // All must outlive the reader. `registry` may be null.
  FramedReader(SchemaRegistry* registry, JsonReader& json, RowMapper& mapper,
               ChunkBuilder& out)
      : registry_(registry),
        json_(json),
        avro_(mapper, out),
        proto_(mapper, out),
        out_(out) {}

  // As SchemaRegistry::Find(). The schema lives as long as the reader.
  StatusOr<const WriterSchema*> Find(const SchemaFrame& frame) {
    if (last_ != nullptr && frame.id == last_id_) return last_;
    return FindAnother(frame);
  }

  // As the methods of these names of the formats' readers.
  void ReadMessages(const WriterSchema& schema, const SchemaFrame& frame,
                    std::string_view payload);
  Status ReadDatum(const WriterSchema& schema, const SchemaFrame& frame,
                   Field& top);

  AvroReader& avro() { return avro_; }
  ProtoReader& proto() { return proto_; }

 private:
  StatusOr<const WriterSchema*> FindAnother(const SchemaFrame& frame);

  SchemaRegistry* const registry_;
  JsonReader& json_;
  AvroReader avro_;
  ProtoReader proto_;
  ChunkBuilder& out_;
  absl::flat_hash_map<std::string, std::shared_ptr<const WriterSchema>>
      schemas_;
  std::string last_id_;
  const WriterSchema* last_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_INGEST_SCHEMA_FRAMED_READER_H_
