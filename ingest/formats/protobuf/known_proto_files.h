#ifndef WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_
#define WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_

#include <optional>
#include <string>
#include <string_view>

namespace weir {

// The text of a .proto file under google/type/ or confluent/, by the name that
// imports it. Confluent's serializers expect every reader to know these files,
// so they register no reference for them.
std::optional<std::string> KnownProtoFile(std::string_view name);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROTOBUF_KNOWN_PROTO_FILES_H_
