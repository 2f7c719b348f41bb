#include "pipeline/cluster/exchange/decoders.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/source/continuity.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/manifest/proto_codec.h"

namespace weir {
namespace {

constexpr int64_t kPollNs = 40 * kMillisecond;
constexpr int64_t kLookIntervalNs = kSecond / 2;
// About what a node needs to stop decoding a partition, and to say how far it
// got.
constexpr int64_t kHandoverNs = 300 * kMillisecond;
// A replica needs a moment to get to what was sent again.
constexpr int64_t kRewindIntervalNs = 10 * kSecond;
// Replicas that are being opened get this long to say what they have.
constexpr int64_t kMarksPatienceNs = 10 * kSecond;

GroupMember::Bookmark ToBookmark(SourcePartition source_partition,
                                 const PartitionProgress& progress) {
  v1::Partition note;
  ToProto(source_partition,
          {.next_offset = progress.next_offset,
           .last_record = progress.last_record,
           .log_id = progress.log_id},
          note);
  return {progress.next_offset, absl::Base64Escape(note.SerializeAsString())};
}

Status RegisterSource(const SourceConfig& source,
                      const PartitionInspector& inspector, ClusterState& state,
                      std::set<std::string>& existing) {
  const Source declared =
      inspector.catalog.SourceFor(source.topic, source.topic);
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                        inspector.TopicsOf(source));
  const Partitions floors = state.Floors();
  for (const std::string& topic : topics) {
    const bool at_end =
        source.start_at_latest && !declared.started &&
        !inspector.catalog.SourceFor(source.topic, topic).started;
    WEIR_ASSIGN_OR_RETURN(const std::vector<InspectedPartition> partitions,
                          inspector.Inspect(topic, floors));
    for (const InspectedPartition& one : partitions) {
      if (one.held) existing.insert(topic);
      if (!at_end || !one.held || one.progress) continue;
      WEIR_RETURN_IF_ERROR(CheckLeader(one));
      (*state.settings.mutable_floors())[one.source_partition].set_offset(
          one.held->end);
    }
  }
  if (!declared.started)
    inspector.catalog.ChangeSource(
        declared.id, [](Source& changed) { changed.started = true; });
  return OkStatus();
}

}  // namespace

Status CheckCanDecode(const ClusterState& state, const std::string& node,
                      uint64_t digest) {
  if (!state.settings.nodes().contains(node))
    return FailedPrecondition("node ", Quote(node),
                              " has been removed from `cluster.nodes`");
  if (state.settings.config_digest() == digest) return OkStatus();
  return FailedPrecondition(
      "another node has brought other sources, groups or limits than node ",
      Quote(node), " has; give it the same, and run `weir reload`");
}

StatusOr<std::set<std::string>> RegisterSources(const NodeContext& node,
                                                const StopFlag& stop) {
  std::set<std::string> existing;
  const auto edit = [&](ClusterState& state) -> Status {
    LiveCatalog catalog(state.catalog);
    for (const SourceConfig& source : node.ingester.sources) {
      if (state.catalog->FindSource(source.topic) == nullptr)
        return Unavailable("the cluster's config has changed");
      // One topic that is denied must not hold up the others.
      const Status status = RegisterSource(
          source, {node.ingester.sources, node.log, catalog}, state, existing);
      if (!IsDenial(status)) WEIR_RETURN_IF_ERROR(status);
      if (!status.ok()) LogWarning(status.message());
    }
    state.catalog = catalog.current();
    return OkStatus();
  };
  WEIR_RETURN_IF_ERROR(node.control.Change(edit, stop).status());
  return existing;
}

std::pair<Partitions, uint64_t> Decoders::source_partitions() const {
  MutexLock lock(mutex_);
  const std::shared_ptr<DecodeSession> session = session_;
  lock.Unlock();
  if (session == nullptr) return {};
  Partitions source_partitions = session->forwarder().partitions();
  std::erase_if(source_partitions, [](const auto& entry) {
    return entry.second.log_start == kNoLog;
  });
  return {std::move(source_partitions), session->epoch()};
}

std::string Decoders::problem() const {
  const MutexLock lock(mutex_);
  return problem_;
}

void Decoders::GoBack(SourcePartition source_partition, int64_t offset,
                      bool may_skip) {
  const Partitions own = source_partitions().first;
  const MutexLock lock(mutex_);
  if (SteadyNanos() < next_rewind_ || !own.contains(source_partition) ||
      own.at(source_partition).next_offset <= offset)
    return;
  Rewind& rewind =
      rewinds_.try_emplace(source_partition, Rewind{offset, may_skip})
          .first->second;
  rewind = {std::min(rewind.offset, offset), rewind.may_skip && may_skip};
}

