#ifndef WEIR_PIPELINE_ENGINE_PROGRESS_H_
#define WEIR_PIPELINE_ENGINE_PROGRESS_H_

#include <functional>
#include <optional>
#include <string>

#include "common/base/time.h"

namespace weir {

// How far some long work is.
struct ProgressNote {
  std::string text;
  // Of the step that it is at, if that is known.
  std::optional<uint32_t> percent;
};

// Tells the operator. It is called about once a second.
using ProgressSink = std::function<void(const ProgressNote&)>;

// Spaces the progress reports of a command a second apart.
class ProgressPace {
 public:
  bool Due() {
    if (SteadyNanos() - told_at_ < kSecond) return false;
    told_at_ = SteadyNanos();
    return true;
  }

 private:
  int64_t told_at_ = SteadyNanos();
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_PROGRESS_H_
