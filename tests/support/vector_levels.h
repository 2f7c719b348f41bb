#ifndef WEIR_TESTS_SUPPORT_VECTOR_LEVELS_H_
#define WEIR_TESTS_SUPPORT_VECTOR_LEVELS_H_

#include <initializer_list>

#include "common/base/vectorize.h"

namespace weir {

// Runs `body` at each level that this processor has, the portable one first.
template <typename Body>
void AtEachVectorLevel(Body body) {
  for (const VectorLevel level :
       {VectorLevel::kPortable, VectorLevel::kAvx2, VectorLevel::kAvx512}) {
    if (level > BestVectorLevel()) return;
    vector_level = level;
    body();
  }
}

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_VECTOR_LEVELS_H_