void Decoders::GoForward(const Partitions& marks) {
  const Partitions own = source_partitions().first;
  const MutexLock lock(mutex_);
  for (const auto& [source_partition, progress] : own) {
    if (!rewound_ && marks.contains(source_partition) &&
        marks.at(source_partition).next_offset > progress.next_offset)
      leaps_[source_partition] = marks.at(source_partition);
  }
}

std::set<TopicPartition> Decoders::AsSources(
    const std::set<TopicPartition>& assigned) const {
  std::set<TopicPartition> partitions;
  for (TopicPartition one : assigned) {
    for (const SourceConfig& source : node_.ingester.sources) {
      if (KafkaTopicOf(node_.cluster, source.topic) == one.topic)
        one.topic = source.topic;
    }
    if (ReaderOf(node_.ingester.sources, one.topic) != nullptr &&
        one.topic != node_.cluster.ControlTopic())
      partitions.insert(std::move(one));
  }
  return partitions;
}

void Decoders::Commit(int64_t wait_ns) {
  const Partitions confirmed = session_->forwarder().confirmed();
  const std::shared_ptr<const Catalog> catalog = node_.control.state()->catalog;
  GroupMember::Bookmarks bookmarks;
  for (const auto& [source_partition, progress] : confirmed) {
    reached_[source_partition] = progress;
    bookmarks[{
        KafkaTopicOf(node_.cluster,
                     catalog->FindSource(SourceOf(source_partition))->topic),
        PartitionOf(source_partition)}] =
        ToBookmark(source_partition, progress);
  }
  // The group refuses during a rebalance, which only has more decoded twice.
  if (confirmed != committed_ && member_->Store(bookmarks, wait_ns).ok())
    committed_ = confirmed;
}

void Decoders::End() {
  if (session_ == nullptr) return;
  session_->Stop();
  Commit(kSecond);
  const MutexLock lock(mutex_);
  session_.reset();
}

StatusOr<Partitions> Decoders::FindPositions(
    const ClusterState& state, const std::set<TopicPartition>& partitions,
    const StopFlag& stop) {
  std::set<TopicPartition> in_kafka;
  for (const TopicPartition& one : partitions)
    in_kafka.insert({KafkaTopicOf(node_.cluster, one.topic), one.partition});
  WEIR_ASSIGN_OR_RETURN(const GroupMember::Bookmarks bookmarks,
                        member_->Load(in_kafka));
  Partitions positions = reached_;
  for (const auto& [partition, bookmark] : bookmarks) {
    // An offset that another program has set could lie beyond the shards'
    // marks.
    std::string bytes;
    v1::Partition note;
    if (!absl::Base64Unescape(bookmark.note, &bytes) ||
        !note.ParseFromString(bytes) || note.lane() == 0 ||
        note.next_offset() != bookmark.offset)
      continue;
    if (!positions.contains(note.lane()) ||
        positions[note.lane()].next_offset < note.next_offset())
      positions[note.lane()] = FromProto(note);
  }
  // Kafka drops the offsets of a topic that is deleted. The shards would take
  // the first records of its successor for ones that they have had.
  const Partitions floors = state.Floors();
  if (std::ranges::all_of(partitions, [&](const TopicPartition& one) {
        const Source* const source = state.catalog->FindSource(one.topic);
        return source == nullptr || positions.contains(CurrentSourcePartition(
                                        floors, source->id, one.partition));
      }))
    return positions;
  const int64_t deadline = SteadyNanos() + kMarksPatienceNs;
  positions.merge(
      marks_(StopFlag([&] { return SteadyNanos() > deadline; }, &stop))
          .value_or(Partitions()));
  return positions;
}

Status Decoders::ApplyRewind(const ClusterState& state,
                             SourcePartition source_partition, Rewind rewind,
                             DecodeSession::Starts& starts) const {
  const TopicPartition partition = {
      state.catalog->FindSource(SourceOf(source_partition))->topic,
      PartitionOf(source_partition)};
  if (rewind.may_skip) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> held,
                          node_.log.Describe(partition.topic));
    const int64_t from = rewind.offset >= 0
                             ? rewind.offset
                             : state.Floors()[source_partition].next_offset;
    if (partition.partition < std::ssize(held) &&
        from < held[partition.partition].first) {
      rewind.offset = held[partition.partition].first;
      starts.skipping.insert(source_partition);
    }
  }
  LogWarning("a shard lacks rows of ", partition.ToString(),
             ", so it is decoded again from ",
             rewind.offset < 0 ? "its start" : Cat("offset ", rewind.offset));
  PartitionProgress& start = starts.positions[source_partition];
  start = {.next_offset = rewind.offset, .log_id = start.log_id};
  return OkStatus();
}

