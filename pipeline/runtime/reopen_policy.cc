#include "pipeline/runtime/reopen_policy.h"

#include <algorithm>
#include "common/base/time.h"
#include "storage/fs/file_system.h"

namespace weir {

namespace {

// The pause on a full disk doubles from the first of these to the second.
constexpr int64_t kMinRoomPauseNs = kSecond;
constexpr int64_t kMaxRoomPauseNs = 8 * kSecond;
// A store that has worked this long starts with the shortest pause again.
constexpr int64_t kRecoveredAfterNs = kMinute;

}  // namespace

ReopenPolicy::Decision ReopenPolicy::OnFailure(const Status& error,
                                               int64_t now_ns) {
  if (absl::IsResourceExhausted(error)) {
    if (now_ns - resumed_at_ns_ > kRecoveredAfterNs) pause_ns_ = 0;
    pause_ns_ = std::clamp(2 * pause_ns_, kMinRoomPauseNs, kMaxRoomPauseNs);
    resumed_at_ns_ = now_ns + pause_ns_;
    return {Action::kWaitForRoom, pause_ns_};
  }
  if (!absl::IsDataLoss(error)) return {Action::kFail};
  const auto path = kDamagedPath.ValueIn(error);
  const bool repeated =
      path ? kDamagedPath.ValueIn(damage_) == path : damage_ == error;
  damage_ = error;
  return {repeated ? Action::kBroken : Action::kReopen};
}

}  // namespace weir
