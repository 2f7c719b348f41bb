#ifndef WEIR_STORAGE_CATALOG_MEASURE_GROUP_H_
#define WEIR_STORAGE_CATALOG_MEASURE_GROUP_H_

#include <string_view>

#include "common/base/text.h"
#include "storage/catalog/catalog.h"

namespace weir {

// Whether Prometheus's and InfluxDB's data can go to the group, or come from
// it. NotFound if there is no such group.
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
