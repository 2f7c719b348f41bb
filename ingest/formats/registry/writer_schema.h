#ifndef WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_
#define WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_

#include <cstdint>
#include <memory>
#include <string>

#include "ingest/formats/avro/avro_schema.h"
#include "ingest/formats/protobuf/proto_schema.h"

namespace weir {

// The schema that records were written with. JSON needs none, and has neither.
struct WriterSchema {
  // Reads an .avsc file, a .proto file with its imports, or a descriptor set.
  // `message` picks one of Protobuf's.
  static StatusOr<std::shared_ptr<const WriterSchema>> Load(
      const std::string& path, const std::string& message);

  std::shared_ptr<const AvroSchema> avro;
  std::shared_ptr<const ProtoSchema> proto;
  // For the records that do not say which.
  const ProtoMessage* message = nullptr;
  // Of a file's content.
  uint64_t digest = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_REGISTRY_WRITER_SCHEMA_H_
