#ifndef WEIR_INGEST_FORMATS_JSON_CONNECT_ENVELOPE_H_
#define WEIR_INGEST_FORMATS_JSON_CONNECT_ENVELOPE_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/mapping/field_tree.h"

namespace weir {

// Extracts the payload from {"schema": ..., "payload": ...}, which Kafka
// Connect's JsonConverter writes. Not thread-safe.
class ConnectEnvelope {
 public:
  // `tree` must outlive the envelope.
  explicit ConnectEnvelope(FieldTree& tree);
  ~ConnectEnvelope();

  // Returns the payload of `text`, or an empty view for a null payload, and
  // gives the fields below `top` the logical types of the schema. Text without
  // this envelope is returned unchanged. The result is valid until the next
  // call.
  std::string_view Unwrap(std::string_view text, Field& top);

 private:
  struct Parsers;
  // The schema that was last applied below a field, and the fields that it gave
  // logical types.
  struct Applied {
    std::string schema;
    std::vector<Field*> fields;
  };

  void Apply(std::string_view schema, Field& top);

  FieldTree& tree_;
  const std::unique_ptr<Parsers> parsers_;
  std::string padded_;
  std::map<Field*, Applied> applied_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_CONNECT_ENVELOPE_H_
