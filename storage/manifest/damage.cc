#include "storage/manifest/damage.h"

#include "common/base/remedy.h"
#include "common/base/text.h"

namespace weir {

std::map<SourcePartition, OffsetSpan> OffsetsToReplay(const Manifest& manifest,
                                                      const PartInfo& part) {
  std::map<SourcePartition, OffsetSpan> needed;
  for (const auto& [source_partition, origin] : part.origins) {
    RangeSet<Offset> rest(origin.offsets);
    for (const FileId id : part.tombstones) {
      const Tombstone& tombstone = *manifest.tombstones.at(id);
      if (!tombstone.is_delete() &&
          tombstone.offsets.contains(source_partition))
        rest.Remove(tombstone.offsets.at(source_partition).span());
    }
    if (!rest.empty()) needed[source_partition] = rest.Hull();
  }
  return needed;
}

std::string RemedyFor(const Manifest& manifest, const Segment& segment,
                      const PartInfo& part) {
  std::vector<std::string> commands;
  bool gone = false;
  bool imported = false;
  for (auto [source_partition, offsets] : OffsetsToReplay(manifest, part)) {
    const Source* source =
        manifest.progress.catalog->FindSource(SourceOf(source_partition));
    const auto partition = manifest.progress.partitions.find(source_partition);
    if (partition != manifest.progress.partitions.end() &&
        offsets.first < partition->second.log_start) {
      gone = true;
      offsets.first = partition->second.log_start;
    }
    imported |= source != nullptr && source->log == kImportLog;
    if (source == nullptr || offsets.empty()) continue;
    commands.push_back(
        Cat("weir replay --topic ", ShellWord(source->topic), " --partition ",
            PartitionOf(source_partition), " --from ", offsets.first, " --to ",
            offsets.last + 1,
            !source->backfills.empty() ? " --into " + ShellWord(segment.group)
                                       : ""));
  }
  const std::string replays = Join(commands, " && ");
  if (!gone) return Cat("rebuild it with `", replays, '`');
  return Cat(
      "the log no longer holds all its records, so put its files back from a "
      "backup and run `weir verify`, or give it up with `",
      replays, replays.empty() ? "" : " && ", "weir verify --drop-damaged`",
      imported ? ", and then run its import again" : "");
}

std::string DamageNotice(const Manifest& manifest) {
  size_t parts = 0;
  ForEachPart(manifest.segments,
              [&](const Segment&, Slot slot, const PartInfo& part) {
                parts += slot != kIndexSlot && part.damaged();
              });
  return parts == 0
             ? ""
             : Cat(parts,
                   parts == 1 ? " damaged part is" : " damaged parts are",
                   " set aside; `weir verify` says what to do");
}

Status SetAsideError(const Manifest& manifest, const Segment& segment,
                     const PartInfo& part) {
  return kNamesRemedy.Attach(
      DataLoss("a part that holds some of these rows is set aside, since ",
               part.damage, "; ", RemedyFor(manifest, segment, part)));
}

}  // namespace weir
