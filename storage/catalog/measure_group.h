#ifndef WEIR_STORAGE_CATALOG_MEASURE_GROUP_H_
#define WEIR_STORAGE_CATALOG_MEASURE_GROUP_H_

#include <string_view>

#include "common/base/text.h"
#include "storage/catalog/catalog.h"

namespace weir {

// Checks that the group exists and holds measures, as it must to exchange data
// with Prometheus or InfluxDB.
inline Status CheckMeasureGroup(const Catalog& catalog, std::string_view name) {
  WEIR_ASSIGN_OR_RETURN(const Group* group, catalog.GetGroup(name));
  return group->kind == Kind::kMeasure
             ? OkStatus()
             : FailedPrecondition("group ", Quote(name), " holds ",
                                  PluralOf(group->kind),
                                  ", and metrics need a group of measures");
}

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_MEASURE_GROUP_H_
