#include "cli/commands/config_check.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <iterator>
#include <system_error>
#include <thread>
#include <utility>

#include "cli/commands/admin.h"
#include "cli/commands/kafka_checks.h"
#include "cli/commands/permissions.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "common/rpc/tls_context.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/joining.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/upgrade_warnings.h"
#include "pipeline/runtime/local_session.h"
#include "pipeline/source/late_sources.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/manifest/config_changes.h"
#include "weir/v1/vitals.pb.h"

namespace weir {
namespace {

constexpr int64_t kControlTopicTimeoutNs = 30 * kSecond;

class ConfigChecker {
 public:
  ConfigChecker(const Config& config, bool offline)
      : config_(config),
        fs_(OpenDirectory(config.data_dir)),
        log_(OpenLog(config)),
        online_(config.kafka && !offline),
        warnings_(config.warnings) {}

  StatusOr<std::vector<std::string>> Run() {
    for (const TlsFiles& tls :
         {config_.http.tls, config_.internal_security.tls}) {
      if (!tls.empty()) WEIR_RETURN_IF_ERROR(LoadTlsContext(tls).status());
    }
    WEIR_RETURN_IF_ERROR(CheckDirectory());
    if (online_) WEIR_RETURN_IF_ERROR(SkipOutage(CheckKafka()));
    WEIR_RETURN_IF_ERROR(config_.cluster ? CheckCluster() : CheckSingleNode());
    CheckRunningIngester();
    return std::move(warnings_);
  }

 private:
  void Warn(std::vector<std::string> warnings) {
    std::ranges::move(warnings, std::back_inserter(warnings_));
  }

  // A start waits for Kafka, so an outage is no reason to refuse the config.
  Status SkipOutage(const Status& status) {
    if (!absl::IsUnavailable(status)) return status;
    online_ = false;
    warnings_.push_back(
        Cat("the config was not checked against Kafka: ", status.message()));
    return OkStatus();
  }

  Status CheckDirectory() {
    // A start makes the directories that are missing.
    std::filesystem::path existing =
        std::filesystem::absolute(config_.data_dir);
    while (::access(existing.c_str(), F_OK) != 0 && errno == ENOENT)
      existing = existing.parent_path();
    if (::access((existing / ".").c_str(), W_OK) != 0) {
      const int error = errno;
      const std::string problem =
          Cat("this user cannot write to the data_dir ", config_.data_dir, ": ",
              std::generic_category().message(error));
      // The ingester may run as another user, or see another mount.
      if (error != EACCES && error != EROFS) return FailedPrecondition(problem);
      warnings_.push_back(problem);
    }
    if (const std::vector<std::string> open =
            FindWorldAccessiblePaths(config_.data_dir);
        !open.empty())
      warnings_.push_back(Cat(open.back(),
                              " is open to all users, and the next start "
                              "closes it to all but its owner"));
    return CheckRestoreFinished(*fs_);
  }

  Status CheckKafka() {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          log_->ListTopics());
    for (const SourceConfig& source : config_.sources) {
      const auto is_read = [&](const std::string& topic) {
        return IsTopicPattern(source.topic) ? TopicMatches(source.topic, topic)
                                            : topic == source.topic;
      };
      if (!source.from_api() && std::ranges::none_of(topics, is_read))
        warnings_.push_back(Cat("topic ", Quote(source.topic),
                                " does not exist yet, or may not be read"));
    }
    return CheckRankingTopics(config_);
  }

  Status CheckSingleNode() {
    WEIR_RETURN_IF_ERROR(CheckSingleNodeDirectory(*fs_));
    StatusOr<View> view = StoreReader(fs_, nullptr).Open({});
    if (absl::IsUnavailable(view.status())) return OkStatus();
    // A start repairs a damaged root file from the checkpoint, and a file that
    // this user cannot read may be readable for the ingester.
    if (absl::IsDataLoss(view.status()) || absl::IsInternal(view.status())) {
      warnings_.push_back(Cat("the config was not checked against the data: ",
                              view.status().message()));
      return OkStatus();
    }
    WEIR_RETURN_IF_ERROR(view.status());
    WEIR_ASSIGN_OR_RETURN(Catalog declared,
                          Declare(view->catalog(), config_.declarations));
    Warn(DescribeConfigChanges(view->catalog(), declared,
                               view->manifest->segments, view->now));
    Warn(DescribeFormat1Rows(config_.sources, declared, {&*view, 1}));
    view->progress.catalog =
        std::make_shared<const Catalog>(std::move(declared));
    Warn(DescribeLateSources(config_.sources, *view));
    return OkStatus();
  }

