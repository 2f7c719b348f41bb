#ifndef WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_

#include <optional>
#include <string>
#include <string_view>

namespace weir {

// Returns the text of a .proto file under google/type/ or confluent/, by the
// name that imports it, or nothing for another name. Confluent's serializers
// expect every reader to have these files, and register no reference to them.
std::optional<std::string> KnownProtoFile(std::string_view name);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_
