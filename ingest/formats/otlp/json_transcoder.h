#ifndef WEIR_INGEST_FORMATS_OTLP_JSON_TRANSCODER_H_
#define WEIR_INGEST_FORMATS_OTLP_JSON_TRANSCODER_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "storage/catalog/resource.h"

namespace weir {

// Converts a request in OTLP's JSON to its binary form, so that one decoder
// reads both. Protobuf's own JSON parser cannot be used, because it would read
// OTLP's hexadecimal IDs as base64. Not thread-safe.
class JsonTranscoder {
 public:
  JsonTranscoder();
  ~JsonTranscoder();

  // Parses a request. Fails only if the text is not JSON.
  Status Parse(std::string_view json);
  // Returns the binary form of the parsed request, valid until the next call. A
  // bad log record, span, metric or data point is left out, and listed in
  // rejected_items(). Requires: Parse() has succeeded.
  StatusOr<std::string_view> Transcode(Kind signal);

  // The cause and the JSON text of each item that was left out.
  using RejectedItems = std::vector<std::pair<Status, std::string>>;
  const RejectedItems& rejected_items() const { return rejected_items_; }

 private:
  struct Document;

  const std::unique_ptr<Document> document_;
  std::string binary_;
  RejectedItems rejected_items_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_JSON_TRANSCODER_H_
