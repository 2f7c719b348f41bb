#include "pipeline/import/import_run.h"

#include <algorithm>
#include <filesystem>
#include <string>

#include "common/base/counted.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "pipeline/engine/progress.h"
#include "storage/catalog/catalog_editor.h"
#include "storage/catalog/measure_group.h"

namespace weir {
namespace {

// A file with many damaged blocks would otherwise bury the other notes.
constexpr int64_t kMaxDamageNotes = 20;

}  // namespace

Status ImportRun::Open() {
  v1::Imported& imported = *reply_.mutable_imported();
  std::error_code error;
  job_ = {request_.path(),
          request_.group(),
          {request_.times().first(), request_.times().last()}};
  if (!std::filesystem::exists(std::filesystem::status(job_.path, error)))
    return NotFound("the ingester cannot read ", job_.path, ": ",
                    error.message());
  if (job_.group.empty()) return InvalidArgument("--group needs a name");
  // It changes the code, so that no reader takes the error for one that may
  // still be passed over.
  job_.handle = [this, &imported](const Status& damage) {
    if (!request_.skip_damaged())
      return FailedPrecondition(damage.message(),
                                "; --skip-damaged imports the rest");
    imported.set_damaged(imported.damaged() + 1);
    if (imported.damaged() <= kMaxDamageNotes)
      job_.notes.push_back(Cat("skipped: ", damage.message()));
    return OkStatus();
  };
  WEIR_ASSIGN_OR_RETURN(importer_, request_.format() == v1::ImportRequest::TSM
                                       ? Importer::ForTsm(job_)
                                       : Importer::ForPrometheus(job_));
  return OkStatus();
}

StatusOr<Catalog> ImportRun::Declare(const Catalog& stored, SourceId& source) {
  const bool tsm = request_.format() == v1::ImportRequest::TSM;
  const std::string topic = tsm ? "__import_tsm" : "__import_prometheus";
  CatalogEditor editor(stored, NowNanos());
  makes_group_ = stored.FindGroup(job_.group) == nullptr;
  if (makes_group_) WEIR_RETURN_IF_ERROR(editor.PutGroup({job_.group}, {}));
  WEIR_ASSIGN_OR_RETURN(Catalog catalog, editor.Finish());
  WEIR_RETURN_IF_ERROR(CheckMeasureGroup(catalog, job_.group));
  const auto known =
      std::ranges::find_if(catalog.sources, [&](const Source& other) {
        return other.log == kImportLog && other.topic == topic;
      });
  source = SourceId(known - catalog.sources.begin() + 1);
  if (known == catalog.sources.end())
    catalog.sources.push_back({.id = source,
                               .name = topic,
                               .topic = topic,
                               .log = kImportLog,
                               .merges_fields = tsm,
                               .retired = true});
  return catalog;
}

void ImportRun::AddNote(const std::string& note) {
  reply_.add_notes(Printable(note));
}

Status ImportRun::Feed(Intake& intake, SourcePartition source_partition,
                       const std::function<Tombstones()>& deletes,
                       const StopFlag& stop, const ProgressSink& progress) {
  if (makes_group_)
    job_.notes.push_back(Cat("made the group ", Quote(job_.group),
                             ", which the config does not declare"));
  // No replay can uncover what its rows overwrite, so a merge may drop that at
  // once.
  intake.ChangePartition(source_partition, [](PartitionProgress& changed) {
    changed.log_start = kNoLog;
  });
  const PartitionProgress before = intake.partitions()[source_partition];
  size_t deleted = 0;
  const auto apply_deletes = [&](Chunk& chunk) {
    if (!request_.ignore_deletes())
      deleted += ApplyDeletesToImport(deletes(), *intake.catalog().current(),
                                      job_.group, source_partition, chunk);
  };
  RowFeed feed(intake, source_partition, apply_deletes, stop);
  ProgressPace pace;
  Status status =
      importer_->Run(intake, feed, [&](const std::string& where, double done) {
        const auto percent = static_cast<uint32_t>(100 * done);
        if (pace.Due())
          progress({Cat(percent, "%, ", importer_->values(),
                        " values; reading ", Printable(where)),
                    percent});
        return feed.Submit();
      });
  status.Update(feed.Submit());
  times_ = feed.times();
  WEIR_RETURN_IF_ERROR(intake.Checkpoint());
  const PartitionProgress after = intake.partitions()[source_partition];
  v1::Imported& imported = *reply_.mutable_imported();
  imported.set_values(importer_->values());
  imported.set_rows(after.rows - before.rows - static_cast<int64_t>(deleted));
  if (deleted > 0)
    job_.notes.push_back(Cat("left out ", Counted(deleted, "row"),
                             " that an earlier `weir delete` matches; "
                             "--ignore-deletes imports such rows too"));
  imported.set_rejected(after.rejected - before.rejected);
  imported.set_expired(after.expired - before.expired);
  for (const std::string& note : job_.notes) AddNote(note);
  if (status.ok() || imported.rows() == 0) return status;
  return WithMessage(
      status,
      {Printable(Cat(status.message())), "\nThe ", imported.rows(),
       " rows before that are stored, and importing again stores none twice."});
}

}  // namespace weir
