#ifndef WEIR_COMMON_BASE_LOG_RATE_LIMITER_H_
#define WEIR_COMMON_BASE_LOG_RATE_LIMITER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/base/time.h"

namespace weir {

// Limits how often similar warnings are logged. Two messages are of the same
// kind if they start alike apart from numbers and quoted names. Within one
// period, each distinct message passes once, and at most kBurst messages of a
// kind pass. Fewer pass if the kind exceeded its limit in the period before.
// Not thread-safe.
class LogRateLimiter {
 public:
  static constexpr int64_t kPeriodNs = 10 * kSecond;
  static constexpr size_t kBurst = 20;
  // Kinds beyond this many share one limit.
  static constexpr size_t kMaxKinds = 256;

  // Returns nothing if the message is to be dropped. Otherwise it returns how
  // many messages of its kind were dropped since the last one that passed.
  std::optional<int64_t> Pass(std::string_view message, int64_t now);

 private:
  struct Kind {
    int64_t period_end = kMinTime;
    size_t allowed = kBurst;
    // The hashes of the messages that have passed in this period.
    std::set<uint64_t> passed;
    bool flooded = false;
    int64_t held = 0;
  };

  std::map<std::string, Kind> kinds_;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_LOG_RATE_LIMITER_H_
