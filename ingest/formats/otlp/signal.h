#ifndef WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_
#define WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_

#include <string_view>

#include "common/base/status.h"
#include "storage/catalog/resource.h"

namespace weir {

// A signal is known by the kind of resource that it fills.
inline std::string_view SignalName(Kind kind) {
  return kind == Kind::kStream  ? "logs"
         : kind == Kind::kTrace ? "traces"
                                : "metrics";
}

inline Status WrongSignal(Kind found, Kind wanted) {
  return InvalidArgument(
      "the record holds ", SignalName(found), ", but its source reads ",
      SignalName(wanted),
      "; each signal needs a topic of its own, and `signal` names it");
}

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_SIGNAL_H_
