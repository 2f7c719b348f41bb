#include "pipeline/replay/replay_plan.h"

#include "common/base/counted.h"
#include "common/base/text.h"
#include "ingest/log/outage_retry.h"
#include "pipeline/replay/time_range_end.h"
#include "pipeline/source/continuity.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

Status AimAt(const std::string& into, const Catalog& catalog,
             SourceConfig& source) {
  const StatusOr<const Group*> group = catalog.GetGroup(into);
  if (!group.ok())
    return Annotate(group.status(),
                    "--into takes a group that the config declares");
  if (source.from_api())
    return InvalidArgument("the rows of ", source.topic,
                           " stay in the groups that they were written to");
  if (source.learns_measures() && (*group)->kind != Kind::kMeasure)
    return InvalidArgument("the source fills measures, but group ", Quote(into),
                           " holds ", PluralOf((*group)->kind));
  if (const Kind own = catalog.FindGroup(source.group)->kind;
      own != (*group)->kind &&
      (source.format == Format::kOtlp || own >= Kind::kTrace ||
       (*group)->kind >= Kind::kTrace))
    return InvalidArgument("the source fills ", PluralOf(own), ", but group ",
                           Quote(into), " holds ", PluralOf((*group)->kind));
  if (!source.resource.empty()) {
    const auto resource = catalog.GetResource(into, source.resource);
    if (!resource.ok())
      return Annotate(resource.status(), "--into needs ",
                      Quote(source.resource), " declared in that group too");
    if ((*resource)->otlp != (source.format == Format::kOtlp))
      return InvalidArgument(SchemaKey::Of(**resource).Describe(),
                             (*resource)->otlp ? " has" : " needs",
                             " `schema: otlp`");
    if ((*resource)->learned)
      return InvalidArgument("measure ", Quote(source.resource), " of group ",
                             Quote(into),
                             " is learned, and takes only line protocol");
  }
  source.group = into;
  source.overrides_group = true;
  return OkStatus();
}

Status CheckHeld(const InspectedPartition& one,
                 const v1::ReplayRequest& request, Offset from, Offset to) {
  const Offset first = one.held.value_or(OffsetRange{}).first;
  // The oldest record is from that time or later, and so may those before it
  // have been.
  const bool may_be_cut = request.from().has_time() && from == first &&
                          one.progress && one.progress->first_offset < first;
  if (from >= first &&
      (to > first || first == 0 || !request.to().has_offset()) && !may_be_cut)
    return OkStatus();
  return OutOfRange(
      "the log no longer holds ",
      may_be_cut
          ? Cat("the records from ", FormatTime(request.from().time()), " on")
          : Cat("offset ", std::min(from, to - 1)),
      " of ", one.partition.ToString(), ": it starts at offset ", first,
      "; `--from earliest` replays what is left, and keeps the older rows");
}

// A delete names its rows by tags, and must find them again.
Status CheckDelete(const Tombstone& tombstone, const Catalog& catalog,
                   const ReplayPlan& plan) {
  const Resource& then = tombstone.schema;
  // A backfill's rows no longer say which group they named.
  if (plan.backfill && plan.source.names_its_groups() &&
      then.group != plan.own_group && then.group != plan.source.group &&
      catalog.FindResource(plan.source.group, then.name) != nullptr)
    return FailedPrecondition("--into cannot tell those rows from others");
  const std::shared_ptr<const Resource> now = catalog.FindResource(then.id);
  if (now == nullptr ||
      (then.group != plan.own_group && then.group != plan.source.group &&
       !plan.source.names_its_groups()))
    return OkStatus();
  for (const ColumnSpec& tag : then.columns) {
    const std::vector<const ColumnSpec*> found = now->Find(tag.name);
    // A written value does not follow its tag to another type.
    if (found.empty() || found[0]->is_field() ||
        (plan.source.format == Format::kWrites && found[0]->type != tag.type))
      return FailedPrecondition("their tag ", Quote(tag.name),
                                " is no longer declared as ",
                                TypeName(tag.type));
  }
  return OkStatus();
}

