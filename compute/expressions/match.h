#ifndef WEIR_COMPUTE_EXPRESSIONS_MATCH_H_
#define WEIR_COMPUTE_EXPRESSIONS_MATCH_H_

#include <string_view>
#include "common/base/status.h"
#include "storage/model/filter.h"

namespace weir {

// Makes a MATCH condition ready for a scan: sets its analyzer to
// `column_analyzer`, and replaces its texts by their tokens. The texts are
// tokenized by `operand_analyzer`, or by `column_analyzer` if that is empty.
Status TokenizeMatch(std::string_view column_analyzer,
                     std::string_view operand_analyzer, Filter& match);

}  // namespace weir

#endif  // WEIR_COMPUTE_EXPRESSIONS_MATCH_H_
