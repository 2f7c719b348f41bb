#ifndef WEIR_TESTS_SUPPORT_RANDOM_H_
#define WEIR_TESTS_SUPPORT_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <random>

namespace weir {

// Seeded choices for property tests.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  uint64_t Bits() { return engine_(); }
  // Both ends can come up.
  int64_t Between(int64_t min, int64_t max) {
    return min + static_cast<int64_t>(Bits() % (max - min + 1));
  }
  bool OneIn(uint64_t n) { return Bits() % n == 0; }

  template <typename T>
  T Pick(std::initializer_list<T> choices) {
    return choices.begin()[Bits() % choices.size()];
  }

 private:
  std::mt19937_64 engine_;
};

// How many seeds a property test tries: `usual`, times WEIR_TEST_ROUNDS if set.
// That may be a fraction, and the count is rounded up.
inline uint64_t SeedCount(uint64_t usual) {
  const char* rounds = std::getenv("WEIR_TEST_ROUNDS");
  if (rounds == nullptr) return usual;
  return static_cast<uint64_t>(
      std::ceil(static_cast<double>(usual) * std::strtod(rounds, nullptr)));
}

// False if WEIR_TEST_ROUNDS is below 1. A test cannot then expect its seeds to
// reach every kind of case.
inline bool TriesAllSeeds() { return SeedCount(1000) >= 1000; }

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_RANDOM_H_
