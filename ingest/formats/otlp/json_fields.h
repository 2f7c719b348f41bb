#ifndef WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_
#define WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "storage/catalog/resource.h"

namespace weir {

// Describes how one member of an object in OTLP's JSON becomes a field of the
// binary Protobuf message.
struct JsonField {
  enum class Form : uint8_t {
    kMessage,
    kText,
    kBase64,
    kId,
    kBool,
    // These three integers are unsigned, and the three after them signed.
    kVarint,
    kFixed32,
    kFixed64,
    kInt64,
    kSignedFixed64,
    kZigZag,
    kDouble,
    kEnum,
  };

  // The member's name in camelCase.
  std::string_view name;
  uint32_t number;
  Form form;
  // The members of a kMessage.
  const std::vector<JsonField>* fields = nullptr;
};

// Returns the members of an export request for the signal that fills resources
// of the kind `signal`.
const std::vector<JsonField>& RequestFields(Kind signal);

// Returns the number of the value `name` of any of OTLP's enums.
std::optional<int64_t> EnumNumber(std::string_view name);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_
