#ifndef WEIR_COMPUTE_SQL_FILTER_TEXT_H_
#define WEIR_COMPUTE_SQL_FILTER_TEXT_H_

#include <string>

#include "storage/model/filter.h"

namespace weir {

// The filter as a condition for WHERE. Empty if it lets every row through.
std::string FilterText(const Filter& filter);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_FILTER_TEXT_H_
