#include "ingest/decode/unwrapper.h"

#include "common/base/compression.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/decode/frame.h"

namespace weir {

Unwrapper::Unwrapper(const SourceConfig& source)
    : unpacks_(!source.from_api()),
      text_(source.is_text() && !source.from_api()),
      always_(!source.encoding.empty()),
      max_bytes_(source.record_bytes),
      encoding_(source.encoding) {
  if (always_) transcoder_.emplace(encoding_);
}

StatusOr<std::string_view> Unwrapper::Unwrap(std::string_view value,
                                             bool is_format1) {
  if (unpacks_ && (IsGzip(value) || IsZstd(value))) {
    const Status status = Decompress(value, max_bytes_, unpacked_);
    if (absl::IsOutOfRange(status))
      return InvalidArgument(
          "the record is over the limit in `limits.record_size`: ",
          status.message());
    // Binary data may start like that by chance.
    if (text_)
      WEIR_RETURN_IF_ERROR(Annotate(status, "cannot unpack the record"));
    if (status.ok()) value = unpacked_;
  }
  if (!text_) return value;
  utf8_.clear();
  if (const char* const declared = DeclaredEncodingOf(value)) {
    // The decoders reject only the rows that are not UTF-8.
    if (std::string_view(declared) == "UTF-8") return value;
    if (Transcoder(declared).Convert(value, true, utf8_)) return utf8_;
    return InvalidArgument("the record starts as ", declared,
                           ", but is not valid as that");
  }
  if (!transcoder_) return value;
  if (SchemaFrame::Starts(value)) {
    utf8_ = value.substr(0, SchemaFrame::kIdBytes);
    value.remove_prefix(SchemaFrame::kIdBytes);
  }
  // Such a record may be in either encoding, and is read as version 1 read it.
  if (is_format1 && IsValidUtf8(value)) return utf8_ += value;
  if (transcoder_->Convert(value, true, utf8_)) return utf8_;
  return InvalidArgument("the record is not valid as ", encoding_,
                         ", which the source's `encoding` names");
}

}  // namespace weir
