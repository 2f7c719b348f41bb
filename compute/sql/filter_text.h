#ifndef WEIR_COMPUTE_SQL_FILTER_TEXT_H_
#define WEIR_COMPUTE_SQL_FILTER_TEXT_H_

#include <string>

#include "storage/model/filter.h"

namespace weir {

// Formats a filter as the condition of a WHERE clause. Returns an empty string
// if the filter accepts every row.
std::string FilterText(const Filter& filter);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_FILTER_TEXT_H_
