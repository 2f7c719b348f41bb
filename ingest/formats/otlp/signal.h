#ifndef WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_
#define WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_

#include <string_view>

#include "common/base/status.h"
#include "storage/catalog/resource.h"

namespace weir {

// Returns the name of the OTLP signal that fills resources of the kind `kind`.
// weir identifies a signal by that kind.
inline std::string_view SignalName(Kind kind) {
  return kind == Kind::kStream  ? "logs"
         : kind == Kind::kTrace ? "traces"
                                : "metrics";
}

// Returns the error for a record of another signal than its source reads.
inline Status WrongSignal(Kind found, Kind wanted) {
  return InvalidArgument(
      "the record holds ", SignalName(found), ", but its source reads ",
      SignalName(wanted),
      "; each signal needs a topic of its own, and `signal` names it");
}

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_
