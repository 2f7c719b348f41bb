#ifndef WEIR_PIPELINE_RUNTIME_REOPEN_POLICY_H_
#define WEIR_PIPELINE_RUNTIME_REOPEN_POLICY_H_

#include <cstdint>
#include "common/base/status.h"

namespace weir {

// Decides what to do about an error that has ended a store's ShardRuntime, or
// kept it from opening. Opening again resumes from the last commit, as a
// restart does. The policy has no clock and does no I/O. Not thread-safe.
class ReopenPolicy {
 public:
  enum class Action {
    // The store has met new damage. Open it again at once, which sets the
    // damaged part aside.
    kReopen,
    // The disk is full. Open the store again after the pause.
    kWaitForRoom,
    // Opening again has not got past the damage. Only a copy of the store
    // helps.
    kBroken,
    // The error will not pass.
    kFail,
  };
  struct Decision {
    Action action = Action::kFail;
    int64_t pause_ns = 0;
  };

  // `now_ns` is from a steady clock. Requires: `error` is not OK.
  Decision OnFailure(const Status& error, int64_t now_ns);

  // Returns the damage that has not been set aside yet, or OK.
  const Status& damage() const { return damage_; }

  // Notes that the damaged part was set aside, or that the store was replaced.
  void ForgetDamage() { damage_ = OkStatus(); }

 private:
  Status damage_;
  // The last pause for a full disk, or 0, and when that pause ended.
  int64_t pause_ns_ = 0;
  int64_t resumed_at_ns_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_REOPEN_POLICY_H_
