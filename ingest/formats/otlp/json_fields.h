#ifndef WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_
#define WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "storage/catalog/resource.h"

namespace weir {

// How a member of OTLP's JSON becomes a field of its binary form.
struct JsonField {
  enum class Form : uint8_t {
    kMessage,
    kText,
    kBase64,
    kId,
    kBool,
    // Of the whole numbers, these three are unsigned.
    kVarint,
    kFixed32,
    kFixed64,
    kInt64,
    kSignedFixed64,
    kZigZag,
    kDouble,
    kEnum,
  };

  // In camelCase.
  std::string_view name;
  uint32_t number;
  Form form;
  // Of a message.
  const std::vector<JsonField>* fields = nullptr;
};

// The members of a request of that signal.
const std::vector<JsonField>& RequestFields(Kind signal);

// The number of a value of any of OTLP's enums.
std::optional<int64_t> EnumNumber(std::string_view name);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_JSON_FIELDS_H_
