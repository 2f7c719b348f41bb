#include "pipeline/cluster/exchange/decoders.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <cstddef>
#include <iterator>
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
constexpr int64_t kSubscribeIntervalNs = kSecond / 2;
// About what a node needs to stop decoding a partition, and to say how far it
// got.
constexpr int64_t kHandoverNs = 300 * kMillisecond;
// A replica needs a moment to get to what was sent again.
constexpr int64_t kRewindIntervalNs = 10 * kSecond;
// Replicas that are being opened get this long to say what they have.
constexpr int64_t kMarksTimeoutNs = 10 * kSecond;
// How often the shards are asked for their marks, unless a partition is stuck.
constexpr int64_t kSkipIntervalNs = 10 * kSecond;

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

std::string_view NameOf(Decoders::State state) {
  static constexpr std::string_view kNames[] = {
      "joining", "idle", "awaiting handover", "decoding", "barred", "stopped"};
  static_assert(std::size(kNames) ==
                static_cast<size_t>(Decoders::State::kStopped) + 1);
  return kNames[static_cast<size_t>(state)];
}

std::shared_ptr<DecodeSession> Decoders::session() const {
  const MutexLock lock(mutex_);
  return session_;
}

std::pair<Partitions, uint64_t> Decoders::source_partitions() const {
  const std::shared_ptr<DecodeSession> running = session();
  if (running == nullptr) return {};
  Partitions source_partitions = running->forwarder().partitions();
  std::erase_if(source_partitions, [](const auto& entry) {
    return entry.second.log_start == kNoLog;
  });
  return {std::move(source_partitions), running->epoch()};
}

std::string Decoders::problem() const {
  const MutexLock lock(mutex_);
  return problem_;
}

void Decoders::AlignWithReplicas(const ClusterState& state,
                                 const ReportsByNode& reports,
                                 const StopFlag& stop) {
  const Partitions own = source_partitions().first;
  if (own.empty()) return;
  RequestRewinds(state, reports, own);
  RequestSkips(own, stop);
}

void Decoders::RequestRewinds(const ClusterState& state,
                              const ReportsByNode& reports,
                              const Partitions& own) {
  const MutexLock lock(mutex_);
  if (node_.scheduler.Now() < next_rewind_) return;
  for (const auto& [node, report] : reports) {
    for (const v1::ReplicaReport& replica : report.replicas()) {
      // A replica that is behind may yet find the rows in the shard topic.
      if (!replica.current()) continue;
      const bool may_skip =
          state.ShardFloor(ShardId(replica.shard())).has_value();
      for (const auto& [source_partition, offset] : replica.wanted()) {
        if (!own.contains(SourcePartition(source_partition)) ||
            own.at(SourcePartition(source_partition)).next_offset <= offset)
          continue;
        Rewind& rewind = rewinds_
                             .try_emplace(SourcePartition(source_partition),
                                          Rewind{Offset(offset), may_skip})
                             .first->second;
        rewind = {std::min(rewind.offset, Offset(offset)),
                  rewind.may_skip && may_skip};
      }
    }
  }
}

// The group's offsets may be lost or behind. The shards' marks are what counts,
// and may lie beyond records that have expired since.
void Decoders::RequestSkips(const Partitions& own, const StopFlag& stop) {
  const bool stuck = std::ranges::any_of(
      own, [](const auto& entry) { return !entry.second.problem.empty(); });
  const int64_t now = node_.scheduler.Now();
  if (now < marks_found_at_ + (stuck ? kSecond : kSkipIntervalNs)) return;
  marks_found_at_ = now;
  const StatusOr<Partitions> marks = find_marks_(
      StopFlag([&] { return node_.scheduler.Now() > now + kSecond; }, &stop),
      /*allow_partial=*/false);
  if (!marks.ok()) return;
  // The decoders have gone on while the shards were asked.
  const Partitions decoded = source_partitions().first;
  const MutexLock lock(mutex_);
  for (const auto& [source_partition, progress] : decoded) {
    if (!rewound_ && marks->contains(source_partition) &&
        marks->at(source_partition).next_offset > progress.next_offset)
      skips_[source_partition] = marks->at(source_partition);
  }
}

