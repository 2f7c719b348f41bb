#ifndef WEIR_FORMATS_OTLP_SCHEMA_H_
#define WEIR_FORMATS_OTLP_SCHEMA_H_

#include <array>
#include <string>
#include <string_view>

#include "storage/catalog/resource.h"

namespace weir {

// The columns of OpenTelemetry's signals; see docs/opentelemetry.md. They are
// the same whatever arrives, since attributes stay together in maps.

// The stream of logs for Kind::kStream, and the trace of spans for
// Kind::kTrace.
Resource OtlpResource(Kind kind, std::string group, std::string name);

// The words of the columns `kind` and `status`, by OTLP's numbers. The first is
// empty, and stands for null.
inline constexpr std::array<std::string_view, 6> kSpanKinds = {
    "", "internal", "server", "client", "producer", "consumer"};
inline constexpr std::array<std::string_view, 3> kSpanStatuses = {"", "ok",
                                                                  "error"};

}  // namespace weir

#endif  // WEIR_FORMATS_OTLP_SCHEMA_H_
