#include "common/base/vectorize.h"

namespace weir {

VectorLevel BestVectorLevel() {
#if defined(__x86_64__)
  // Static initialisers may run before the compiler's own.
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
    return VectorLevel::kPortable;
  return __builtin_cpu_supports("avx512bw") &&
                 __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl")
             ? VectorLevel::kAvx512
             : VectorLevel::kAvx2;
#else
  return VectorLevel::kPortable;
#endif
}

}  // namespace weir