void Decoders::StoreOffsets(const DecodeSession& session, int64_t wait_ns) {
  const Partitions confirmed = session.forwarder().confirmed();
  const std::shared_ptr<const Catalog> catalog = node_.control.state()->catalog;
  GroupMember::Bookmarks bookmarks;
  for (const auto& [source_partition, progress] : confirmed) {
    confirmed_[source_partition] = progress;
    bookmarks[{
        KafkaTopicOf(node_.cluster,
                     catalog->FindSource(SourceOf(source_partition))->topic),
        PartitionOf(source_partition)}] =
        ToBookmark(source_partition, progress);
  }
  // The group refuses during a rebalance, which only has more decoded twice.
  if (confirmed != stored_ && member_->Store(bookmarks, wait_ns).ok())
    stored_ = confirmed;
}

void Decoders::EndSession() {
  const std::shared_ptr<DecodeSession> ending = session();
  if (ending == nullptr) return;
  ending->Stop();
  StoreOffsets(*ending, kSecond);
  const MutexLock lock(mutex_);
  session_.reset();
}

void Decoders::LeaveGroup() {
  EndSession();
  member_.reset();
  leads_ = false;
}

StatusOr<Partitions> Decoders::FindPositions(const ClusterState& state,
                                             const StopFlag& stop) {
  std::set<TopicPartition> in_kafka;
  for (const TopicPartition& one : partitions_)
    in_kafka.insert({KafkaTopicOf(node_.cluster, one.topic), one.partition});
  WEIR_ASSIGN_OR_RETURN(const GroupMember::Bookmarks bookmarks,
                        member_->Load(in_kafka));
  Partitions positions = confirmed_;
  for (const auto& [partition, bookmark] : bookmarks) {
    // An offset that another program has set could lie beyond the shards'
    // marks.
    std::string bytes;
    v1::Partition note;
    if (!absl::Base64Unescape(bookmark.note, &bytes) ||
        !note.ParseFromString(bytes) || note.lane() == 0 ||
        note.next_offset() != bookmark.offset)
      continue;
    if (!positions.contains(SourcePartition(note.lane())) ||
        positions[SourcePartition(note.lane())].next_offset <
            note.next_offset())
      positions[SourcePartition(note.lane())] = FromProto(note);
  }
  // Kafka drops the offsets of a topic that is deleted. The shards would take
  // the first records of its successor for ones that they have had.
  const Partitions floors = state.Floors();
  if (std::ranges::all_of(partitions_, [&](const TopicPartition& one) {
        const Source* const source = state.catalog->FindSource(one.topic);
        return source == nullptr || positions.contains(CurrentSourcePartition(
                                        floors, source->id, one.partition));
      }))
    return positions;
  const int64_t deadline = node_.scheduler.Now() + kMarksTimeoutNs;
  const StopFlag timeout([&] { return node_.scheduler.Now() > deadline; },
                         &stop);
  positions.merge(
      find_marks_(timeout, /*allow_partial=*/true).value_or(Partitions()));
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
    const Offset from = rewind.offset >= 0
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

Status Decoders::BeginSession(const StopFlag& stop) {
  const ControlLog::State shared_state = node_.control.state();
  const ClusterState& state = *shared_state;
  // The next step bars the node.
  if (state.settings.config_digest() != digest_) return OkStatus();
  DecodeSession::Starts starts;
  WEIR_ASSIGN_OR_RETURN(starts.positions, FindPositions(state, stop));
  MutexLock lock(mutex_);
  for (const auto& [source_partition, mark] : std::exchange(skips_, {}))
    starts.positions[source_partition] = mark;
  const std::map<SourcePartition, Rewind> rewinds = std::exchange(rewinds_, {});
  lock.Unlock();
  // The session starts its totals from zero.
  for (auto& [source_partition, progress] : starts.positions)
    progress = {.next_offset = progress.next_offset,
                .last_record = progress.last_record,
                .log_id = progress.log_id};
  for (const auto& [source_partition, rewind] : rewinds)
    WEIR_RETURN_IF_ERROR(ApplyRewind(state, source_partition, rewind, starts));
  confirmed_.clear();
  lock.Lock();
  rewound_ = !rewinds.empty();
  if (rewound_) next_rewind_ = node_.scheduler.Now() + kRewindIntervalNs;
  session_ = std::make_shared<DecodeSession>(node_, budget_, state, partitions_,
                                             starts, stop);
  state_ = State::kDecoding;
  return OkStatus();
}

StatusOr<std::set<TopicPartition>> Decoders::PollGroup(const StopFlag& stop) {
  const std::string control_topic = node_.cluster.ControlTopic();
  const std::set<TopicPartition> assigned =
      member_->Poll(has_just_moved_ ? 0 : kPollNs);
  leads_ = assigned.contains({control_topic, 0});
  if (node_.scheduler.Now() >= next_subscribe_) {
    if (const std::shared_ptr<DecodeSession> running = session())
      StoreOffsets(*running, kSubscribeIntervalNs);
    const StatusOr<std::set<std::string>> sources =
        RegisterSources(node_, stop);
    // After a slow failure, the next step must get past this point.
    next_subscribe_ = node_.scheduler.Now() + kSubscribeIntervalNs;
    WEIR_RETURN_IF_ERROR(sources.status());
    std::set<std::string> topics = {control_topic};
    for (const std::string& topic : *sources)
      topics.insert(KafkaTopicOf(node_.cluster, topic));
    WEIR_RETURN_IF_ERROR(member_->Subscribe(topics));
  }
  std::set<TopicPartition> partitions;
  for (TopicPartition one : assigned) {
    // The sources know the API's topics by their short names.
    for (const SourceConfig& source : node_.ingester.sources) {
      if (KafkaTopicOf(node_.cluster, source.topic) == one.topic)
        one.topic = source.topic;
    }
    if (ReaderOf(node_.ingester.sources, one.topic) != nullptr &&
        one.topic != control_topic)
      partitions.insert(std::move(one));
  }
  return partitions;
}

Status Decoders::WhileIdle(std::set<TopicPartition> assigned,
                           const StopFlag& stop) {
  if (assigned.empty()) return OkStatus();
  const bool gains = !std::ranges::includes(partitions_, assigned);
  partitions_ = std::move(assigned);
  if (!gains || node_.control.state()->settings.nodes_size() == 1)
    return BeginSession(stop);
  handover_ends_at_ = node_.scheduler.Now() + kHandoverNs;
  state_ = State::kAwaitingHandover;
  return OkStatus();
}

Status Decoders::WhileAwaitingHandover(const std::set<TopicPartition>& assigned,
                                       const StopFlag& stop) {
  if (assigned != partitions_) {
    state_ = State::kIdle;
    return OkStatus();
  }
  if (node_.scheduler.Now() < handover_ends_at_) return OkStatus();
  return BeginSession(stop);
}

Status Decoders::WhileDecoding(const std::set<TopicPartition>& assigned) {
  MutexLock lock(mutex_);
  const Status failure = session_->failure();
  const uint64_t epoch = session_->epoch();
  const bool must_move = !rewinds_.empty() || !skips_.empty();
  lock.Unlock();
  if (failure.ok() && !must_move && assigned == partitions_ &&
      epoch == node_.control.state()->settings.epoch())
    return OkStatus();
  EndSession();
  state_ = State::kIdle;
  // Losing a race for the catalog is no problem: the next session has the
  // winner's.
  return IsStaleCatalog(failure) ? OkStatus() : failure;
}

Status Decoders::Advance(const StopFlag& stop) {
  if (const Status barred =
          CheckCanDecode(*node_.control.state(), node_.cluster.node, digest_);
      !barred.ok()) {
    LeaveGroup();
    state_ = State::kBarred;
    return Annotate(barred, "it decodes nothing");
  }
  if (state_ == State::kBarred) {
    state_ = State::kJoining;
    return OkStatus();
  }
  if (state_ == State::kJoining) {
    WEIR_ASSIGN_OR_RETURN(member_, node_.log.JoinGroup());
    next_subscribe_ = 0;
    state_ = State::kIdle;
    return OkStatus();
  }
  WEIR_ASSIGN_OR_RETURN(std::set<TopicPartition> assigned, PollGroup(stop));
  if (state_ == State::kIdle) return WhileIdle(std::move(assigned), stop);
  if (state_ == State::kDecoding) return WhileDecoding(assigned);
  return WhileAwaitingHandover(assigned, stop);
}

int64_t Decoders::Step(const StopFlag& stop) {
  const State before = state_;
  if (before == State::kStopped) return Scheduler::kDone;
  const Status status = Advance(stop);
  has_just_moved_ = state_ != before;
  MutexLock lock(mutex_);
  const bool repeats = problem_ == Cat(status.message());
  problem_ = Cat(status.message());
  lock.Unlock();
  if (status.ok() || stop.IsSet()) return 0;
  if (!(repeats && absl::IsFailedPrecondition(status)))
    LogWarning(status.message());
  return 5 * kPollNs;
}

void Decoders::Stop() {
  LeaveGroup();
  state_ = State::kStopped;
}

void Decoders::Run(const StopFlag& stop) {
  while (node_.scheduler.Sleep(Step(stop), stop)) {
  }
  Stop();
}

}  // namespace weir
