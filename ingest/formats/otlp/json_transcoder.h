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

// Turns a request in OTLP's JSON into its binary form, so that one decoder
// reads both. Protobuf's own parser would take the IDs, which are hex, for
// base64. Not thread-safe.
class JsonTranscoder {
 public:
  JsonTranscoder();
  ~JsonTranscoder();

  // Fails only if the text is not JSON.
  Status Parse(std::string_view json);
  // The result lasts until the next call. A bad log record, span, metric or
  // point is left out, and listed in faults(). Requires: Parse() has succeeded.
  StatusOr<std::string_view> Transcode(Kind signal);

  // Each has the cause, and the item's JSON.
  using Faults = std::vector<std::pair<Status, std::string>>;
  const Faults& faults() const { return faults_; }

 private:
  struct Document;

  const std::unique_ptr<Document> document_;
  std::string binary_;
  Faults faults_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_OTLP_JSON_TRANSCODER_H_
