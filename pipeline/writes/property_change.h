#ifndef WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_
#define WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_

#include <bitset>
#include <memory>
#include "common/base/mutex.h"
#include "common/base/status.h"
#include "storage/scan/view.h"
#include "weir/v1/submit.pb.h"

namespace weir {

// Returns the rows that carry out `change` on what `view` shows, or none if
// there is nothing to delete. Each row is a whole property, so that it means
// the same in a replay. Sets `existed` and `tags` in `receipt`.
StatusOr<v1::Writes> PlanPropertyChange(const View& view,
                                        const v1::PropertyChange& change,
                                        v1::Receipt& receipt);

// Returns the first refusal in `receipt` as an error, if there is one.
Status CheckAccepted(const v1::Receipt& receipt);

// Returns an error unless `view` shows the property that `change` has created.
// A limit can still refuse a new property when it is read from the log.
Status CheckCreated(const View& view, const v1::PropertyChange& change);

// Lets changes of one property take turns, and those of others overlap.
// Thread-safe.
class PropertyLocks {
 public:
  // Releases the lock when it is destroyed.
  using Held = std::shared_ptr<void>;

  // Waits until no other change holds the property. A change without an ID is
  // for all properties, and waits for all other changes.
  Held Lock(const v1::PropertyChange& change);

 private:
  // Properties share these by the hash of their IDs.
  using Stripes = std::bitset<32>;

  Mutex mutex_;
  CondVar released_;
  Stripes held_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_PROPERTY_CHANGE_H_
