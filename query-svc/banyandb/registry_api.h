#ifndef WEIR_QUERY_SVC_BANYANDB_REGISTRY_API_H_
#define WEIR_QUERY_SVC_BANYANDB_REGISTRY_API_H_

#include <vector>

#include "query-svc/exec/method.h"

namespace weir {

// Appends the Create, Update, Delete, Get, List and Exist methods of each of
// BanyanDB's schema registries, except the Delete of groups. The registries
// differ only in the type of message that they hold.
void AddRegistryMethods(std::vector<Method>& methods);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_REGISTRY_API_H_
