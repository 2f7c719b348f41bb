#ifndef WEIR_INGEST_SCHEMA_SCHEMA_REGISTRY_H_
#define WEIR_INGEST_SCHEMA_SCHEMA_REGISTRY_H_

#include <memory>
#include <string>
#include <vector>

#include "storage/base/status.h"

namespace weir {

struct WriterSchema;

// The config's `schema_registry`.
struct RegistryConfig {
  // Tried in turn. One may start with a name and password.
  std::vector<std::string> urls;
  std::string username;
  std::string password;
  std::string token;
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
};

// A client of the Confluent Schema Registry's API, which keeps each schema that
// it has fetched. Thread-safe. No message of it has a secret.
class SchemaRegistry {
 public:
  // It connects when first asked.
  static StatusOr<std::shared_ptr<SchemaRegistry>> Create(
      RegistryConfig config);
  virtual ~SchemaRegistry() = default;

  // `id` is "ids/N" or "guids/G". Unavailable means that the registry has not
  // said yet, for whatever reason; it waits briefly at most. Any other error,
  // that it has no such schema, or one that is not valid.
  virtual StatusOr<std::shared_ptr<const WriterSchema>> Find(
      const std::string& id) = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_SCHEMA_SCHEMA_REGISTRY_H_