  // Brings `control` up to date, and checks the cluster's topics.
  Status ReadControlTopic(ControlLog& control) {
    const ClusterConfig& cluster = *config_.cluster;
    WEIR_RETURN_IF_ERROR(EnsureControlTopic(
        *log_, cluster, control.state()->version > 0, MissingTopics::kIgnore));
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> partitions,
                          log_->Describe(cluster.ControlTopic()));
    if (!partitions.empty()) {
      StopFlag done;
      Status followed;
      std::thread follower = StartThread("weir-control", [&] {
        followed = control.Follow(done);
        done.Set();
      });
      const int64_t deadline = SteadyNanos() + kControlTopicTimeoutNs;
      const StopFlag timed_out([&] { return SteadyNanos() > deadline; }, &done);
      const Status caught_up = control.CatchUp(timed_out).status();
      done.Set();
      follower.join();
      WEIR_RETURN_IF_ERROR(followed);
      WEIR_RETURN_IF_ERROR(caught_up);
    }
    return EnsureRowTopics(*log_, cluster, control.state()->settings.shards(),
                           MissingTopics::kIgnore)
        .status();
  }

  // The stores on this node that open.
  std::vector<View> LocalStores() const {
    std::vector<std::string> dirs = {config_.data_dir};
    for (const ShardId shard :
         ListShards(config_.data_dir).value_or(std::vector<ShardId>()))
      dirs.push_back(ShardPath(config_.data_dir, shard));
    std::vector<View> stores;
    for (const std::string& dir : dirs) {
      StatusOr<View> view = StoreReader(OpenDirectory(dir), nullptr).Open({});
      if (view.ok()) stores.push_back(*std::move(view));
    }
    return stores;
  }

  Status CheckCluster() {
    ControlLog control(*log_, config_.cluster->ControlTopic(), *fs_);
    WEIR_RETURN_IF_ERROR(control.Load());
    if (online_) WEIR_RETURN_IF_ERROR(SkipOutage(ReadControlTopic(control)));
    WEIR_ASSIGN_OR_RETURN(JoinPreview preview,
                          PreviewJoin({.cluster = *config_.cluster,
                                       .fs = fs_,
                                       .declarations = config_.declarations,
                                       .path = config_.path,
                                       .digest = config_.digest},
                                      *control.state()));
    Warn(std::move(preview.warnings));
    const std::vector<View> stores = LocalStores();
    SegmentList segments;
    for (const View& store : stores)
      std::ranges::copy(store.manifest->segments, std::back_inserter(segments));
    Warn(DescribeConfigChanges(*preview.before, *preview.after, segments,
                               NowNanos()));
    Warn(DescribeFormat1Rows(config_.sources, *preview.after, stores));
    return OkStatus();
  }

  void CheckRunningIngester() {
    if (!IsIngesterRunning(config_)) return;
    v1::Vitals vitals;
    const Status answered = DialIngester(config_)->Observe({}, vitals);
    if (answered.ok() && vitals.fixed_settings() == HashFixedSettings(config_))
      return;
    warnings_.push_back(Cat(
        answered.ok()
            ? "the running ingester has other settings"
            : "the running ingester does not answer under this config",
        "; a change to `listen`, to a `tls` or `secret`, or to the cluster's "
        "name or node needs a restart"));
  }

  const Config& config_;
  const std::shared_ptr<FileSystem> fs_;
  const std::unique_ptr<Log> log_;
  bool online_;
  std::vector<std::string> warnings_;
};

}  // namespace

StatusOr<std::vector<std::string>> CheckConfig(const Config& config,
                                               bool offline) {
  return ConfigChecker(config, offline).Run();
}

void TellWarnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings)
    PrintNotice(Printable(Cat("warning: ", warning)));
}

}  // namespace weir
