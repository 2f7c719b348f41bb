#ifndef WEIR_PIPELINE_CLUSTER_CLUSTER_NODE_H_
#define WEIR_PIPELINE_CLUSTER_CLUSTER_NODE_H_

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "common/base/mutex.h"
#include "pipeline/cluster/member.h"
#include "pipeline/runtime/host.h"

namespace weir {

// Holds the data directory of one node of a cluster. A new config ends its
// member and starts another, just as a restart would.
class ClusterNode final : public Host {
 public:
  using Loader = std::function<StatusOr<MemberConfig>()>;

  // Gives AlreadyExists if another process holds the directory. `load` reads
  // the config again.
  static StatusOr<std::unique_ptr<ClusterNode>> Lock(MemberConfig config,
                                                     Loader load);

  Status Open() override;
  // Requires: Open() has succeeded. The calls below need this to run.
  Status Run(const StopFlag& stop) override;

  Status Administer(const v1::AdminRequest& request, const StopFlag& stop,
                    const ProgressSink& progress,
                    v1::AdminReply& reply) override;
  Status ReadConfigAgain(const StopFlag& stop) override;
  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override;
  Status Submit(const v1::Submission& submission, const StopFlag& stop,
                v1::Receipt& receipt) override;
  Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
             v1::PeerResponse& response) override;

 private:
  void ForEachEngine(const std::function<void(Engine&)>& visit) override;

  ClusterNode(MemberConfig config, Loader load, std::unique_ptr<FileLock> lock)
      : load_(std::move(load)),
        lock_(std::move(lock)),
        next_config_(std::move(config)) {}

  // With `stop`, it waits for the member that a reload is starting.
  StatusOr<std::shared_ptr<Member>> Current(
      const StopFlag* stop = nullptr) const;

  const Loader load_;
  const std::unique_ptr<FileLock> lock_;
  Mutex reload_mutex_;
  // Guards all below.
  mutable Mutex mutex_;
  // Set until a member has been made of it.
  std::optional<MemberConfig> next_config_;
  std::shared_ptr<Member> member_;
  bool ended_ = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CLUSTER_NODE_H_
