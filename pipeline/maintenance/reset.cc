#include "pipeline/maintenance/reset.h"

#include "ingest/log/outage_retry.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

Offset NextOffset(const InspectedPartition& one) {
  return one.progress ? one.progress->next_offset : Offset();
}

bool NeedsOperator(const Reset& reset) {
  return reset.broken.kind != Break::Kind::kNone ||
         (reset.partition.progress &&
          reset.partition.progress->needs_operator());
}

void StartAt(const Reset& reset, PartitionProgress& progress) {
  const OffsetRange held = reset.partition.held.value_or(OffsetRange{});
  progress = {.next_offset = reset.offset,
              .end_offset = held.end,
              .first_offset = reset.offset,
              .log_start = held.first,
              .log_id = reset.broken.log_id};
}

}  // namespace

std::string Reset::Describe() const {
  const std::string name = partition.partition.ToString();
  if (broken.kind == Break::Kind::kReplaced)
    return Cat(name, ": ", broken.cause,
               "; its rows stay, and the new log is read from offset ", offset);
  if (!partition.progress) return Cat(name, ": starts at offset ", offset);
  return Cat(name, ": offsets ", NextOffset(partition), " to ", offset - 1,
             " are given up, and reading goes on at ", offset);
}

SourcePartition Reset::NextSourcePartition() const {
  const SourcePartition source_partition = partition.source_partition;
  return broken.kind == Break::Kind::kReplaced
             ? MakeSourcePartition(SourceOf(source_partition),
                                   GenerationOf(source_partition) + 1,
                                   PartitionOf(source_partition))
             : source_partition;
}

std::string Reset::Loss() const {
  if (!partition.progress) return "";
  if (broken.kind == Break::Kind::kReplaced)
    return Cat(broken.cause,
               "; whatever the old log held from here on was never read");
  const std::string& problem = partition.progress->problem;
  const std::string cause = !NeedsOperator(*this) ? ""
                            : broken.cause.empty()
                                ? problem.substr(0, problem.find("; "))
                                : broken.cause;
  return Cat("skipped by `weir reset`", cause.empty() ? "" : ": ", cause);
}

namespace {

StatusOr<std::vector<Reset>> TryToPlanResets(
    const v1::ResetRequest& request, const PartitionInspector& inspector,
    const Partitions& read, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<InspectedPartition> partitions,
      inspector.Select(request.topic(),
                       request.has_partition()
                           ? std::optional(request.partition())
                           : std::nullopt,
                       read));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Break> breaks,
                        FindBreaks(inspector.log, partitions, stop));
  WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> offsets,
                        inspector.Resolve(request.to(), partitions));
  std::vector<Reset> resets;
  for (size_t i = 0; i < partitions.size(); ++i)
    resets.push_back({partitions[i], breaks[i], offsets[i]});
  if (std::ranges::any_of(resets, NeedsOperator))
    std::erase_if(resets, std::not_fn(NeedsOperator));

  for (const Reset& reset : resets) {
    const InspectedPartition& one = reset.partition;
    const OffsetRange held = one.held.value_or(OffsetRange{});
    if (reset.offset < held.first || reset.offset > held.end)
      return OutOfRange(one.partition.ToString(),
                        " can go on at an offset from ", held.first, " to ",
                        held.end, ", not at ", reset.offset);
    if (reset.broken.kind == Break::Kind::kReplaced) {
      if (GenerationOf(one.source_partition) == kMaxGeneration)
        return OutOfRange(one.partition.ToString(), " has been reset ",
                          kMaxGeneration,
                          " times; give its source a new `name`");
    } else if (reset.offset < NextOffset(one)) {
      return FailedPrecondition(
          one.partition.ToString(), " has been read up to offset ",
          NextOffset(one), ", and going back to ", reset.offset,
          " would store rows twice; `weir replay` reads offsets again");
    }
  }
  std::erase_if(resets, [](const Reset& reset) {
    return reset.broken.kind == Break::Kind::kNone &&
           reset.partition.progress &&
           reset.offset == NextOffset(reset.partition);
  });
  return resets;
}

}  // namespace

StatusOr<std::vector<Reset>> PlanResets(const v1::ResetRequest& request,
                                        const PartitionInspector& inspector,
                                        const Partitions& read,
                                        const StopFlag& stop) {
  return RetryDuringOutage(
      stop, [&] { return TryToPlanResets(request, inspector, read, stop); });
}

Status ApplyResets(const std::vector<Reset>& resets, Engine& engine) {
  Engine::Transaction transaction(engine);
  Memtable& memtable = engine.memtable();
  for (const Reset& reset : resets) {
    const InspectedPartition& one = reset.partition;
    const Offset next = NextOffset(one);
    if (!one.progress) {
      memtable.ChangePartition(
          one.source_partition,
          [&](PartitionProgress& progress) { StartAt(reset, progress); });
    } else if (reset.broken.kind == Break::Kind::kReplaced) {
      memtable.Add(
          {.dead_letters = {LostOffsets(one.source_partition, {next, next - 1},
                                        reset.Loss())}});
      memtable.ChangePartition(one.source_partition,
                               [&](PartitionProgress& progress) {
                                 progress.problem.clear();
                                 progress.end_offset = next;
                                 progress.log_start = kNoLog;
                               });
      memtable.ChangePartition(
          reset.NextSourcePartition(),
          [&](PartitionProgress& progress) { StartAt(reset, progress); });
    } else {
      memtable.Add(
          {.dead_letters = {LostOffsets(
               one.source_partition, {next, reset.offset - 1}, reset.Loss())},
           .advance = {
               {one.source_partition,
                {.next_offset = reset.offset, .lost = reset.offset - next}}}});
      memtable.ChangePartition(
          one.source_partition,
          [](PartitionProgress& progress) { progress.problem.clear(); });
    }
  }
  return transaction.Commit([](Manifest&) {});
}

}  // namespace weir
