#include "pipeline/cluster/replica/follower.h"

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/exchange/marks.h"
#include "pipeline/engine/commit/checkpoint.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "pipeline/source/continuity.h"

namespace weir {
namespace {

constexpr int64_t kPollNs = 20 * kMillisecond;

bool IsSameGroup(const Catalog& before, const Catalog& after,
                 const std::string& group) {
  const Schema* const old = before.FindSchema({group});
  const Schema* const now = after.FindSchema({group});
  return old != nullptr && now != nullptr && old->created == now->created;
}

}  // namespace

Status AdoptCatalog(const ClusterState& state, ShardId shard,
                    Manifest& manifest) {
  ShardProgress& progress = manifest.progress.shard;
  if (manifest.commit == 0) progress = {state.settings.cluster_id(), shard};
  if (progress.cluster_id != state.settings.cluster_id() ||
      progress.shard != shard)
    return FailedPrecondition("it is not shard ", shard,
                              " of this cluster; move it away");
  if (progress.version >= state.version) return OkStatus();
  const Catalog& before = *manifest.progress.catalog;
  std::erase_if(manifest.segments, [&](const auto& segment) {
    return !IsSameGroup(before, *state.catalog, segment->group);
  });
  ClearRetentionCutoffs(before, *state.catalog, manifest);
  manifest.progress.catalog = state.catalog;
  progress.version = state.version;
  progress.epoch = state.settings.epoch();
  return OkStatus();
}

std::string Follower::stranded() const {
  const MutexLock lock(mutex_);
  return stranded_;
}

std::map<SourcePartition, Offset> Follower::wanted() const {
  const MutexLock lock(mutex_);
  std::map<SourcePartition, Offset> wanted;
  for (const auto& [source_partition, gap] : gaps_) {
    if (!gap.closing) wanted[source_partition] = gap.mark;
  }
  return wanted;
}

bool Follower::has_gaps() const {
  const MutexLock lock(mutex_);
  return !gaps_.empty();
}

void Follower::SetStranded(std::string reason) {
  const MutexLock lock(mutex_);
  stranded_ = std::move(reason);
}

Status Follower::Adopt(const ClusterState& state) {
  const ShardProgress shard = engine_.memtable().shard();
  if (state.version <= shard.version) return OkStatus();
  if (state.settings.epoch() != shard.epoch) {
    outdated_ = true;
    return OkStatus();
  }
  std::optional<Engine::Transaction> transaction;
  if (engine_.catalog().current()->rules != state.catalog->rules)
    transaction.emplace(engine_);
  while (
      !engine_.catalog().Replace(engine_.catalog().current(), state.catalog)) {
  }
  if (transaction) engine_.memtable().AdoptRules(*engine_.committed());
  engine_.memtable().ChangeShard(
      [&](ShardProgress& progress) { progress.version = state.version; });
  return transaction ? transaction->Commit([](Manifest&) {}) : OkStatus();
}

void Follower::NoteSpans(const v1::BatchHeader& header,
                         const std::map<SourcePartition, Offset>& wanted) {
  const Partitions marks = engine_.memtable().partitions();
  const MutexLock lock(mutex_);
  for (const v1::BatchHeader::Span& span : header.spans()) {
    const v1::Partition& sent = span.progress();
    if (wanted.contains(SourcePartition(sent.lane()))) {
      Gap& gap = gaps_[SourcePartition(sent.lane())];
      gap = {wanted.at(SourcePartition(sent.lane())),
             std::max(gap.end, Offset(span.from()))};
      continue;
    }
    const Offset mark = marks.at(SourcePartition(sent.lane())).next_offset;
    if (const auto gap = gaps_.find(SourcePartition(sent.lane()));
        gap != gaps_.end()) {
      gap->second.closing |= mark > gap->second.mark;
      if (mark >= gap->second.end) gaps_.erase(gap);
    }
    if (sent.next_offset() < mark) continue;
    engine_.memtable().ChangePartition(
        SourcePartition(sent.lane()), [&](PartitionProgress& progress) {
          progress.end_offset = std::max(Offset(sent.end_offset()), mark);
          progress.log_start =
              std::max(progress.log_start, Offset(sent.log_start()));
          progress.SetLogId({sent.log_id(), sent.topic_id()});
        });
  }
}

Status Follower::AddRecord(const Record& record) {
  // If an unreadable record held rows, the next record shows a gap, and a
  // decoder sends those rows again.
  const auto ignore = [&](const Status& why) {
    LogWarning("offset ", record.offset, " of ", node_.cluster.ShardTopic(),
               " partition ", engine_.memtable().shard().shard,
               " is passed over: ", why.message());
    return OkStatus();
  };
  std::string_view body = record.value.value_or("");
  StatusOr<v1::BatchHeader> header = TakeBatchHeader(body);
  if (absl::IsDataLoss(header.status())) return ignore(header.status());
  WEIR_RETURN_IF_ERROR(header.status());
  if (header->replay() != 0) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        node_.control.AwaitVersion(header->version(), stop_));
  WEIR_RETURN_IF_ERROR(Adopt(*state));
  if (outdated_) return OkStatus();
  Memtable& memtable = engine_.memtable();
  const std::shared_ptr<const Catalog> catalog = engine_.catalog().current();
  for (const v1::BatchHeader::Span& span : header->spans()) {
    if (catalog->FindSource(
            SourceOf(SourcePartition(span.progress().lane()))) == nullptr)
      return ignore(DataLoss("its source is unknown"));
  }
  StatusOr<Chunk> chunk = batches_.Read(body, *catalog, memtable.series());
  if (!chunk.ok()) return ignore(chunk.status());
  chunk->version = header->version();
  const ShardProgress shard = memtable.shard();
  for (v1::BatchHeader::Span& span : *header->mutable_spans()) {
    // No decoder could send the earlier offsets of this source partition again.
    if (shard.has_lost &&
        !state->Decodes(SourcePartition(span.progress().lane())))
      span.set_starts(true);
  }
  const SpanOutcome outcome =
      KeepNew(*header, memtable.partitions(), shard, *chunk);
  WEIR_RETURN_IF_ERROR(engine_.Admit(*chunk));
  // Deletes that the store has yet to apply filter the rows now, since later
  // they would miss a resource that was created again.
  if (const Tombstones deletes = state->Deletes(shard.actions);
      !deletes.empty())
    memtable.Invalidate(ApplyDeletes(deletes, *catalog, *chunk));
  for (const auto& [source_partition, offset] : outcome.started) {
    const Offset first = offset;
    memtable.ChangePartition(
        source_partition, [first](PartitionProgress& progress) {
          progress.first_offset = progress.next_offset = first;
        });
  }
  memtable.Add(*std::move(chunk));
  NoteSpans(*header, outcome.wanted);
  return OkStatus();
}

