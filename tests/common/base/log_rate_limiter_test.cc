#include "common/base/log_rate_limiter.h"

#include <gmock/gmock.h>

#include "common/base/cat.h"

namespace weir {
namespace {

TEST(LogRateLimiterTest, ARepeatedMessagePassesOnceAPeriodWithItsCount) {
  LogRateLimiter gate;
  EXPECT_EQ(gate.Pass("the broker is down", 0), 0);
  for (int i = 1; i < 10; ++i)
    EXPECT_EQ(gate.Pass("the broker is down", i * kSecond), std::nullopt);
  EXPECT_EQ(gate.Pass("the disk is full", 9 * kSecond), 0);
  EXPECT_EQ(gate.Pass("the broker is down", 10 * kSecond), 9);
}

TEST(LogRateLimiterTest, AKindThatKeepsFloodingGetsOneLineAPeriod) {
  LogRateLimiter gate;
  std::vector<size_t> passed(5);
  for (int64_t i = 0; i < 4000; ++i) {
    // After a quiet spell, it gets a burst again.
    const int64_t period = i < 3000 ? i / 1000 : 4;
    passed[period] +=
        gate.Pass(Cat("offset ", i, " of \"t", static_cast<char>('a' + i % 26),
                      "\" is bad"),
                  period * LogRateLimiter::kPeriodNs)
            .has_value();
  }
  EXPECT_THAT(passed, testing::ElementsAre(LogRateLimiter::kBurst, 1, 1, 0,
                                           LogRateLimiter::kBurst));
}

TEST(LogRateLimiterTest, EndlessKindsAreBoundedToo) {
  LogRateLimiter gate;
  size_t passed = 0;
  for (int i = 0; i < 26 * 26 * 2; ++i) {
    const std::string message = {static_cast<char>('a' + i % 26),
                                 static_cast<char>('a' + i / 26)};
    passed += gate.Pass(message, 0).has_value();
  }
  EXPECT_LE(passed, LogRateLimiter::kMaxKinds + LogRateLimiter::kBurst);
}

}  // namespace
}  // namespace weir
