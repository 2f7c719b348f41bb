#ifndef WEIR_QUERY_SVC_BYDBQL_FILTER_TEXT_H_
#define WEIR_QUERY_SVC_BYDBQL_FILTER_TEXT_H_

#include <string>

#include "storage/model/filter.h"

namespace weir {

// The filter as a condition for WHERE. Empty if it lets every row through.
std::string FilterText(const Filter& filter);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BYDBQL_FILTER_TEXT_H_