// A delete by a property's ID must find the same keys under today's IDs.
Status CheckIds(const Tombstone& tombstone, const Source& source) {
  const auto then = tombstone.property_ids.find(source.id);
  if (then == tombstone.property_ids.end() ||
      std::ranges::count(source.property_ids, then->second) > 0)
    return OkStatus();
  for (const PropertyIds& now : source.property_ids) {
    if (now.IsOfSameProperty(then->second) &&
        then->second.BreaksDeletesUnder(now))
      return FailedPrecondition(
          "their IDs came from ", then->second.Describe(),
          ", and now come from ", now.Describe(),
          "; change the source back, or replay from that offset");
  }
  return OkStatus();
}

Status HonourDeletes(const Tombstones& tombstones, const Catalog& catalog,
                     ReplayPlan& plan) {
  for (const auto& [id, tombstone] : tombstones) {
    if (!tombstone->is_delete()) continue;
    const Resource& then = tombstone->schema;
    if (catalog.FindResource(then.id) == nullptr)
      plan.source.dropped.emplace(then.group, then.name);
    for (const ReplayRange& range : plan.ranges) {
      const auto covered = tombstone->offsets.find(range.source_partition);
      if (covered == tombstone->offsets.end() ||
          !covered->second.span().Overlaps(range.offsets))
        continue;
      Status status = CheckDelete(*tombstone, catalog, plan);
      status.Update(CheckIds(
          *tombstone, *catalog.FindSource(SourceOf(range.source_partition))));
      WEIR_RETURN_IF_ERROR(Annotate(
          status, "rows of ", SchemaKey::Of(then).Describe(),
          " were deleted before offset ", covered->second.span().last + 1,
          " of ", range.partition.ToString(),
          ", and a replay from before there would bring them back"));
    }
  }
  return OkStatus();
}

// Moves `end`, the first offset with a timestamp at or after --to, behind the
// last record of the range that lies before `limit`.
Status IncludeLateRecords(const v1::ReplayRequest& request, Log& log,
                          const TopicPartition& partition, Offset limit,
                          const StopFlag& stop, Offset& end, ReplayPlan& plan) {
  const TimeRange times = {
      request.from().has_time() ? request.from().time() : kMinTime,
      ClampTime(Int128{request.to().time()} - 1)};
  WEIR_ASSIGN_OR_RETURN(
      const TimeRangeEnd found,
      FindTimeRangeEnd(log, partition, {end, limit}, times, stop));
  end = found.offset;
  if (found.other_records > 0)
    plan.notes.push_back(Cat("the timestamps of ", partition.ToString(),
                             " are out of order, so the range also has ",
                             Counted(found.other_records, "record"),
                             " from other times"));
  return OkStatus();
}

