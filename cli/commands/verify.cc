#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/base/counted.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/inspection.h"

namespace weir {

namespace {

// The data directory, or a shard in it.
struct Store {
  std::string dir;
  ShardId shard = 0;
};

// Prints what is wrong, has it repaired, and returns how many faults there are.
StatusOr<size_t> VerifyOnce(const Config& config, const Store& store,
                            bool drop_damaged, const StopFlag& stop,
                            Inspection& found) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(store.dir);
  WEIR_ASSIGN_OR_RETURN(found, Inspect(fs, stop, TellProgress));
  // A running ingester has the checkpoint in memory, and reads none of its
  // files.
  if (const auto lock = OpenDirectory(config.data_dir)->OpenLock(kLockFile);
      lock.ok() && (*lock)->TryLockExclusive()) {
    const Status status = InspectCheckpoint(*fs);
    if (!absl::IsDataLoss(status)) WEIR_RETURN_IF_ERROR(status);
    if (!status.ok()) found.findings.push_back(Cat(status.message()));
    found.needs_repair |= !status.ok();
  }
  for (const std::string& finding : found.findings)
    WEIR_RETURN_IF_ERROR(Print(Printable(finding) + '\n'));
  if (found.log_damaged) {
    WEIR_RETURN_IF_ERROR(
        Print("those records cannot be mended: pass them with `weir reset` if "
              "they are unread, and replay around them; they go with the log's "
              "retention\n"));
  }
  if (!found.needs_repair) return found.findings.size();

  v1::AdminRequest request;
  request.mutable_repair()->mutable_suspects()->Add(found.suspects.begin(),
                                                    found.suspects.end());
  request.mutable_repair()->set_drop_damaged(drop_damaged);
  request.mutable_repair()->set_shard(store.shard);
  const StatusOr<v1::AdminReply> reply = Administer(config, request, stop);
  WEIR_RETURN_IF_ERROR(Annotate(reply.status(), "cannot repair the damage"));
  for (const std::string& note : reply->notes())
    WEIR_RETURN_IF_ERROR(Print(Printable(note) + '\n'));
  return found.findings.size();
}

Status Verify(const Arguments& arguments, const Config& config,
              const Store& store, const StopFlag& stop) {
  Inspection found;
  WEIR_ASSIGN_OR_RETURN(
      size_t faults,
      VerifyOnce(config, store, arguments.drop_damaged, stop, found));
  if (!found.complete) {
    WEIR_RETURN_IF_ERROR(
        Print("wrote the root file and snapshots again from the checkpoint\n"));
    WEIR_ASSIGN_OR_RETURN(
        const size_t more,
        VerifyOnce(config, store, arguments.drop_damaged, stop, found));
    faults += more;
  }
  if (faults > 0 && (!arguments.drop_damaged || found.log_damaged))
    return DataLoss("found ", Counted(faults, "fault"), " in ", store.dir);
  if (faults > 0) return OkStatus();
  return Print(Cat(config.cluster ? Cat("shard ", store.shard, ": ") : "",
                   "checked ", Counted(found.parts, "part"), " (",
                   FormatBytes(found.bytes), "), and found no damage\n"));
}

}  // namespace

Status RunVerify(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (!config.cluster)
    return Verify(arguments, config, {config.data_dir}, stop);
  WEIR_ASSIGN_OR_RETURN(const std::vector<ShardId> shards,
                        ListShards(config.data_dir));
  Status status;
  for (const ShardId shard : shards)
    status.Update(Verify(arguments, config,
                         {ShardPath(config.data_dir, shard), shard}, stop));
  return status;
}

}  // namespace weir