bool Follower::TakesRecords() const {
  return failure_.ok() && reader_error_.ok() && !outdated_ && !stop_.IsSet();
}

void Follower::OnRecord(size_t slot, const Record& record) {
  if (!TakesRecords()) return;
  failure_ = AddRecord(record);
  OnPosition(slot, record.offset + 1);
  engine_.memtable().WaitForRoom(stop_);
}

void Follower::OnPosition(size_t /*slot*/, Offset next_offset) {
  if (!TakesRecords()) return;
  engine_.memtable().ChangeShard(
      [&](ShardProgress& progress) { progress.next_offset = next_offset; });
  SetStranded("");
}

void Follower::OnError(std::optional<size_t> /*slot*/, const Status& error) {
  reader_error_.Update(error);
}

Status Follower::Connect() {
  const ControlLog::State state = node_.control.state();
  ShardProgress shard = engine_.memtable().shard();
  const TopicPartition partition = {node_.cluster.ShardTopic(),
                                    static_cast<int32_t>(shard.shard)};
  WEIR_ASSIGN_OR_RETURN(const OffsetRange held, node_.log.RangeOf(partition));
  const std::optional<Offset> floor = state->ShardFloor(shard.shard);
  const bool skips = floor && shard.next_offset < *floor && *floor <= held.end;
  if (skips || shard.next_offset > held.end) {
    // The marks make any offset safe to go on from.
    shard.next_offset = skips ? *floor : held.first;
    LogWarning(partition.ToString(),
               skips ? " has been reset" : " was made anew or cut short",
               ", and is read from offset ", shard.next_offset);
    engine_.memtable().ChangeShard([&](ShardProgress& progress) {
      progress.next_offset = shard.next_offset;
      progress.has_lost = true;
    });
  }
  if (shard.next_offset < held.first)
    return DataLoss("offsets ", shard.next_offset, " to ", held.first - 1,
                    " of ", partition.ToString(),
                    " expired before they were read");
  WEIR_ASSIGN_OR_RETURN(reader_, node_.log.NewReader(engine_.budget().fetch));
  return reader_->Add(partition, shard.next_offset);
}

StatusOr<int64_t> Follower::Step() {
  WEIR_RETURN_IF_ERROR(Adopt(*node_.control.state()));
  if (outdated_) return Scheduler::kDone;
  if (reader_ == nullptr) reader_error_ = Connect();
  if (reader_error_.ok()) reader_->Poll(kPollNs, *this);
  WEIR_RETURN_IF_ERROR(failure_);
  if (reader_error_.ok()) return 0;
  reader_.reset();
  if (!absl::IsDataLoss(reader_error_)) return 5 * kPollNs;
  SetStranded(Cat(reader_error_.message()));
  return kSecond;
}

}  // namespace weir
