#ifndef WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_
#define WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_

#include <cstdint>
#include <functional>
#include <set>

#include "common/base/mutex.h"
#include "pipeline/cluster/control/control_log.h"
#include "storage/model/offset.h"

namespace weir {

// Makes sure that every acknowledged write is decoded under the schema that it
// was checked against, whichever node changes a schema.
//
// A schema change logs a pause in the control topic, waits for the writes in
// flight, waits until the API's topics are decoded, and then takes effect and
// ends the pause in one record. It cannot wait for a node that it does not
// reach. So a writer also reads the control topic after its records are
// durable: if no pause has begun by then, any later change waits for them.
// Thread-safe.
class WriteGate {
 public:
  // `closing` is set when the node stops. Both must outlive the gate.
  explicit WriteGate(ControlLog& control,
                     const StopFlag& closing = StopFlag::Never())
      : control_(control), closing_(closing) {}

  // Waits until writes are not paused, and calls `append`, which checks rows
  // and makes them durable. If a pause has begun meanwhile, it then calls
  // `await_decoded`, which must wait until the API's topics are decoded.
  // DeadlineExceeded means that the rows may or may not be stored.
  // durable. `await_decoded` waits until the API's topics are decoded.
  // DeadlineExceeded means that the rows may or may not be stored.
  Status Write(const std::function<Status()>& append,
               const std::function<Status()>& await_decoded,
               const StopFlag& stop);

  // Pauses the writes of all nodes. The result is the state with that pause.
  StatusOr<ControlLog::State> Pause(const StopFlag& stop);
  // Edits `next` so that the pause of `paused` ends. Returns false if that
  // pause
  // has ended before.
  static bool Resume(const ClusterState& paused, ClusterState& next);
  // Appends a control record that ends the pause of `paused`, and changes
  // nothing else. If that fails, Maintain() ends the pause later.
  void Resume(const ClusterState& paused);

  // Returns the version that this node should report, given that it has reached
  // `version`. During a pause that is the version of its oldest write in
  // flight, so waiting for all nodes to report a pause waits for their writes.
  uint64_t ReportableVersion(uint64_t version) const;

  // Ends a pause that has lasted so long that its node must have crashed.
  // `now` is from SteadyNanos(). Requires: called regularly, by one thread.
  void Maintain(int64_t now);

 private:
  // Returns OK if the rows that were just appended are certain to be decoded
  // under the schemas of `checked`.
  Status Confirm(const ClusterState& checked,
                 const std::function<Status()>& await_decoded,
                 const StopFlag& stop);
  StatusOr<ControlLog::State> CatchUp(const StopFlag& stop);
  // Returns the control topic's end, from a lookup that starts after this call
  // does. Callers that come while one lookup runs share the next.
  StatusOr<Offset> FindControlEnd(const StopFlag& stop);

  ControlLog& control_;
  const StopFlag& closing_;
  // The last value of `settings.write_pauses()`, and when it was first seen.
  // Only Maintain() uses them.
  uint64_t last_pauses_ = 0;
  int64_t last_pauses_at_ = 0;
  mutable Mutex mutex_;
  // The versions under which the writes in flight began.
  std::multiset<uint64_t> in_flight_ ABSL_GUARDED_BY(mutex_);
  Mutex lookup_mutex_;
  CondVar lookup_ended_;
  uint64_t lookups_begun_ ABSL_GUARDED_BY(lookup_mutex_) = 0;
  uint64_t lookups_ended_ ABSL_GUARDED_BY(lookup_mutex_) = 0;
  StatusOr<Offset> last_end_ ABSL_GUARDED_BY(lookup_mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_
