#include "pipeline/source/catch_up.h"

#include <thread>

#include "pipeline/source/continuity.h"

namespace weir {

StatusOr<LogEnds> FindEnds(const PartitionInspector& inspector,
                           std::span<const SourceConfig> sources,
                           const Partitions& read) {
  LogEnds ends;
  for (const SourceConfig& source : sources) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          inspector.TopicsOf(source));
    for (const std::string& topic : topics) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<InspectedPartition> partitions,
                            inspector.Inspect(topic, read));
      for (const InspectedPartition& one : partitions) {
        WEIR_RETURN_IF_ERROR(CheckLeader(one));
        if (const Break broken = FindBreakByOffsets(one);
            broken.kind == Break::Kind::kReplaced)
          return FailedPrecondition("cannot read ", one.partition.ToString(),
                                    ": ", broken.Explain(one));
        if (one.held && one.held->end > 0)
          ends[one.source_partition] = one.held->end;
      }
    }
  }
  return ends;
}

Status CheckReadable(const Catalog& catalog, const Partitions& read,
                     SourcePartition source_partition) {
  const auto progress = read.find(source_partition);
  if (progress == read.end() || !progress->second.needs_operator())
    return OkStatus();
  const TopicPartition partition = {
      catalog.FindSource(SourceOf(source_partition))->topic,
      PartitionOf(source_partition)};
  return FailedPrecondition("cannot read ", partition.ToString(), ": ",
                            progress->second.problem);
}

StatusOr<bool> AwaitRead(const LogEnds& ends, const Memtable& memtable,
                         const Catalog& catalog, const StopFlag& stop) {
  for (auto end = ends.begin();;
       std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
    const Partitions read = memtable.partitions();
    while (end != ends.end() && HasRead(read, end->first, end->second)) ++end;
    if (end == ends.end()) return true;
    WEIR_RETURN_IF_ERROR(CheckReadable(catalog, read, end->first));
    if (stop.IsSet()) return false;
  }
}

}  // namespace weir
