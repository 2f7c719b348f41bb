#ifndef WEIR_STORAGE_MODEL_LABELS_H_
#define WEIR_STORAGE_MODEL_LABELS_H_

#include <string>
#include <string_view>
#include <vector>

#include "storage/model/value.h"

namespace weir {

// A tag in the form that Prometheus and InfluxDB use: a name and a text value.
struct LabelRef {
  std::string_view name;
  std::string_view value;

  auto operator<=>(const LabelRef&) const = default;
};

struct Label {
  std::string name;
  std::string value;

  auto operator<=>(const Label&) const = default;
};

// The labels of one series. They are sorted by name, no name repeats, and no
// value is empty.
using Labels = std::vector<Label>;

struct NamedValue {
  std::string_view name;
  ValueRef value;
};

// The label that holds the name of a Prometheus metric.
inline constexpr std::string_view kNameLabel = "__name__";

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_LABELS_H_
