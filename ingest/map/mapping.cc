#include "ingest/map/mapping.h"

#include <utility>

#include "storage/base/time.h"

namespace weir {

TextStyle TimeStyleOf(TextStyle style, Envelope envelope, std::string_view path,
                      const TimeSpelling& spelling) {
  static constexpr std::pair<std::string_view, int64_t> kDebeziumUnits[] = {
      {"$ts_ms", kMillisecond},
      {"$source.ts_ms", kMillisecond},
      {"$source.ts_us", kMicrosecond},
      {"$source.ts_ns", 1}};
  for (const auto& [fixed_path, unit_ns] : kDebeziumUnits) {
    if (envelope != Envelope::kDebezium || path != fixed_path) continue;
    style.precision_ns = unit_ns;
    return style;
  }
  if (spelling.unit_ns != 0) style.precision_ns = spelling.unit_ns;
  style.time_format = spelling.format;
  return style;
}

}  // namespace weir
