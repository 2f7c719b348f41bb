#include "pipeline/import/import.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <filesystem>
#include "pipeline/admin/progress.h"
#include "pipeline/import/importer.h"
#include "storage/base/text.h"
#include "storage/catalog/catalog_editor.h"
#include "storage/catalog/measure_group.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

// A file with many damaged blocks would otherwise bury the other notes.
constexpr int64_t kMaxDamageNotes = 20;

// Returns the lane of the format, once the catalog has its source and the
// group.
StatusOr<Lane> Prepare(const v1::ImportRequest& request, Engine& engine,
                       std::vector<std::string>& notes) {
  const bool tsm = request.format() == v1::ImportRequest::TSM;
  const std::string topic = tsm ? "__import_tsm" : "__import_prometheus";
  uint32_t source = 0;
  WEIR_RETURN_IF_ERROR(
      engine.catalog().Edit([&](const Catalog& stored) -> StatusOr<Catalog> {
        CatalogEditor editor(stored, NowNanos());
        if (stored.FindGroup(request.group()) == nullptr) {
          WEIR_RETURN_IF_ERROR(editor.PutGroup({request.group()}, {}));
          notes.push_back(Cat("made the group ", Quote(request.group()),
                              ", which the config does not declare"));
        }
        WEIR_ASSIGN_OR_RETURN(Catalog catalog, editor.Finish());
        WEIR_RETURN_IF_ERROR(CheckMeasureGroup(catalog, request.group()));
        const auto known =
            std::ranges::find_if(catalog.sources, [&](const Source& other) {
              return other.log == kImportLog && other.topic == topic;
            });
        source = known - catalog.sources.begin() + 1;
        if (known == catalog.sources.end())
          catalog.sources.push_back({.id = source,
                                     .name = topic,
                                     .topic = topic,
                                     .log = kImportLog,
                                     .merges_fields = tsm,
                                     .retired = true});
        return catalog;
      }));
  const Lane lane = MakeLane(source, 0, 0);
  // No replay can uncover what its rows overwrite, so a merge may drop that at
  // once.
  engine.memtable().ChangePartition(
      lane, [](PartitionProgress& progress) { progress.log_start = kMaxTime; });
  return lane;
}

Status MergeSegments(const std::string& group, const TimeSet& times,
                     Engine& engine, const StopFlag& stop,
                     const ProgressSink& progress) {
  const FileId before = engine.NewId();
  const auto touched = [&](const Segment& segment) {
    return segment.group == group && times.Overlaps(segment.times);
  };
  ProgressPace pace;
  for (bool merged = true; merged;) {
    if (pace.Due()) progress("committed; merging");
    WEIR_ASSIGN_OR_RETURN(merged,
                          engine.compactor().MergeFully(before, stop, touched));
  }
  return OkStatus();
}

}  // namespace

Status Import(const v1::ImportRequest& request, Engine& engine,
              const StopFlag& stop, const ProgressSink& progress,
              v1::AdminReply& reply) {
  v1::Imported& imported = *reply.mutable_imported();
  std::error_code error;
  ImportJob job = {request.path(),
                   request.group(),
                   {request.times().first(), request.times().last()}};
  if (!std::filesystem::exists(std::filesystem::status(job.path, error)))
    return NotFound("the ingester cannot read ", job.path, ": ",
                    error.message());
  if (job.group.empty()) return InvalidArgument("--group needs a name");
  // It changes the code, so that no reader takes the error for one that may
  // still be passed over.
  job.handle = [&](const Status& damage) {
    if (!request.skip_damaged())
      return FailedPrecondition(damage.message(),
                                "; --skip-damaged imports the rest");
    imported.set_damaged(imported.damaged() + 1);
    if (imported.damaged() <= kMaxDamageNotes)
      job.notes.push_back(Cat("skipped: ", damage.message()));
    return OkStatus();
  };
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Importer> importer,
                        request.format() == v1::ImportRequest::TSM
                            ? Importer::ForTsm(job)
                            : Importer::ForPrometheus(job));

  if (engine.replaying())
    progress("waiting for the replay or import that runs");
  std::shared_ptr<void> turn = engine.BeginReplay();
  if (stop.IsSet()) return Cancelled("the import was stopped");
  WEIR_ASSIGN_OR_RETURN(const Lane lane, Prepare(request, engine, job.notes));
  const PartitionProgress before = engine.memtable().partitions()[lane];
  TimeSet times;
  Status status;
  {
    RowFeed feed(engine, lane, stop);
    ProgressPace pace;
    status =
        importer->Run(engine, feed, [&](const std::string& where, double done) {
          if (pace.Due())
            progress(Cat(static_cast<int>(100 * done), "%, ",
                         importer->values(), " values; reading ",
                         Printable(where)));
          return feed.Submit();
        });
    status.Update(feed.Submit());
    times = feed.times();
  }
  WEIR_RETURN_IF_ERROR(engine.Checkpoint());
  const PartitionProgress after = engine.memtable().partitions()[lane];
  turn.reset();
  imported.set_values(importer->values());
  imported.set_rows(after.rows - before.rows);
  imported.set_rejected(after.rejected - before.rejected);
  imported.set_expired(after.expired - before.expired);
  if (imported.rows() == 0) WEIR_RETURN_IF_ERROR(status);
  if (!status.ok())
    return MakeError(status.code(), {Printable(Cat(status.message())), "\nThe ",
                                     imported.rows(),
                                     " rows before that are stored, and "
                                     "importing again stores none twice."});

  if (const Status merged =
          MergeSegments(job.group, times, engine, stop, progress);
      !merged.ok())
    job.notes.push_back(
        Cat("all rows are stored, but `weir compact` has yet to merge them: ",
            merged.message()));
  for (const std::string& note : job.notes) reply.add_notes(Printable(note));
  return OkStatus();
}

}  // namespace weir
