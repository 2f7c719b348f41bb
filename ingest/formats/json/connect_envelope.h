#ifndef WEIR_INGEST_FORMATS_JSON_CONNECT_ENVELOPE_H_
#define WEIR_INGEST_FORMATS_JSON_CONNECT_ENVELOPE_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/mapping/field_tree.h"

namespace weir {

// Opens {"schema": ..., "payload": ...}, as Kafka Connect's JsonConverter
// writes it.
class ConnectEnvelope {
 public:
  // `tree` must outlive the envelope.
  explicit ConnectEnvelope(FieldTree& tree);
  ~ConnectEnvelope();

  // Returns the payload, or nothing for a null one, and gives the fields below
  // `top` the logical types of the schema. Any other text comes back as it is.
  // The result is valid until the next call.
  std::string_view Unwrap(std::string_view text, Field& top);

 private:
  struct Parsers;
  // The schema that last applied below a field, and what it marked.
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
