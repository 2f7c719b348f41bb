#ifndef WEIR_FORMATS_EXPORT_EXPORTED_FILE_H_
#define WEIR_FORMATS_EXPORT_EXPORTED_FILE_H_

#include <cstdint>
#include <string>

#include "common/base/time.h"

namespace weir {

// Describes a Prometheus block or a TSM file that an export has written.
struct ExportedFile {
  std::string path;
  // The times of the first and the last value, in nanoseconds.
  TimeRange times;
  // In a TSM file, each field of a series counts as one series.
  uint64_t series = 0;
  uint64_t values = 0;
  uint64_t bytes = 0;
};

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_EXPORTED_FILE_H_
