#include "pipeline/runtime/leader_jobs.h"

#include <algorithm>
#include <functional>
#include <utility>
#include "common/base/logging.h"
#include "pipeline/runtime/session.h"
#include "pipeline/source/reconcile.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

constexpr int64_t kJobRetryNs = 2 * kSecond;

}  // namespace

void LeaderJobs::Start(ThreadGroup& threads, int64_t publish_interval_ns) {
  const auto repeat = [&threads](const char* name, int64_t interval_ns,
                                 std::function<Status(const StopFlag&)> job) {
    threads.Repeat(name, [&halt = threads.halt(), interval_ns, job] {
      const Status status = job(halt);
      if (status.ok() || halt.IsSet()) return interval_ns;
      LogWarning(status.message(), "; trying again");
      return kJobRetryNs;
    });
  };
  if (!session_.config().ingester.publications.empty())
    repeat("weir-publish", publish_interval_ns,
           [this](const StopFlag& stop) { return Publish(stop); });
  // The first run is skipped, because the stored ends of the partitions say
  // nothing about the lag until the log has been asked again.
  repeat("weir-reconcile", kReconcileIntervalNs,
         [this, started = std::make_shared<bool>(false)](const StopFlag& stop) {
           if (!*started) {
             *started = true;
             return OkStatus();
           }
           return Reconcile(/*while_lagging=*/false, stop);
         });
}

Status LeaderJobs::Publish(const StopFlag& stop) {
  const MutexLock lock(publish_mutex_);
  if (!session_.Leads()) {
    // Another node may write to the topics, so they must be read again.
    publish_steps_.clear();
    return OkStatus();
  }
  if (publish_steps_.empty()) {
    for (const Publication& publication :
         session_.config().ingester.publications)
      publish_steps_.push_back(
          session_.visibility().NewPublishStep(publication));
  }
  Status status;
  for (const Visibility::PublishStep& step : publish_steps_)
    status.Update(step(stop));
  if (!stop.IsSet()) publishes_ = status.ok();
  return status;
}

bool LeaderJobs::publishes() const {
  const MutexLock lock(publish_mutex_);
  return publishes_;
}

Status LeaderJobs::Reconcile(bool while_lagging, const StopFlag& stop) {
  ChangeRecorder& recorder = session_.recorder();
  if (!session_.IsReady() || !session_.Leads() ||
      std::ranges::count(recorder.catalog()->groups, Kind::kProperty,
                         &Group::kind) == 0)
    return OkStatus();
  // While a shard is down, a later call does the work.
  const StatusOr<Partitions> read = session_.visibility().VisibleProgress(stop);
  if (!read.ok()) return OkStatus();
  LiveCatalog catalog(recorder.catalog());
  WEIR_ASSIGN_OR_RETURN(const std::vector<Tombstone> deletes,
                        PlanReconciliation({session_.config().ingester.sources,
                                            session_.log(), catalog},
                                           *read, while_lagging, stop));
  if (deletes.empty()) return OkStatus();
  const auto plan = [&](const PartitionInspector&, const Partitions&,
                        const StopFlag&) {
    std::vector<Tombstone> copies;
    copies.reserve(deletes.size());
    for (const Tombstone& tombstone : deletes)
      copies.push_back(tombstone.Clone());
    return copies;
  };
  v1::AdminReply notes;
  return recorder.RecordDeletes(plan, stop, notes);
}

}  // namespace weir
