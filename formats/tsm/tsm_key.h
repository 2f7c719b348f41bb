#ifndef WEIR_FORMATS_TSM_TSM_KEY_H_
#define WEIR_FORMATS_TSM_TSM_KEY_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "storage/model/labels.h"

namespace weir {

// A key is a series as line protocol writes it, then a separator and the name
// of a field. Tags are sorted by their names as written, with the escapes.

inline constexpr size_t kMaxTsmKeyBytes = 65535;

struct TsmKey {
  std::string_view series;
  std::string_view field;
};

// Nothing without a separator. Drafts of InfluxDB 2 kept the measurement and
// the field among the tags, after the IDs of a bucket; their series comes out
// in the usual form.
std::optional<TsmKey> SplitTsmKey(std::string_view key);

// Takes out the escapes. False if a tag has no equals sign.
bool ParseTsmSeries(std::string_view series, std::string& measurement,
                    Labels& tags);

// Whether both of those take it.
bool IsSoundTsmKey(std::string_view key);

// The key up to the field's name. Nothing if it would read back as another
// series.
std::optional<std::string> TsmKeyPrefix(std::string_view measurement,
                                        const Labels& tags);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_KEY_H_
