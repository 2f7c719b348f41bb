#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "common/base/mutex.h"
#include "pipeline/cluster/control/control_log.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Lets decoders learn measures, columns and topics in a catalog of their own,
// under IDs that they guess, and makes those the cluster's before any row
// leaves. So a scrape of thousands of new metrics costs one round trip.
// Thread-safe.
class Learner {
 public:
  // `control` must outlive the learner.
  Learner(ControlLog& control, const ClusterState& state)
      : control_(control),
        epoch_(state.settings.epoch()),
        catalog_(state.catalog),
        base_(state.catalog),
        version_(state.version) {}

  LiveCatalog& catalog() { return catalog_; }
  ControlLog::State state() const { return control_.state(); }

  // Returns a version of the control topic that has all that was learned so
  // far. Aborted means that another node has used an ID for something else, and
  // that the rows must be decoded again under a new learner.
  StatusOr<uint64_t> Share(const StopFlag& stop);

  // Brings the catalog up to `version` or beyond. Aborted also if the epoch has
  // changed.
  Status Reach(uint64_t version, const StopFlag& stop);

 private:
  ControlLog& control_;
  const uint64_t epoch_;
  LiveCatalog catalog_;
  Mutex mutex_;
  // The cluster's catalog that `catalog_` began as, and its version.
  std::shared_ptr<const Catalog> base_;  // Guarded by mutex_.
  std::atomic<uint64_t> version_;
};

// Adds to `shared` what `own` has learned since it was `base`. It leaves the
// pointer alone if that is nothing new. Aborted if the two disagree.
Status JoinLearned(const Catalog& base, const Catalog& own,
                   std::shared_ptr<const Catalog>& shared);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_
