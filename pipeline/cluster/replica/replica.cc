#include "pipeline/cluster/replica/replica.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "common/rpc/shards.h"
#include "pipeline/cluster/sync/copy_receiver.h"
#include "pipeline/cluster/sync/failed_parts.h"
#include "pipeline/cluster/sync/property_tree.h"
#include "pipeline/maintenance/repair.h"
#include "pipeline/source/continuity.h"
#include "storage/manifest/root_file.h"

namespace weir {
namespace {

constexpr int64_t kTickNs = 50 * kMillisecond;
constexpr int64_t kLookIntervalNs = kSecond / 2;
// The pause between two tries at a copy doubles from one to the other.
constexpr int64_t kFirstPauseNs = kSecond;
constexpr int64_t kLastPauseNs = 30 * kSecond;
// Queries wait this long for a new replica, and then no longer count on it.
constexpr int64_t kStartNs = 10 * kSecond;

std::string IncomingDir(uint32_t shard) {
  return ShardDir(shard) + ".incoming";
}

EngineOptions OptionsFor(const ReplicaContext& context, uint32_t shard,
                         double memory_share) {
  EngineOptions options = context.make_engine(ShardDir(shard), memory_share);

  options.adopt = [&control = context.node.control, shard,
                   dir = options.fs->Describe("")](Manifest& manifest) {
    return Annotate(AdoptCatalog(*control.state(), shard, manifest),
                    "cannot open ", dir);
  };
  return options;
}

}  // namespace

Replica::Replica(const ReplicaContext& context, uint32_t shard,
                 double memory_share)
    : context_(context),
      shard_(shard),
      options_(OptionsFor(context, shard, memory_share)),
      sender_(options_.fs),
      next_repair_(began_ + context.node.cluster.repair_interval_ns),
      thread_(StartThread("weir-replica", [this] { Run(); })) {}

void Replica::Stop() {
  stop_.Set();
  if (thread_.joinable()) thread_.join();
}

Status Replica::Discard() {
  Stop();
  WEIR_RETURN_IF_ERROR(context_.fs.Remove(IncomingDir(shard_)));
  return RemoveStore();
}

Status Replica::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

std::shared_ptr<OpenShard> Replica::open() const {
  const MutexLock lock(mutex_);
  return open_;
}

void Replica::ReportDamage(const Status& error) {
  const MutexLock lock(mutex_);
  suspicion_ = error;
}

void Replica::SetProblem(std::string problem, bool warns) {
  const MutexLock lock(mutex_);
  if (warns && !problem.empty() && problem != problem_)
    LogLine(Severity::kWarning, Cat("shard ", shard_, ": ", problem),
            {{"shard", shard_}});
  problem_ = std::move(problem);
}

bool Replica::IsCurrent(OpenShard& open) const {
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  return extent && extent->recent_end &&
         open.engine().memtable().shard().next_offset >= *extent->recent_end;
}

StatusOr<std::shared_ptr<OpenShard>> Replica::AwaitBarrier(
    const v1::ReadBarrier& barrier, int64_t deadline) const {
  // A long wait need not end as promptly as a short one.
  for (const int64_t start = SteadyNanos();;
       stop_.Sleep(kMillisecond + (SteadyNanos() - start) / 8)) {
    MutexLock lock(mutex_);
    std::shared_ptr<OpenShard> open = open_;
    const bool coming =
        reopening_ || (problem_.empty() && SteadyNanos() < began_ + kStartNs);
    const std::string problem = problem_;
    lock.Unlock();
    const bool complete =
        open != nullptr && open->engine().memtable().shard().complete;
    if (complete && open->HasReached(barrier)) return open;
    if (stop_.IsSet() ||
        (complete ? !problem.empty() && open->IsStranded() : !coming))
      return Unavailable(problem.empty() ? "its replica is still being filled"
                                         : problem);
    if (SteadyNanos() >= deadline)
      return absl::AbortedError("its replica is catching up");
  }
}

v1::ReplicaReport Replica::Report(const v1::ReadBarrier& barrier) const {
  v1::ReplicaReport report;
  report.set_shard(shard_);
  if (const std::optional<ClusterMonitor::Extent> extent =
          context_.monitor.ExtentOf(shard_))
    report.set_end_offset(extent->held.end);
  MutexLock lock(mutex_);
  const std::shared_ptr<OpenShard> open = open_;
  report.set_problem(Printable(problem_));
  report.set_damaged(damaged_);
  report.set_complete(reopening_);
  report.set_current(reopening_);
  lock.Unlock();
  if (open == nullptr) return report;
  const ShardProgress shard = open->engine().memtable().shard();
  report.set_complete(shard.complete);
  report.set_current(IsCurrent(*open));
  report.set_reached(open->HasReached(barrier));
  report.set_next_offset(shard.next_offset);
  for (const auto& [source_partition, progress] :
       open->engine().memtable().partitions())
    report.set_rows(report.rows() + progress.rows);
  ForEachPart(open->engine().committed()->segments,
              [&](const Segment&, Slot, const PartInfo& part) {
                report.set_bytes(report.bytes() + part.bytes);
              });
  const std::map<SourcePartition, int64_t> wanted = open->follower().wanted();
  report.mutable_wanted()->insert(wanted.begin(), wanted.end());
  const ActionTaker::Readiness readiness = open->actions().readiness();
  report.set_staged(readiness.replay);
  report.set_staging_error(Printable(readiness.error));
  return report;
}

StatusOr<std::string> Replica::AnswerCopy(const v1::CopyRequest& request) {
  if (request.lease() == 0) {
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<OpenShard> open,
                          AwaitBarrier({}, 0));
    if (const std::string defect = open->Defect(); !defect.empty())
      return Unavailable(defect);
    WEIR_RETURN_IF_ERROR(open->engine().Checkpoint());
    return sender_.Offer(open->engine().committed()).SerializeAsString();
  }
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<const CopySender::Lease> lease,
                        sender_.Find(request.lease()));
  const auto item = lease->items.find(request.part());
  if (item == lease->items.end()) {
    sender_.End(request.lease());
    return "";
  }
  if (!request.failed()) {
    WEIR_ASSIGN_OR_RETURN(const v1::SyncChunk chunk,
                          sender_.Read(item->second, request.chunk_index()));
    return chunk.SerializeAsString();
  }
  const std::string path = options_.fs->Describe(item->second.path);
  LogWarning("another node could not copy ", path, "; see ",
             context_.fs.Describe(kFailedPartsDir));
  ReportDamage(DataLoss(path));
  WEIR_RETURN_IF_ERROR(
      KeepFailedPart(context_.fs, shard_, item->second,
                     context_.node.cluster.failed_parts_bytes));
  return "";
}

