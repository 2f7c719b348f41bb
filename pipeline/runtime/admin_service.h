#ifndef WEIR_PIPELINE_RUNTIME_ADMIN_SERVICE_H_
#define WEIR_PIPELINE_RUNTIME_ADMIN_SERVICE_H_

#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "pipeline/engine/progress.h"
#include "pipeline/runtime/node.h"

namespace weir {

// Carries out an operator's commands, on a single node and on a node of a
// cluster alike. Replays, imports, deletes and resets go to the session's
// ChangeRecorder, so in a cluster they reach every node. Checkpoints,
// compactions and repairs are for this node's own stores. The service keeps no
// state, and is thread-safe.
class AdminService {
 public:
  // `node` must outlive the service.
  explicit AdminService(Node& node) : node_(node) {}

  // Carries out `request`. A replay whose config differs from the node's first
  // makes the node reload.
  Status Run(const v1::AdminRequest& request, const StopFlag& stop,
             const ProgressSink& progress, v1::AdminReply& reply);

 private:
  // Reloads the node if `request` needs that.
  Status MatchConfig(const v1::AdminRequest& request, const StopFlag& stop,
                     v1::AdminReply& reply);

  Node& node_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_ADMIN_SERVICE_H_
