#ifndef WEIR_FORMATS_PROMETHEUS_SCHEMA_H_
#define WEIR_FORMATS_PROMETHEUS_SCHEMA_H_

#include <string_view>

namespace weir {

// A metric is a measure of its name, whose entity is its other labels. These
// are its fields.
inline constexpr std::string_view kValueField = "value";
inline constexpr std::string_view kHistogramField = "histogram";
inline constexpr std::string_view kStartField = "start_time";

// An exemplar has a time of its own, and would overwrite a sample of that time.
// So all of a group's lie in this measure, with the metric's name as one more
// tag, their value, and their own labels as a map.
inline constexpr std::string_view kExemplarMeasure = "__exemplars";
inline constexpr std::string_view kExemplarLabelsField = "labels";

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_SCHEMA_H_