Status Replica::Open() {
  // It makes the directory. The lock that counts is the data directory's.
  WEIR_RETURN_IF_ERROR(options_.fs->Append(kLockFile, ""));
  EngineOptions options = options_;
  options.garbage = garbage_;
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Engine> engine,
                        Engine::Open(std::move(options)));
  auto open = std::make_shared<OpenShard>(context_.node, std::move(engine));
  const MutexLock lock(mutex_);
  open_ = std::move(open);
  reopening_ = false;
  return OkStatus();
}

Status Replica::Close() {
  MutexLock lock(mutex_);
  const std::shared_ptr<OpenShard> open = std::exchange(open_, nullptr);
  if (open == nullptr) return OkStatus();
  reopening_ = open->engine().memtable().shard().complete;
  lock.Unlock();
  Status status = open->Stop();
  while (open.use_count() > 1)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  return status;
}

// A store that is only partly removed must not pass for one.
Status Replica::RemoveStore() {
  sender_.Expire(true);
  // What the old store has dropped may be live in the next.
  garbage_ = std::make_shared<Garbage>(options_.fs);
  const std::string aside = ShardDir(shard_) + ".old";
  WEIR_RETURN_IF_ERROR(context_.fs.Remove(aside));
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        options_.fs->List(""));
  if (names.empty()) return context_.fs.Remove(ShardDir(shard_));
  WEIR_RETURN_IF_ERROR(context_.fs.Rename(ShardDir(shard_), aside));
  return context_.fs.Remove(aside);
}

std::vector<std::string> Replica::Sources() const {
  std::vector<std::string> sources;
  for (const auto& [node, report] : context_.monitor.reports()) {
    const v1::ReplicaReport* const replica = FindReplica(report, shard_);
    if (node != context_.node.cluster.node && replica != nullptr &&
        replica->complete() && !replica->damaged())
      sources.insert(replica->current() ? sources.begin() : sources.end(),
                     node);
  }
  return sources;
}

