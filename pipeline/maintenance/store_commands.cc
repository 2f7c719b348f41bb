#include "pipeline/maintenance/store_commands.h"

#include <cstdint>
#include <string>
#include <vector>
#include "common/base/counted.h"
#include "common/base/text.h"
#include "pipeline/engine/progress.h"
#include "pipeline/maintenance/repair.h"
#include "storage/manifest/damage.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

// How long `compact` waits for those who still read the parts that it merged.
constexpr int64_t kReaderTimeoutNs = 2 * kSecond;

Status AddNotes(const StatusOr<std::vector<std::string>>& notes,
                v1::AdminReply& reply) {
  for (const std::string& note : notes.value_or(std::vector<std::string>()))
    reply.add_notes(note);
  return notes.status();
}

void NoteDamage(const Engine& engine, v1::AdminReply& reply) {
  if (const std::string notice = DamageNotice(*engine.committed());
      !notice.empty())
    reply.add_notes(notice);
}

Status Compact(Engine& engine, const StopFlag& stop,
               const ProgressSink& progress, v1::AdminReply& reply) {
  std::string before;
  std::string after;
  ProgressPace pace;
  const bool replaying = engine.replaying();
  const Status status = engine.Compact(stop, [&](StoreSize size) {
    after =
        Cat(Counted(size.parts, "part"), " (", FormatBytes(size.bytes), ')');
    if (before.empty()) before = after;
    if (pace.Due()) progress({Cat("merging: ", after, " now")});
  });
  if (absl::IsDataLoss(status))
    return WithMessage(status, {status.message(), "; run `weir verify`"});
  reply.add_notes(Cat("merged ", before, " into ", after));
  if (status.ok() && !engine.AwaitRemovals(kReaderTimeoutNs, stop))
    reply.add_notes(
        "a query or a backup still reads some of the old files, which may hold "
        "deleted values; they are removed with the first commit after it ends");
  if (replaying || engine.replaying())
    reply.add_notes(
        "a replay or an import has kept the series of deleted rows in the "
        "series index; compact again when it has ended");
  NoteDamage(engine, reply);
  return status;
}

}  // namespace

Status RunStoreCommand(const v1::AdminRequest& request, Engine& engine,
                       const StopFlag& stop, const ProgressSink& progress,
                       v1::AdminReply& reply) {
  if (request.has_compact()) return Compact(engine, stop, progress, reply);
  if (request.has_repair()) {
    WEIR_RETURN_IF_ERROR(AddNotes(Repair({request.repair().suspects().begin(),
                                          request.repair().suspects().end()},
                                         engine, stop),
                                  reply));
    if (!request.repair().drop_damaged()) return OkStatus();
    reply.clear_notes();
    return AddNotes(DropDamaged(engine), reply);
  }
  return engine.Checkpoint();
}

void FinishRowChange(Engine& engine, const StopFlag& stop,
                     const ProgressSink& progress, v1::AdminReply& reply) {
  NoteDamage(engine, reply);
  if (!engine.memtable().HasRebuilds(Rebuilds::kAll)) return;
  progress({"committed; rebuilding rankings"});
  Status status = engine.RebuildStale(Rebuilds::kAll, stop);
  status.Update(engine.Checkpoint());
  if (!status.ok())
    reply.add_notes(Cat("the ingester will rebuild the rankings later: ",
                        status.message()));
}

}  // namespace weir
