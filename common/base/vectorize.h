#ifndef WEIR_COMMON_BASE_VECTORIZE_H_
#define WEIR_COMMON_BASE_VECTORIZE_H_

#include <cstdint>

namespace weir {

// The instruction sets that plain loops are compiled for. Baseline x86-64
// cannot even compare 64-bit integers in vectors.
enum class VectorLevel : uint8_t { kPortable, kAvx2, kAvx512 };

// The highest that this processor has.
VectorLevel BestVectorLevel();

// The one in use. Only tests and benchmarks lower it, while nothing else runs.
inline VectorLevel vector_level = BestVectorLevel();

#if defined(__x86_64__)
template <typename Body>
[[gnu::flatten, gnu::target("avx2,bmi,bmi2,popcnt")]] auto WithAvx2(Body body) {
  return body();
}

template <typename Body>
[[gnu::flatten,
  gnu::target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")]] auto
WithAvx512(Body body) {
  return body();
}
#endif

// Compiles `body`, and all that it calls, for each level, and runs one. It
// should capture by value, which lets the compiler keep its bounds in
// registers.
template <typename Body>
auto Vectorized(Body body) {
#if defined(__x86_64__)
  if (vector_level == VectorLevel::kAvx512) return WithAvx512(body);
  if (vector_level == VectorLevel::kAvx2) return WithAvx2(body);
#endif
  return body();
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_VECTORIZE_H_
