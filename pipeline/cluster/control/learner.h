#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "pipeline/cluster/control/control_log.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Returns whether `status` says that rows were decoded under a catalog that the
// cluster has not accepted: another node has used one of its IDs for something
// else, or the epoch has changed. The rows must be decoded again under a new
// Learner. Such an error has the code Aborted.
bool IsStaleCatalog(const Status& status);

// Gives a node's decoders a private copy of the cluster's catalog. They add
// ("learn") the measures, columns and topics that they find in records, under
// provisional IDs. Share() appends the additions to the control topic before
// any row leaves the node, so a scrape of thousands of new metrics costs one
// round trip. Thread-safe.
class Learner {
 public:
  // Starts from the catalog of `state`. `control` must outlive the learner.
  Learner(ControlLog& control, const ClusterState& state)
      : control_(control),
        epoch_(state.settings.epoch()),
        catalog_(state.catalog),
        base_(state.catalog),
        version_(state.version) {}

  // Returns the catalog that the decoders use and extend.
  LiveCatalog& catalog() { return catalog_; }
  // Returns the cluster's newest state.
  ControlLog::State state() const { return control_.state(); }

  // Appends this node's additions to the control topic, and merges those of
  // other nodes into catalog(). Returns a version of the cluster's state that
  // includes all additions so far. The caller must check an error with
  // IsStaleCatalog().
  StatusOr<uint64_t> Share(const StopFlag& stop);

  // Updates catalog() to `version` of the cluster's state, or to a later one.
  // The caller must check an error with IsStaleCatalog().
  Status AwaitVersion(uint64_t version, const StopFlag& stop);

 private:
  ControlLog& control_;
  const uint64_t epoch_;
  LiveCatalog catalog_;
  Mutex mutex_;
  // The cluster's catalog that `catalog_` has grown from, and its version.
  std::shared_ptr<const Catalog> base_ ABSL_GUARDED_BY(mutex_);
  std::atomic<uint64_t> version_;
};

// Replaces `shared` with a catalog that also has what `own` has learned since
// it was `base`. Leaves the pointer alone if `shared` has all of that. Returns
// an error for IsStaleCatalog() if the two disagree.
Status JoinLearned(const Catalog& base, const Catalog& own,
                   std::shared_ptr<const Catalog>& shared);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_LEARNER_H_
