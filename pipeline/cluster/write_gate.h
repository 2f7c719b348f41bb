#ifndef WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_
#define WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_

#include <cstdint>
#include <functional>
#include <set>

#include "common/base/mutex.h"
#include "pipeline/cluster/control/control_log.h"

namespace weir {

// Has every acknowledged write decoded under the schema that it was checked
// against, on whichever node a schema changes.
//
// The change logs a pause in the control topic, waits for the writes in flight,
// waits until the API's topics are decoded, and then takes effect and ends the
// pause in one record. It cannot wait for a node that it does not reach. So a
// writer also looks at the control topic after its records are durable: if no
// pause has begun by then, any later change waits for those records.
// Thread-safe.
class WriteGate {
 public:
  // `control` must outlive the gate.
  explicit WriteGate(ControlLog& control) : control_(control) {}

  // Waits out any pause, and calls `append`, which checks rows and makes them
  // durable. `await_decoded` waits until the API's topics are decoded.
  // DeadlineExceeded means that the rows may or may not be stored.
  Status Write(const std::function<Status()>& append,
               const std::function<Status()>& await_decoded,
               const StopFlag& stop);

  // Pauses the writes of all nodes. The result is the state with that pause.
  StatusOr<ControlLog::State> Pause(const StopFlag& stop);
  // Ends the pause of `paused` in `next`. Returns false if it has ended before.
  static bool Resume(const ClusterState& paused, ClusterState& next);
  // Logs the same, with no other change. A failure is left to Maintain().
  void Resume(const ClusterState& paused);

  // `version`, which this node has reached, or during a pause that of its
  // oldest write in flight. So waiting for all nodes to reach a pause waits for
  // those.
  uint64_t HoldBack(uint64_t version) const;

  // Ends a pause that has lasted so long that its node must have crashed.
  // `now` is from SteadyNanos(). Requires: called regularly, by one thread.
  void Maintain(int64_t now);

 private:
  Status Confirm(const ClusterState& checked,
                 const std::function<Status()>& await_decoded,
                 const StopFlag& stop);
  StatusOr<ControlLog::State> CatchUp(const StopFlag& stop);
  // The control topic's end, from a lookup that starts after this call does.
  // Those who call while one lookup runs share the next.
  StatusOr<int64_t> FindControlEnd(const StopFlag& stop);

  ControlLog& control_;
  // These two belong to Maintain().
  uint64_t last_pauses_ = 0;
  int64_t last_pauses_at_ = 0;

  mutable Mutex mutex_;
  // The versions under which the writes in flight began. Guarded by mutex_.
  std::multiset<uint64_t> in_flight_;

  // Guards all below.
  Mutex lookup_mutex_;
  CondVar lookup_ended_;
  uint64_t lookups_begun_ = 0;
  uint64_t lookups_ended_ = 0;
  StatusOr<int64_t> last_end_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_WRITE_GATE_H_
