#include "pipeline/replay/tally.h"

#include "common/base/counted.h"
#include "storage/manifest/damage.h"
#include "storage/scan/row_file.h"
#include "storage/scan/tombstone_filter.h"
#include "weir/v1/admin.pb.h"

namespace weir {

ReplayTarget::ReplayTarget(const ReplayPlan& plan, const Catalog& catalog,
                           const Tombstone& read,
                           const std::set<std::string>& filled)
    : read_(read), into_(plan.backfill ? plan.source.group : "") {
  for (const Group& group : catalog.groups) {
    const bool backfilled =
        std::ranges::any_of(plan.ranges, [&](const ReplayRange& range) {
          return catalog.FindSource(SourceOf(range.source_partition))
              ->backfills.contains(group.name);
        });
    if ((plan.one_group || backfilled) && group.name != plan.source.group &&
        !filled.contains(group.name))
      spared_.insert(group.name);
  }
}

bool ReplayTarget::Includes(const Segment& segment) const {
  return !spared_.contains(segment.group);
}

bool ReplayTarget::Keep(DeadLetter& letter, Tallies& tallies) const {
  const auto read = read_.offsets.find(letter.source_partition);
  if (read == read_.offsets.end() || letter.into != into_ ||
      letter.offsets == 0)
    return true;
  if (letter.offsets == 1 && letter.rejections > 0 &&
      !read->second.Contains(letter.offset))
    return true;
  const OffsetSpan common = read->second.span().Intersect(letter.span());
  if (common.empty()) return true;
  if (letter.rejections > 0) {
    // A summary does not say which of its offsets were rejected.
    if (common == letter.span())
      tallies[letter.source_partition].old_rejected += letter.rejections;
    return common != letter.span();
  }
  // Lost offsets that have been read after all. A note keeps those in its
  // middle.
  if (common.first != letter.offset && common.last != letter.span().last)
    return true;
  const int64_t found = common.last - common.first + 1;
  tallies[letter.source_partition].old_lost += found;
  if (common.first == letter.offset) letter.offset += found;
  letter.offsets -= found;
  return letter.offsets > 0;
}

Status ReplayTarget::CountRows(const View& view, const StopFlag& stop,
                               Tallies& tallies) const {
  Status status;
  for (const Layer& layer : view.layers) {
    ForEachPart(layer.segments, [&](const Segment& segment, Slot slot,
                                    const PartInfo& part) {
      if (stop.IsSet()) status.Update(Cancelled("the replay was stopped"));
      if (status.ok() && Includes(segment) && read_.MayCover(part))
        status = CountPart(view, layer, segment, slot, part, tallies);
    });
  }
  return status;
}

Status ReplayTarget::CountAll(const View& view, const StopFlag& stop,
                              Tallies& tallies) const {
  const auto count = [&](std::vector<DeadLetter> letters) {
    for (DeadLetter& letter : letters) Keep(letter, tallies);
  };
  for (const DeadLetterFile& file : view.manifest->dead_letter_files) {
    for (uint64_t offset = 0; offset < file.size && MayHold(file);) {
      WEIR_ASSIGN_OR_RETURN(
          std::vector<DeadLetter> letters,
          ReadDeadLetterFrame(*view.layers[0].fs, file.id, offset));
      count(std::move(letters));
    }
  }
  count(view.uncommitted_dead_letters);
  return CountRows(view, stop, tallies);
}

Status ReplayTarget::CountPart(const View& view, const Layer& layer,
                               const Segment& segment, Slot slot,
                               const PartInfo& part, Tallies& tallies) const {
  if (part.damaged() || (part.tombstones.empty() && read_.CoversAll(part))) {
    const std::map<SourcePartition, OffsetSpan> waiting =
        OffsetsToReplay(*view.manifest, part);
    for (const auto& [source_partition, offsets] : waiting) {
      if (read_.offsets.contains(source_partition) &&
          read_.offsets.at(source_partition).span().Intersect(offsets) ==
              offsets)
        tallies[source_partition].old_rows +=
            static_cast<int64_t>(part.origins.at(source_partition).rows);
    }
    return OkStatus();
  }
  WEIR_ASSIGN_OR_RETURN(
      const RowFile file,
      RowFile::Open(*layer.fs, segment.PartPath(slot, part.id)));
  SeriesIndex index;
  if (!part.tombstones.empty())
    WEIR_RETURN_IF_ERROR(AddIndexFiles(*layer.fs, segment, index));
  RowBatch rows;
  for (const auto& [id, span] : part.spans) {
    const std::shared_ptr<const Resource> resource =
        view.catalog().FindResource(id);
    if (resource == nullptr || resource->kind == Kind::kRanking) continue;
    const TombstoneFilter tombstone_filter(*view.manifest, part, *resource,
                                           index);
    Projection projection;
    tombstone_filter.Widen(projection);
    for (const auto cursor = file.Read({id}, projection);
         !tombstone_filter.erases_all();) {
      WEIR_ASSIGN_OR_RETURN(const bool more, cursor->Next(rows));
      if (!more) break;
      WEIR_RETURN_IF_ERROR(tombstone_filter.Apply(rows));
      for (size_t row = 0; row < rows.size(); ++row) {
        const auto read = read_.offsets.find(rows.SourcePartitionAt(row));
        if (read == read_.offsets.end() || !IsCounted(rows.places[row]) ||
            !read->second.span().Contains(rows.OffsetAt(row)))
          continue;
        Tally& tally = tallies[rows.SourcePartitionAt(row)];
        ++(read->second.Contains(rows.OffsetAt(row)) ? tally.old_rows
                                                     : tally.kept_rows);
      }
    }
  }
  return OkStatus();
}

void Report(const ReplayPlan& plan, const Tallies& tallies,
            v1::AdminReply& reply) {
  for (const std::string& note : plan.notes) reply.add_notes(note);
  int64_t unstored = 0;
  for (const ReplayRange& range : plan.ranges) {
    const Tally tally = tallies.contains(range.source_partition)
                            ? tallies.at(range.source_partition)
                            : Tally{};
    v1::ReplayedPartition& out = *reply.add_replayed();
    out.set_topic(range.partition.topic);
    out.set_partition(range.partition.partition);
    out.set_from(range.offsets.first);
    out.set_to(range.offsets.last + 1);
    out.set_old_rows(tally.old_rows);
    out.set_new_rows(tally.stored_rows);
    out.set_old_rejected(tally.old_rejected);
    out.set_new_rejected(tally.rejected);
    out.set_kept_rows(tally.kept_rows);
    unstored += tally.decoded_rows - tally.stored_rows;
    if (tally.kept_rows > 0)
      reply.add_notes(Cat(
          tally.kept_rows, " rows of ", range.partition.ToString(),
          " stay as they are, since the log has compacted their records away"));
  }
  if (unstored > 0)
    reply.add_notes(Cat("left out ", Counted(unstored, "row"),
                        " that a delete or the ttl covers"));
}

}  // namespace weir
