#include "pipeline/cluster/growth.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/status.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/backup.h"
#include "pipeline/runtime/local_session.h"
#include "storage/catalog/placement.h"
#include "storage/manifest/damage.h"
#include "storage/manifest/root_file.h"

namespace weir {
namespace {

// Returns options that open a store without applying the config to it.
EngineOptions AsItIs(const NodeConfig& config, const std::string& dir) {
  EngineOptions options = config.make_engine(dir, 1);
  options.adopt = [](Manifest&) { return OkStatus(); };
  return options;
}

// What the API has acknowledged lies in the embedded log, which no other node
// can read.
Status ReadLastWrites(const NodeConfig& config, const StopFlag& stop) {
  ReopenPolicy policy;
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<ShardRuntime> runtime,
                        ShardRuntime::Open(AsItIs(config, ""), policy, stop));
  const NodeConfig single = {
      .ingester = {.sources = ApiSources(), .until_end = true},
      .open_log = [&] { return OpenEmbeddedLog(config.fs); }};
  WEIR_RETURN_IF_ERROR(
      LocalSession(single, std::move(runtime), stop).Run(stop));
  return stop.IsSet() ? Cancelled("weir is stopping") : OkStatus();
}

// The rankings of all rows must not count for each shard.
std::shared_ptr<const Catalog> WithNewRankings(const Catalog& stored) {
  Catalog catalog = stored;
  for (Rule& rule : catalog.rules) {
    catalog.resources.erase(std::exchange(rule.id, catalog.next_id++));
    catalog.resources[rule.id] =
        std::make_shared<const Resource>(RankingResource(rule));
  }
  return std::make_shared<const Catalog>(std::move(catalog));
}

// The whole store, with a tombstone on the rows of the other shards.
Manifest ShareOf(Manifest manifest, const ClusterState& state, ShardId shard) {
  manifest.store_id = RandomId();
  manifest.progress.catalog = state.catalog;
  manifest.progress.rules.clear();
  manifest.progress.shard = {.cluster_id = state.settings.cluster_id(),
                             .shard = shard,
                             .actions = state.actions.size()};
  const FileId id = manifest.next_id++;
  manifest.tombstones[id] = std::make_shared<const Tombstone>(
      Tombstone{.id = id, .shard = shard, .shards = state.settings.shards()});
  EditParts(manifest.segments, [id](const Segment&, Slot slot, PartInfo& part) {
    if (slot != kIndexSlot) part.tombstones.push_back(id);
    return true;
  });
  if (shard != kDeadLetterShard) manifest.dead_letter_files.clear();
  for (auto& [source_partition, progress] : manifest.progress.partitions) {
    progress.problem.clear();
    if (shard == kDeadLetterShard) continue;
    progress.rows = progress.rejected = progress.lost = progress.expired =
        progress.filtered = 0;
    progress.unmapped = {};
  }
  return manifest;
}

}  // namespace

StatusOr<std::optional<uint64_t>> FindSingleStore(const FileSystem& fs) {
  const StatusOr<std::string> root = fs.Read(kRootFile);
  if (absl::IsNotFound(root.status())) return std::nullopt;
  WEIR_RETURN_IF_ERROR(root.status());
  WEIR_ASSIGN_OR_RETURN(const Manifest manifest,
                        DecodeRootAlone(*root, fs.Describe(kRootFile)));
  return manifest.store_id;
}

StatusOr<ClusterState> SplitStore(const NodeConfig& config, uint32_t shards,
                                  const StopFlag& stop) {
  WEIR_RETURN_IF_ERROR(ReadLastWrites(config, stop));
  WEIR_ASSIGN_OR_RETURN(const View view,
                        StoreReader(config.fs, nullptr).Open({}));
  const Manifest& whole = *view.manifest;
  if (const std::string damage = DamageNotice(whole); !damage.empty())
    return FailedPrecondition(
        damage, "; mend that without `cluster` in the config first");
  // A config that the stored data cannot follow should show before the work.
  WEIR_RETURN_IF_ERROR(Declare(view.catalog(), config.declarations).status());
  ClusterState state = {.catalog = WithNewRankings(view.catalog())};
  state.settings.set_cluster_id(whole.store_id);
  state.settings.set_shards(shards);
  state.settings.set_seeded(true);
  for (const auto& [source_partition, progress] : whole.progress.partitions)
    (*state.settings.mutable_floors())[source_partition].set_offset(
        progress.next_offset);
  for (const auto& [id, tombstone] : whole.tombstones) {
    if (tombstone->is_delete()) state.actions.push_back({tombstone});
  }
  // The next import must not take the source partition of the earlier ones.
  state.settings.set_imports(1);
  WEIR_RETURN_IF_ERROR(config.fs->Remove(kShardsDir));
  for (ShardId shard = 0; shard < shards; ++shard) {
    LogInfo("splitting the single node's data: shard ", shard + 1, " of ",
            shards);
    WEIR_RETURN_IF_ERROR(LinkCommit(*config.fs, ShareOf(whole, state, shard),
                                    ShardDir(shard), stop));
    WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Engine> engine,
                          Engine::Open(AsItIs(config, ShardDir(shard))));
    WEIR_RETURN_IF_ERROR(engine->Compact(stop, [](StoreSize) {}));
  }
  return state;
}

Status RetireStore(FileSystem& fs) {
  WEIR_RETURN_IF_ERROR(fs.Append(Cat(kRetiredDir, '/', kLockFile), ""));
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> present, fs.List(""));
  // The root file goes last, since it shows that this is still to do.
  for (const std::string& name :
       {std::string(kGroupsDir), kDeadLettersDir, kCheckpointDir,
        std::string(kEmbeddedLogDir), kSnapshotsDir, kRootFile}) {
    if (std::ranges::count(present, name) > 0)
      WEIR_RETURN_IF_ERROR(fs.Rename(name, Cat(kRetiredDir, '/', name)));
  }
  LogInfo("the single node's data has become the cluster's; ",
          fs.Describe(kRetiredDir), " keeps it as it was, and may be removed");
  return fs.Sync({Cat(kRetiredDir, '/', kRootFile), kClusterFile});
}

}  // namespace weir
