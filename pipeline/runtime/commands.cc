#include "pipeline/runtime/commands.h"

#include "common/base/counted.h"
#include "common/base/text.h"
#include "ingest/log/outage_retry.h"
#include "pipeline/engine/progress.h"
#include "pipeline/import/import.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/maintenance/repair.h"
#include "storage/manifest/damage.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

// How long `compact` waits for those who still read the parts that it merged.
constexpr int64_t kReaderPatienceNs = 2 * kSecond;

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
    return DataLoss(status.message(), "; run `weir verify`");
  reply.add_notes(Cat("merged ", before, " into ", after));
  if (status.ok() && !engine.AwaitRemovals(kReaderPatienceNs, stop))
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

// Queries are exact without this, but read rows. It cannot fail the command,
// which has committed.
void RebuildRankings(Engine& engine, const StopFlag& stop,
                     const ProgressSink& progress, v1::AdminReply& reply) {
  if (!engine.memtable().HasRebuilds(Rebuilds::kAll)) return;
  progress({"committed; rebuilding rankings"});
  Status status = engine.RebuildStale(Rebuilds::kAll, stop);
  status.Update(engine.Checkpoint());
  if (!status.ok())
    reply.add_notes(Cat("the ingester will rebuild the rankings later: ",
                        status.message()));
}

}  // namespace

Status RunUpkeep(const v1::AdminRequest& request, Engine& engine,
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

Status RunCommand(const v1::AdminRequest& request, Session& session,
                  const StopFlag& stop, const ProgressSink& progress,
                  v1::AdminReply& reply) {
  Engine& engine = *session.engine;
  const IngesterOptions& ingester = session.config.ingester;
  if (request.has_replay()) {
    const Status status =
        Replay(request.replay(), ingester.sources, *session.log, engine,
               ingester.decoder_threads, stop, progress, reply);
    if (absl::IsCancelled(status))
      return Cancelled(
          session.closing.IsSet()
              ? "the ingester has stopped or restarted, so the replay"
              : "the replay was stopped, and",
          " changed nothing; run it again");
    WEIR_RETURN_IF_ERROR(status);
  } else if (request.has_import()) {
    const Status status =
        Import(request.import(), engine, stop, progress, reply);
    WEIR_RETURN_IF_ERROR(
        session.closing.IsSet()
            ? Annotate(status,
                       "the ingester has stopped, reloaded or changed a schema")
            : status);
  } else if (request.has_deletion()) {
    WEIR_RETURN_IF_ERROR(RetryDuringOutage(stop, [&] {
      const StatusOr<size_t> erased =
          Delete(request.deletion(), ingester.sources, *session.log, engine);
      if (erased.value_or(0) > 0)
        reply.add_notes(DescribeErasedLetters(*erased));
      return erased.status();
    }));
  } else {
    return RunUpkeep(request, engine, stop, progress, reply);
  }
  NoteDamage(engine, reply);
  RebuildRankings(engine, stop, progress, reply);
  return OkStatus();
}

}  // namespace weir
