#ifndef WEIR_INGEST_FORMATS_REGISTRY_SCHEMA_REGISTRY_H_
#define WEIR_INGEST_FORMATS_REGISTRY_SCHEMA_REGISTRY_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"

namespace weir {

struct WriterSchema;

// The config's `schema_registry`.
struct RegistryConfig {
  // The URLs are tried in order. Each may include a user name and password.
  std::vector<std::string> urls;
  std::string username;
  std::string password;
  std::string token;
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
};

enum class RecordPart { kKey, kValue };

// Returns the subject under which serializers register a topic's schemas by
// default.
inline std::string SubjectOf(std::string_view topic, RecordPart part) {
  return Cat(topic, part == RecordPart::kKey ? "-key" : "-value");
}

// A client of the Confluent Schema Registry's API, which caches every schema
// that it fetches. Its error messages never contain secrets. Thread-safe.
class SchemaRegistry {
 public:
  // Checks `config`, and returns a client. No connection is made until Find().
  static StatusOr<std::shared_ptr<SchemaRegistry>> Create(
      RegistryConfig config);
  virtual ~SchemaRegistry() = default;

  // Returns the schema `id`, which is "ids/N" or "guids/G". Each context of a
  // registry has its own schema IDs, so `subject` says which context N belongs
  // to.
  //
  // Unavailable means that the answer is not known yet: the registry is down,
  // or it lacks the schema and may only be lagging. The call waits two seconds
  // at most. Any other error means that there is no such schema, or that it is
  // not valid.
  virtual StatusOr<std::shared_ptr<const WriterSchema>> Find(
      const std::string& id, const std::string& subject) = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_REGISTRY_SCHEMA_REGISTRY_H_
