#ifndef WEIR_FORMATS_PROMETHEUS_SCHEMA_H_
#define WEIR_FORMATS_PROMETHEUS_SCHEMA_H_

#include <string_view>

namespace weir {

// A Prometheus metric is stored as a measure with the metric's name, whose
// entity consists of the other labels. These are the measure's fields.
inline constexpr std::string_view kValueField = "value";
inline constexpr std::string_view kHistogramField = "histogram";
inline constexpr std::string_view kStartField = "start_time";

// An exemplar has a time of its own, and would overwrite a sample at that time.
// So all exemplars of a group are stored in this separate measure, with the
// metric's name as an extra tag, their value, and their own labels in a map
// field.
inline constexpr std::string_view kExemplarMeasure = "__exemplars";
inline constexpr std::string_view kExemplarLabelsField = "labels";

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_SCHEMA_H_
