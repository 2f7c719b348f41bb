#include "pipeline/runtime/session.h"

#include "pipeline/maintenance/backup.h"

namespace weir {

namespace {

Status NotInClusterError() {
  return FailedPrecondition("it runs without `cluster` in its config");
}

}  // namespace

Status Session::SnapshotStore(Engine& engine, const std::string& name,
                              const StopFlag& stop) {
  const MutexLock alone(snapshot_mutex_);
  WEIR_RETURN_IF_ERROR(engine.Checkpoint());
  return TakeSnapshot(engine.options().fs, name, stop).status();
}

SnapshotOr Session::GetSnapshot(const SnapshotNeeds& /*needs*/) {
  return FailedPrecondition("the ingester is a node of a cluster");
}

Status Session::Ask(const v1::PeerRequest& /*request*/,
                    const StopFlag& /*stop*/, v1::PeerResponse& /*response*/) {
  return NotInClusterError();
}

Status Session::ResetShard(const v1::AdminRequest& /*request*/,
                           const StopFlag& /*stop*/,
                           v1::AdminReply& /*reply*/) {
  return NotInClusterError();
}

}  // namespace weir
