#ifndef WEIR_STORAGE_CATALOG_DECLARATIONS_H_
#define WEIR_STORAGE_CATALOG_DECLARATIONS_H_

#include <set>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"

namespace weir {

// What a config file declares. IDs are not set.
struct Declarations {
  std::vector<Group> groups;
  std::vector<Resource> resources;
  std::vector<Rule> rules;
  std::vector<Source> sources;
  // The `topic` of each source that may read its topics again under a new name.
  std::set<std::string> rereads;
};

// The catalog that follows from `stored` and today's declarations. No stored
// row is lost: groups and resources that are no longer declared stay, and such
// columns and sources are retired. Rules that are no longer declared go. What
// the API has defined stays, unless the config declares the same name.
// Gives FailedPrecondition for a change that stored rows cannot follow.
StatusOr<Catalog> Declare(const Catalog& stored, const Declarations& declared);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_DECLARATIONS_H_
