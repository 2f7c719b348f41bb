#ifndef WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_
#define WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_

#include <cstdint>
#include <memory>
#include <string>

#include "ingest/formats/avro/avro_schema.h"
#include "ingest/formats/protobuf/proto_schema.h"

namespace weir {

// The schema that records were written with. One of `avro` and `proto` is set,
// or neither for JSON, which is read without its schema.
struct WriterSchema {
  // Reads an .avsc file, a .proto file with its imports, or a descriptor set.
  // For Protobuf, `message` is passed to ProtoSchema::Find().
  static StatusOr<std::shared_ptr<const WriterSchema>> Load(
      const std::string& path, const std::string& message);

  std::shared_ptr<const AvroSchema> avro;
  std::shared_ptr<const ProtoSchema> proto;
  // The message type of the records, if the schema came from a Protobuf file.
  const ProtoMessage* message = nullptr;
  // A hash of the content of the files, if the schema came from files.
  uint64_t digest = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_
