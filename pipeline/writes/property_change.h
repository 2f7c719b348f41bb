#ifndef WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_
#define WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_

#include <array>
#include <mutex>
#include <vector>

#include "common/base/status.h"
#include "storage/scan/view.h"
#include "weir/v1/submit.pb.h"

namespace weir {

// The rows that carry out `change` on what `view` shows; none if there is
// nothing to delete. Each is a whole property, so that it means the same in a
// replay. Sets what `receipt` says of properties.
StatusOr<v1::Writes> PlanPropertyChange(const View& view,
                                        const v1::PropertyChange& change,
                                        v1::Receipt& receipt);

// The desk's refusal of those rows, as an error.
Status CheckAccepted(const v1::Receipt& receipt);

// A new property can still be refused when it is read from the log.
Status CheckCreated(const View& view, const v1::PropertyChange& change);

// Lets changes of one property take turns, and those of others overlap.
// Thread-safe.
class PropertyLocks {
 public:
  using Held = std::vector<std::unique_lock<std::mutex>>;

  Held Lock(const v1::PropertyChange& change);

 private:
  std::array<std::mutex, 32> stripes_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_
