#ifndef WEIR_FORMATS_OTLP_SCHEMA_H_
#define WEIR_FORMATS_OTLP_SCHEMA_H_

#include <array>
#include <string>
#include <string_view>

#include "storage/catalog/resource.h"

namespace weir {

// The columns in which OpenTelemetry's logs and spans are stored; see
// docs/opentelemetry.md. They do not depend on the data, because attributes are
// kept together in map columns.

// Returns the resource for logs if `kind` is kStream, and that for spans if it
// is kTrace.
Resource OtlpResource(Kind kind, std::string group, std::string name);

// The values of the columns `kind` and `status`, indexed by OTLP's enum
// numbers. The empty first entry stands for null.
inline constexpr std::array<std::string_view, 6> kSpanKinds = {
    "", "internal", "server", "client", "producer", "consumer"};
inline constexpr std::array<std::string_view, 3> kSpanStatuses = {"", "ok",
                                                                  "error"};

}  // namespace weir

#endif  // WEIR_FORMATS_OTLP_SCHEMA_H_
