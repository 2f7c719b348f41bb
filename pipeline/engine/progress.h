#ifndef WEIR_PIPELINE_ENGINE_PROGRESS_H_
#define WEIR_PIPELINE_ENGINE_PROGRESS_H_

#include <functional>
#include <optional>
#include <string>

#include "common/base/time.h"

namespace weir {

// A report on how far a long command has got.
struct ProgressNote {
  std::string text;
  // How much of the command's current step is done, if that is known.
  std::optional<uint32_t> percent;
};

// Shows a report to the user. A command calls it about once a second.
using ProgressSink = std::function<void(const ProgressNote&)>;

// Spaces the progress reports of a command a second apart. Not thread-safe.
class ProgressPace {
 public:
  // Returns true if a second has passed since it last did, or since
  // construction.
  bool Due() {
    if (SteadyNanos() - reported_at_ < kSecond) return false;
    reported_at_ = SteadyNanos();
    return true;
  }

 private:
  int64_t reported_at_ = SteadyNanos();
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_PROGRESS_H_
