#ifndef WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_
#define WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "storage/model/value.h"

namespace weir {

// Rebuilds a stored span as a serialized OTLP TracesData message. `column`
// returns the span's value in the named column of OtlpResource().
std::string OtlpSpanMessage(
    absl::FunctionRef<ValueRef(std::string_view)> column);

}  // namespace weir

#endif  // WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_
