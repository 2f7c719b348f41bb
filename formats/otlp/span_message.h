#ifndef WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_
#define WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "storage/model/value.h"

namespace weir {

// Puts a stored span together again, as OTLP's TracesData in binary. `column`
// gives the span's value in a column of OtlpResource().
std::string OtlpSpanMessage(
    absl::FunctionRef<ValueRef(std::string_view)> column);

}  // namespace weir

#endif  // WEIR_FORMATS_OTLP_SPAN_MESSAGE_H_
