#include "tests/pipeline/engine/modelled_node.h"

#include <algorithm>

#include "tests/support/matchers.h"
#include "weir/v1/admin.pb.h"

namespace weir::model_test {

Status ModelledNode::Start(const std::string& groups, bool wrong_mapping) {
  wrong = wrong_mapping;
  node.config_text = SourcesText(wrong) + groups;
  return node.TryRestart();
}

void ModelledNode::Feed(Random& random, Place place) {
  std::vector<LogRecord>& log = history.logs[place];
  const std::string topic = NameOf(place.first);
  const Offset offset = node.NextOffset(topic, place.second);
  if (offset == std::ssize(log))
    log.push_back(maker.Make(random, place, offset));
  log[offset].read_wrongly = wrong;
  const LogRecord& record = log[offset];
  node.Decode(topic, place.second,
              record.key.empty() ? std::optional<std::string_view>(record.text)
                                 : std::nullopt,
              record.timestamp, record.key);
}

Status ModelledNode::Delete(const Deletion& deletion) {
  WEIR_RETURN_IF_ERROR(node.Delete(NameOf(deletion.table), deletion.where,
                                   {deletion.first, deletion.last}));
  history.Delete(deletion);
  return OkStatus();
}

Status ModelledNode::Replay(Table table, std::optional<int32_t> partition,
                            int64_t from, int64_t to) {
  v1::ReplayRequest request;
  request.set_topic(NameOf(table));
  if (partition) request.set_partition(*partition);
  from < 0 ? request.mutable_from()->set_earliest(true)
           : request.mutable_from()->set_offset(from);
  to < 0 ? request.mutable_to()->set_latest(true)
         : request.mutable_to()->set_offset(to);
  v1::AdminReply reply;
  WEIR_RETURN_IF_ERROR(node.Replay(request, reply));
  for (const v1::ReplayedPartition& done : reply.replayed())
    NoteReplay({table, done.partition()}, done.from(), done.to());
  return OkStatus();
}

void ModelledNode::NoteReplay(Place place, int64_t from, int64_t to) {
  for (Offset offset = Offset(from); offset < to; ++offset) {
    if (!node.log.partitions[{NameOf(place.first), place.second}]
             .entries.at(offset)
             .gone)
      history.logs[place].at(offset).read_wrongly = wrong;
  }
}

History::Outcome ModelledNode::Expect(const View& view, Table table) const {
  std::map<int32_t, int64_t> next_offsets;
  for (const auto& [source_partition, progress] : view.progress.partitions) {
    if (view.catalog().FindSource(SourceOf(source_partition))->topic ==
        NameOf(table))
      next_offsets[PartitionOf(source_partition)] = progress.next_offset;
  }
  return history.Expect(table, next_offsets);
}

std::vector<std::string> ModelledNode::DeadLettersOf(const View& view,
                                                     Table table) {
  std::vector<std::string> places;
  for (const DeadLetter& letter : TestNode::DeadLettersOf(view)) {
    if (view.catalog().FindSource(SourceOf(letter.source_partition))->topic ==
        NameOf(table))
      places.push_back(Cat(PartitionOf(letter.source_partition), '/',
                           letter.offset, '/', letter.row));
  }
  std::ranges::sort(places);
  return places;
}

}  // namespace weir::model_test