Status Decoders::Begin(const ClusterState& state,
                       std::set<TopicPartition> partitions,
                       const StopFlag& stop) {
  DecodeSession::Starts starts;
  WEIR_ASSIGN_OR_RETURN(starts.positions,
                        FindPositions(state, partitions, stop));
  MutexLock lock(mutex_);
  for (const auto& [source_partition, mark] : std::exchange(leaps_, {}))
    starts.positions[source_partition] = mark;
  const std::map<SourcePartition, Rewind> rewinds = std::exchange(rewinds_, {});
  lock.Unlock();
  for (auto& [source_partition, progress] : starts.positions)
    progress = {.next_offset = progress.next_offset,
                .last_record = progress.last_record,
                .log_id = progress.log_id};
  for (const auto& [source_partition, rewind] : rewinds)
    WEIR_RETURN_IF_ERROR(ApplyRewind(state, source_partition, rewind, starts));
  reached_.clear();
  lock.Lock();
  rewound_ = !rewinds.empty();
  if (rewound_) next_rewind_ = SteadyNanos() + kRewindIntervalNs;
  session_ = std::make_shared<DecodeSession>(
      node_, budget_, state, std::move(partitions), starts, stop);
  return OkStatus();
}

Status Decoders::Subscribe(const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const std::set<std::string> sources,
                        RegisterSources(node_, stop));
  std::set<std::string> topics = {node_.cluster.ControlTopic()};
  for (const std::string& topic : sources)
    topics.insert(KafkaTopicOf(node_.cluster, topic));
  return member_->Subscribe(topics);
}

Status Decoders::Step(const StopFlag& stop) {
  if (Status barred =
          CheckCanDecode(*node_.control.state(), node_.cluster.node, digest_);
      !barred.ok()) {
    End();
    member_.reset();
    leads_ = false;
    return Annotate(barred, "it decodes nothing");
  }
  if (member_ == nullptr) {
    WEIR_ASSIGN_OR_RETURN(member_, node_.log.JoinGroup());
    next_look_ = 0;
  }
  const std::set<TopicPartition> assigned = member_->Poll(kPollNs);
  leads_ = assigned.contains({node_.cluster.ControlTopic(), 0});
  if (SteadyNanos() >= next_look_) {
    if (session_ != nullptr) Commit(kLookIntervalNs);
    const Status status = Subscribe(stop);
    // After a slow failure, the rest of a step must still get its turn.
    next_look_ = SteadyNanos() + kLookIntervalNs;
    WEIR_RETURN_IF_ERROR(status);
  }
  const ControlLog::State state = node_.control.state();
  std::set<TopicPartition> partitions = AsSources(assigned);
  if (session_ != nullptr) {
    const Status failure = session_->failure();
    MutexLock lock(mutex_);
    const bool moves = !rewinds_.empty() || !leaps_.empty();
    lock.Unlock();
    if (!failure.ok() || moves ||
        session_->epoch() != state->settings.epoch() ||
        session_->partitions() != partitions)
      End();
    if (!absl::IsAborted(failure)) WEIR_RETURN_IF_ERROR(failure);
  }
  if (session_ != nullptr || partitions.empty() ||
      state->settings.config_digest() != digest_)
    return OkStatus();
  const bool gains = !std::ranges::includes(decoded_, partitions);
  decoded_ = partitions;
  if (gains && state->settings.nodes_size() > 1) stop.Sleep(kHandoverNs);
  return Begin(*state, std::move(partitions), stop);
}

void Decoders::Run(const StopFlag& stop) {
  while (!stop.IsSet()) {
    const Status status = Step(stop);
    MutexLock lock(mutex_);
    const bool repeats = problem_ == Cat(status.message());
    problem_ = Cat(status.message());
    lock.Unlock();
    if (status.ok() || stop.IsSet()) continue;
    if (!(repeats && absl::IsFailedPrecondition(status)))
      LogWarning(status.message());
    stop.Sleep(5 * kPollNs);
  }
  End();
  member_.reset();
  leads_ = false;
}

}  // namespace weir
