#ifndef WEIR_FORMATS_TSM_TSM_KEY_H_
#define WEIR_FORMATS_TSM_TSM_KEY_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "storage/model/labels.h"

namespace weir {

// The keys of TSM files. A key is a series as line protocol writes it, followed
// by a separator and the name of a field. Tags are sorted by their escaped
// names.

inline constexpr size_t kMaxTsmKeyBytes = 65535;

struct TsmKey {
  std::string_view series;
  std::string_view field;
};

// Splits a key at its separator, or returns nothing if it has none.
// Pre-releases of InfluxDB 2 kept the measurement and the field among the tags,
// after the IDs of a bucket; the series of such a key is returned in the usual
// form.
std::optional<TsmKey> SplitTsmKey(std::string_view key);

// Parses a series into its measurement and tags, and resolves escapes. Returns
// false if a tag has no equals sign.
bool ParseTsmSeries(std::string_view series, std::string& measurement,
                    Labels& tags);

// Returns whether SplitTsmKey() accepts the key and ParseTsmSeries() accepts
// its series.
bool IsValidTsmKey(std::string_view key);

// Returns the part of a key that precedes the field's name, or nothing if that
// text would be parsed as a different series.
std::optional<std::string> TsmKeyPrefix(std::string_view measurement,
                                        const Labels& tags);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_KEY_H_
