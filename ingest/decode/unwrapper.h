#ifndef WEIR_INGEST_DECODE_UNWRAPPER_H_
#define WEIR_INGEST_DECODE_UNWRAPPER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/unicode.h"
#include "ingest/decode/source_config.h"

namespace weir {

// Prepares a record's value for its decoder: it decompresses gzip and zstd, and
// converts the text of a text format to UTF-8. Not thread-safe.
class Unwrapper {
 public:
  Unwrapper() = default;
  explicit Unwrapper(const SourceConfig& source);

  // Returns false if Unwrap() would certainly return `value` unchanged. This
  // test is cheap enough for every record.
  bool MayApply(std::string_view value) const {
    if (always_) return true;
    if (value.size() < 2) return false;
    const char first = value[0];
    return first == '\x1f' || first == '\x28' ||
           (text_ && (first == 0 || value[1] == 0 ||
                      static_cast<uint8_t>(first) >= 0xfe));
  }

  // Returns the content of `value`, which is valid until the next call and as
  // long as `value` is. `is_format1` is Record::is_format1.
  StatusOr<std::string_view> Unwrap(std::string_view value,
                                    bool is_format1 = false);

 private:
  bool unpacks_ = false;
  bool text_ = false;
  bool always_ = false;
  size_t max_bytes_ = 0;
  std::string encoding_;
  std::optional<Transcoder> transcoder_;
  std::string unpacked_;
  std::string utf8_;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_UNWRAPPER_H_