StatusOr<ReplayPlan> TryToPlanReplay(const v1::ReplayRequest& request,
                                     const PartitionInspector& inspector,
                                     const Partitions& read,
                                     const Tombstones& tombstones,
                                     const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<InspectedPartition> partitions,
      inspector.Select(request.topic(),
                       request.has_partition()
                           ? std::optional(request.partition())
                           : std::nullopt,
                       read));
  ReplayPlan plan = {*partitions[0].source, partitions[0].source->group,
                     !request.into().empty()};
  if (plan.one_group && !plan.source.beside.empty())
    return InvalidArgument(
        "--into takes a topic that one source reads, and several read ",
        Quote(request.topic()));
  plan.backfill =
      !request.into().empty() && request.into() != plan.source.group;
  if (plan.backfill)
    WEIR_RETURN_IF_ERROR(
        AimAt(request.into(), *inspector.catalog.current(), plan.source));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Break> breaks,
                        FindBreaks(inspector.log, partitions, stop));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> froms,
                        inspector.Resolve(request.from(), partitions));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> tos,
                        inspector.Resolve(request.to(), partitions));

  const std::shared_ptr<const Catalog> catalog = inspector.catalog.current();
  const Group* const group = catalog->FindGroup(plan.source.group);
  const bool of_properties = group != nullptr && group->kind == Kind::kProperty;
  plan.is_whole = !plan.backfill &&
                  (!request.has_partition() ||
                   std::ranges::none_of(read, [&](const auto& entry) {
                     return SourceOf(entry.first) ==
                                SourceOf(partitions[0].source_partition) &&
                            entry.first != partitions[0].source_partition;
                   }));
  bool reachable = false;
  for (size_t i = 0; i < partitions.size(); ++i) {
    const InspectedPartition& one = partitions[i];
    if (breaks[i].kind == Break::Kind::kReplaced)
      return FailedPrecondition("cannot replay ", one.partition.ToString(),
                                ": ", breaks[i].Explain(one));
    WEIR_RETURN_IF_ERROR(CheckHeld(one, request, froms[i], tos[i]));
    if (tos[i] < froms[i] &&
        request.to().kind_case() == request.from().kind_case())
      return InvalidArgument("--to lies before --from");
    const Offset log_end = one.held.value_or(OffsetRange{}).end;
    reachable |= froms[i] <= log_end;
    const PartitionProgress before = one.progress.value_or(PartitionProgress{});
    // The offsets before a reset may hold records that an earlier generation
    // has stored.
    const Offset from = GenerationOf(one.source_partition) > 0
                            ? std::max(froms[i], before.first_offset)
                            : froms[i];
    if (from > froms[i] && request.from().has_offset())
      return OutOfRange(
          one.partition.ToString(), " was reset to offset ", from,
          ", and the records before that count as those of the old log");
    Offset end = std::min(tos[i], log_end);
    if (request.to().has_time()) {
      end = std::max(from, end);
      WEIR_RETURN_IF_ERROR(IncludeLateRecords(
          request, inspector.log, one.partition,
          plan.backfill ? log_end : std::min(log_end, before.next_offset), stop,
          end, plan));
    }
    // A merge may have removed the later records' deletions.
    if (of_properties && from < end && end < before.next_offset) {
      plan.notes.push_back(
          Cat(one.partition.ToString(),
              " feeds properties, and is replayed up to offset ",
              before.next_offset));
      end = before.next_offset;
    }
    if (!plan.backfill && end > std::max(before.next_offset, from)) {
      plan.notes.push_back(Cat(one.partition.ToString(),
                               " is read up to offset ", before.next_offset,
                               "; the rest is left to the ingester"));
      end = before.next_offset;
    }
    plan.is_whole &= from <= std::max(before.first_offset,
                                      one.held.value_or(OffsetRange{}).first) &&
                     end >= before.next_offset;
    plan.ranges.push_back({one.partition,
                           one.source_partition,
                           {from, std::max(from, end) - 1},
                           before});
  }
  if (!reachable)
    return OutOfRange("offset ", froms[0], " lies beyond the end of ",
                      partitions.size() > 1
                          ? "every partition of " + request.topic()
                          : partitions[0].partition.ToString());
  if (std::ranges::all_of(plan.ranges, [](const ReplayRange& range) {
        return range.offsets.empty();
      })) {
    plan.notes.push_back(
        Cat("the range holds no record",
            request.from().has_time()
                ? "; a time means a record's timestamp in the log, "
                  "not the time of its rows"
                : ""));
  }
  WEIR_RETURN_IF_ERROR(HonourDeletes(tombstones, *catalog, plan));
  return plan;
}

}  // namespace

void NoteReplayed(const ReplayPlan& plan, LiveCatalog& catalog) {
  for (const ReplayRange& range : plan.ranges) {
    const SourceId id = SourceOf(range.source_partition);
    if (plan.backfill && !range.offsets.empty()) {
      catalog.ChangeSource(id, [&](Source& source) {
        source.backfills[plan.source.group][range.source_partition].Add(
            range.offsets);
      });
    }
    if (plan.is_whole && catalog.current()->FindSource(id)->has_format1_rows)
      catalog.ChangeSource(
          id, [](Source& source) { source.has_format1_rows = false; });
  }
}

StatusOr<ReplayPlan> PlanReplay(const v1::ReplayRequest& request,
                                const PartitionInspector& inspector,
                                const Partitions& read,
                                const Tombstones& tombstones,
                                const StopFlag& stop) {
  return RetryDuringOutage(stop, [&] {
    return TryToPlanReplay(request, inspector, read, tombstones, stop);
  });
}

}  // namespace weir
