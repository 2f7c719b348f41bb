#ifndef WEIR_STORAGE_CATALOG_DECLARATIONS_H_
#define WEIR_STORAGE_CATALOG_DECLARATIONS_H_

#include <set>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"

namespace weir {

// The schemas that a config file declares. Their IDs are not set.
struct Declarations {
  std::vector<Group> groups;
  std::vector<Resource> resources;
  std::vector<Rule> rules;
  std::vector<Source> sources;
  // The `topic` of each source that the config allows to read its topics again
  // under a new source name.
  std::set<std::string> rereads;
};

// Applies the config's declarations to the stored catalog, and returns the
// result.
//
// No stored row is lost. Groups and resources that are no longer declared stay,
// and such columns and sources are retired. Rules that are no longer declared
// are removed. What the API has defined stays, unless the config declares the
// same name. A change that is incompatible with stored rows gives
// FailedPrecondition.
StatusOr<Catalog> Declare(const Catalog& stored, const Declarations& declared);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_DECLARATIONS_H_
