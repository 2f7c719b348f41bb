#include "pipeline/maintenance/inspection.h"

#include "common/base/text.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/engine/commit/checkpoint_codec.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/engine/progress.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/root_file.h"
#include "storage/scan/store_reader.h"
#include "storage/verify/verify.h"

namespace weir {

namespace {

Status InspectCommit(const FileSystem& fs, const Manifest& manifest,
                     const StopFlag& stop, const ProgressSink& progress,
                     Inspection& found) {
  Status failure;
  const auto note = [&](FileId id, const Status& status) {
    if (!absl::IsDataLoss(status)) return failure.Update(status);
    found.findings.push_back(Cat(status.message()));
    found.suspects.insert(id);
  };
  uint64_t total = 0;
  ForEachPart(
      manifest.segments,
      [&](const Segment&, Slot, const PartInfo& part) { total += part.bytes; });
  ProgressPace pace;
  ForEachPart(manifest.segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                if (!failure.ok()) return;
                note(part.id, VerifyPart(fs, segment, slot, part, stop));
                found.needs_repair |= part.damaged();
                found.parts += slot != kIndexSlot;
                found.bytes += part.bytes;
                if (!pace.Due()) return;
                progress({Cat("checked ", FormatBytes(found.bytes), " of ",
                              FormatBytes(total))});
              });
  for (const auto& segment : manifest.segments) {
    for (const auto& [path, bytes] : DerivedFiles(*segment)) {
      if (!IsSameJsonFile(fs.Read(path).value_or(""), bytes))
        note(0, DataLoss(fs.Describe(path), " is damaged or missing"));
    }
  }
  for (const DeadLetterFile& file : manifest.dead_letter_files)
    note(file.id, VerifyDeadLetters(fs, file));
  return failure;
}

}  // namespace

StatusOr<Inspection> Inspect(const std::shared_ptr<FileSystem>& fs,
                             const StopFlag& stop,
                             const ProgressSink& progress) {
  Inspection found;
  const StatusOr<View> view = StoreReader(fs, nullptr).Open({});
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> groups,
                        fs->List(std::string(kGroupsDir)));
  found.complete = view.ok();
  if (view.ok()) {
    WEIR_RETURN_IF_ERROR(
        InspectCommit(*fs, *view->manifest, stop, progress, found));
  } else if (absl::IsDataLoss(view.status())) {
    found.findings.push_back(Cat(view.status().message()));
  } else if (absl::IsUnavailable(view.status()) && !groups.empty()) {
    found.findings.push_back(Cat(fs->Describe(kRootFile), " is missing"));
  } else {
    return view.status();
  }
  found.needs_repair |= !found.findings.empty();
  WEIR_RETURN_IF_ERROR(VerifyEmbeddedLog(fs, [&](const Status& damage) {
    found.findings.push_back(Cat(damage.message()));
    found.log_damaged = true;
  }));
  // Each part of a segment may have met the same index file.
  std::set<std::string> seen;
  std::erase_if(found.findings, [&](const std::string& finding) {
    return !seen.insert(finding).second;
  });
  return found;
}

Status InspectCheckpoint(const FileSystem& fs) {
  const StatusOr<Manifest> root =
      DecodeRootAlone(fs.Read(kRootFile).value_or(""), kRootFile);
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> files,
                        fs.List(kCheckpointDir));
  // A backup has none.
  if (files.empty() || !root.ok()) return OkStatus();
  const std::string dir = fs.Describe(kCheckpointDir);
  WEIR_ASSIGN_OR_RETURN(const auto store,
                        OpenRocksDbStore(dir, {.read_only = true}));
  WEIR_ASSIGN_OR_RETURN(const auto entries, store->Load());
  WEIR_ASSIGN_OR_RETURN(const std::optional<Manifest> stored,
                        DecodeCheckpoint(entries));
  return stored && stored->commit >= root->commit
             ? OkStatus()
             : DataLoss("the checkpoint in ", dir,
                        " has lost the commits up to ", root->commit);
}

}  // namespace weir