StatusOr<v1::ShardAnswer> Replica::Ask(const std::string& node,
                                       v1::ShardRequest work) const {
  work.add_shards(shard_);
  v1::PeerRequest request;
  *request.mutable_shards() = std::move(work);
  v1::PeerResponse response;
  WEIR_RETURN_IF_ERROR(
      context_.peers.Ask(node, context_.node.control.state()->Addresses()[node],
                         std::move(request), stop_, response));
  if (response.answers().empty())
    return Unavailable("node ", Quote(node), " has not answered");
  return std::move(*response.mutable_answers(0));
}

Status Replica::Replace() {
  Status status = Unavailable("no other node has a sound replica");
  const std::shared_ptr<FileSystem> incoming =
      context_.make_engine(IncomingDir(shard_), 0).fs;
  for (const std::string& node : Sources()) {
    const CopyOptions options = {
        [&](const v1::CopyRequest& step) {
          v1::ShardRequest work;
          *work.mutable_copy() = step;
          return Ask(node, std::move(work));
        },
        [&](uint64_t done, uint64_t total) {
          SetProblem(Cat("copying from node ", Quote(node), ": ",
                         FormatBytes(done), " of ", FormatBytes(total)),
                     false);
        }};
    const StatusOr<uint64_t> bytes = ReceiveCopy(*incoming, options, stop_);
    if (absl::IsResourceExhausted(bytes.status())) return bytes.status();
    if (!bytes.ok()) {
      status = Unavailable("the copy from node ", Quote(node),
                           " has failed: ", bytes.status().message());
      continue;
    }
    Close().IgnoreError();
    WEIR_RETURN_IF_ERROR(RemoveStore());

    WEIR_RETURN_IF_ERROR(
        context_.fs.Rename(IncomingDir(shard_), ShardDir(shard_)));
    LogInfo("copied shard ", shard_, " from node ", Quote(node), " (",
            FormatBytes(*bytes), ')');
    broken_ = OkStatus();
    return context_.fs.Sync({Cat(ShardDir(shard_), '/', kRootFile)});
  }
  return status;
}

bool Replica::CanStartEmpty() const {
  const ControlLog::State state = context_.node.control.state();
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  // Kafka may have less than another replica, though it seems to have all.
  if (!extent || !Sources().empty()) return false;
  const std::optional<int64_t> floor = state->ShardFloor(shard_);
  return floor ? *floor >= extent->held.first
               : extent->held.first == 0 && !state->settings.seeded();
}

std::string Replica::LastResort() const {
  const bool stranded = open_ == nullptr || open_->IsStranded();
  if (!stranded || !Sources().empty()) return "";
  if (!broken_.ok())
    return Cat("; if none comes back, stop this node and remove ",
               options_.fs->Describe(""));
  return Cat("; if none comes back, run `",
             ResetCommand({context_.node.cluster.ShardTopic(),
                           static_cast<int32_t>(shard_)}),
             " earliest`");
}

void Replica::RepairProperties(OpenShard& open) {
  const std::vector<std::string> sources = Sources();
  if (sources.empty() ||
      std::ranges::count(open.engine().catalog().current()->groups,
                         Kind::kProperty, &Group::kind) == 0)
    return;
  const std::string& node = sources[repairs_++ % sources.size()];
  const StatusOr<PropertyRepair::Outcome> outcome = properties_.Pull(
      open.engine(),
      [&](const v1::TreeRequest& step) -> StatusOr<v1::TreeReply> {
        v1::ShardRequest work;
        *work.mutable_tree() = step;
        WEIR_ASSIGN_OR_RETURN(const v1::ShardAnswer answer,
                              Ask(node, std::move(work)));
        return ResultOf<v1::TreeReply>(answer);
      });
  if (absl::IsDataLoss(outcome.status())) ReportDamage(outcome.status());
  if (outcome.ok() && outcome->properties > 0)
    LogInfo("repaired ", outcome->properties, " properties of shard ", shard_,
            " from node ", Quote(node), ", after comparing ", outcome->leaves,
            " in ", outcome->slots, " of ", PropertyTree::kSlots, " slots");
}

