#ifndef WEIR_COMMON_BASE_FLOOD_GATE_H_
#define WEIR_COMMON_BASE_FLOOD_GATE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/base/time.h"

namespace weir {

// Keeps warnings from flooding the log. Messages are of one kind if they start
// alike but for their numbers and quoted names. In a period, a message passes
// once, and a kind a few times: fewer if it has just flooded. Not thread-safe.
class FloodGate {
 public:
  static constexpr int64_t kPeriodNs = 10 * kSecond;
  static constexpr size_t kBurst = 20;
  // Further kinds count as one.
  static constexpr size_t kMaxKinds = 256;

  // Nothing if the message is held back. Otherwise, how many of its kind have
  // been since the last that passed.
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

#endif  // WEIR_COMMON_BASE_FLOOD_GATE_H_
