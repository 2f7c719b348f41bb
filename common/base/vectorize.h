#ifndef WEIR_COMMON_BASE_VECTORIZE_H_
#define WEIR_COMMON_BASE_VECTORIZE_H_

#include <cstdint>

namespace weir {

// The instruction sets for which Vectorized() compiles a loop. The choice
// matters, since baseline x86-64 has no vector comparison of 64-bit integers.
enum class VectorLevel : uint8_t { kPortable, kAvx2, kAvx512 };

// Returns the highest level that this processor supports.
VectorLevel BestVectorLevel();

// The level that Vectorized() uses. Only tests and benchmarks lower it, and
// only while no other thread runs.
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

// Compiles `body`, with everything that it calls, once for each level, and runs
// the version for `vector_level`. `body` should capture by value, so that the
// compiler can keep its loop bounds in registers.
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