Status Replica::Reconcile(OpenShard& open) {
  Engine& engine = open.engine();
  const ShardProgress shard = engine.memtable().shard();
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  if (!shard.complete && extent && shard.next_offset >= extent->held.end &&
      !open.follower().has_gaps() &&
      shard.actions >= context_.node.control.state()->actions.size())
    engine.memtable().ChangeShard(
        [](ShardProgress& progress) { progress.complete = true; });
  MutexLock lock(mutex_);
  const Status suspicion = std::exchange(suspicion_, OkStatus());
  lock.Unlock();
  WEIR_RETURN_IF_ERROR(RepairNamed(suspicion, engine, stop_).status());
  if (shard.complete && SteadyNanos() >= next_repair_) {
    RepairProperties(open);
    next_repair_ = SteadyNanos() + context_.node.cluster.repair_interval_ns;
  }
  return OkStatus();
}

StatusOr<int64_t> Replica::Step() {
  if (open_ != nullptr) {
    Status status = open_->failure();
    if (status.ok()) status = Reconcile(*open_);
    if (!status.ok()) {
      const Status closed = Close();
      WEIR_RETURN_IF_ERROR(absl::IsAborted(status) ? closed : status);
    }
  }
  if (open_ != nullptr && SteadyNanos() < next_look_) return kTickNs;
  next_look_ = SteadyNanos() + kLookIntervalNs;
  sender_.Expire();
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> files,
                        options_.fs->List(""));
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  if (files.empty()) broken_ = OkStatus();
  if (files.empty() && (!extent || !context_.monitor.has_asked_all()))
    return kTickNs;
  const std::string defect =
      open_ != nullptr ? open_->Defect() : Cat(broken_.message());
  {
    const MutexLock lock(mutex_);
    damaged_ = !defect.empty();
  }
  // A copy is quicker than reading all of the topic.
  const bool wants_copy =
      !defect.empty() ||
      (files.empty() && (extent->held.end > 0 || !CanStartEmpty()));
  if (wants_copy && SteadyNanos() < next_copy_) return kTickNs;
  const Status copied = wants_copy ? Replace() : OkStatus();
  if (!absl::IsUnavailable(copied)) WEIR_RETURN_IF_ERROR(copied);
  if (!copied.ok() && (!files.empty() || !CanStartEmpty())) {
    SetProblem(Cat(!defect.empty()     ? defect
                   : Sources().empty() ? "its start is no longer in Kafka"
                                       : "it is empty",
                   ", and ", copied.message(), LastResort()),
               true);
    copy_pause_ = Sources().empty() ? kFirstPauseNs
                                    : std::clamp(2 * copy_pause_, kFirstPauseNs,
                                                 kLastPauseNs);
    next_copy_ = SteadyNanos() + copy_pause_;
    return kTickNs;
  }
  if (open_ == nullptr) WEIR_RETURN_IF_ERROR(Open());
  copy_pause_ = 0;
  SetProblem(open_->follower().has_gaps()
                 ? "it waits for decoders to send rows again that it has missed"
                 : "",
             false);
  return kTickNs;
}

void Replica::Run() {
  Status status;
  for (int64_t pause = 0; status.ok() && stop_.Sleep(pause);) {
    const StatusOr<int64_t> rest = Step();
    pause = rest.value_or(kFirstPauseNs);
    if (rest.ok() || stop_.IsSet()) continue;
    if (absl::IsDataLoss(rest.status())) {
      // The second time, setting a part aside has not helped.
      if (std::exchange(last_damage_, rest.status()) == rest.status())
        broken_ = rest.status();
      ReportDamage(rest.status());
    } else if (!absl::IsResourceExhausted(rest.status())) {
      status = rest.status();
    }
    SetProblem(Cat(absl::IsResourceExhausted(rest.status())
                       ? "paused until there is room: "
                       : "",
                   rest.status().message()),
               true);
    const MutexLock lock(mutex_);
    reopening_ = false;
  }
  // Nothing is lost on a full disk: the next start reads the records again.
  if (const Status closed = Close(); !absl::IsResourceExhausted(closed))
    status.Update(closed);
  const MutexLock lock(mutex_);
  reopening_ = false;
  failure_ = Annotate(status, "shard ", shard_);
}

}  // namespace weir
