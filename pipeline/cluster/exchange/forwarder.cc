#include "pipeline/cluster/exchange/forwarder.h"

#include <algorithm>
#include <optional>

#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "storage/catalog/placement.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/proto_codec.h"
#include "storage/model/trace_id.h"

namespace weir {
namespace {

// A record repeats the keys of its series, so larger ones cost less for each
// row. These bound how long a row waits for others.
constexpr int64_t kMaxWaitNs = 200 * kMillisecond;
constexpr int64_t kQuietNs = 5 * kMillisecond;
constexpr size_t kFullRecordBytes = 2 << 20;

}  // namespace

void Forwarder::Resume(SourcePartition source_partition,
                       const PartitionProgress& progress, bool starts) {
  const MutexLock lock(mutex_);
  const MutexLock progress_lock(progress_mutex_);
  partitions_[source_partition] = progress;
  spans_[source_partition] = {progress.next_offset, starts};
}

void Forwarder::Retire(SourcePartition source_partition) {
  const MutexLock lock(mutex_);
  const MutexLock progress_lock(progress_mutex_);
  partitions_[source_partition].log_start = kNoLog;
}

std::shared_ptr<SeriesTable> Forwarder::series() const {
  const MutexLock lock(mutex_);
  return series_;
}

Partitions Forwarder::partitions() const {
  const MutexLock lock(progress_mutex_);
  return partitions_;
}

Partitions Forwarder::confirmed() const {
  const MutexLock lock(progress_mutex_);
  return confirmed_;
}

Status Forwarder::AwaitSchemas(const Record& record) {
  return learner_.AwaitVersion(ParseUint(record.key).value_or(0),
                               *options_.stop);
}

void Forwarder::MarkDue(Span& span) {
  span.due = true;
  last_due_at_ = options_.scheduler->Now();
  if (first_due_at_ != 0) return;
  first_due_at_ = last_due_at_;
  became_due_.NotifyAll();
}

void Forwarder::ChangePartition(
    SourcePartition source_partition,
    const std::function<void(PartitionProgress&)>& change) {
  const MutexLock lock(mutex_);
  const MutexLock progress_lock(progress_mutex_);
  PartitionProgress& progress = partitions_[source_partition];
  const Offset log_start = progress.log_start;
  change(progress);
  const auto [span, added] =
      spans_.try_emplace(source_partition, Span{progress.next_offset, true});
  if (added || progress.log_start != log_start) MarkDue(span->second);
}

void Forwarder::AnnounceAll() {
  const MutexLock lock(mutex_);
  for (auto& [source_partition, span] : spans_) MarkDue(span);
}

void Forwarder::Split(const Resource& resource, const RowBatch& batch,
                      const SeriesTable& table) {
  const bool of_spans = resource.kind == Kind::kTrace;
  for (uint32_t row = 0; row < batch.size(); ++row) {
    const int64_t id = of_spans ? TraceSeries(batch.series[row])
                                : table.at(batch.series[row]).hash;
    if (IsMarker(batch.places[row])) [[unlikely]] {
      for (Buffer<uint32_t>& of_shard : rows_) of_shard.push_back(row);
      continue;
    }
    rows_[ShardOfRow(resource, batch, row, id, options_.shards)].push_back(row);
  }
  listed_.resize(table.size());
  for (ShardId shard = 0; shard < options_.shards; ++shard) {
    Buffer<uint32_t>& rows = rows_[shard];
    if (rows.empty()) continue;
    numbers_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) {
      const auto ordinal =
          static_cast<uint32_t>(numbers_[i] = batch.series[rows[i]]);
      if (of_spans) continue;
      Listed& listed = listed_[ordinal];
      if (listed.shard != shard) {
        listed = {shard, writers_[shard].AddSeries(resource.id,
                                                   table.at(ordinal).key())};
        touched_.push_back(ordinal);
      }
      numbers_[i] = listed.number;
    }
    writers_[shard].AddRows(batch, rows, numbers_);
    rows.clear();
  }
}

Status Forwarder::Take(Chunk chunk) {
  if (!chunk.key_aliases.empty())
    ApplyDeletesByKey(learner_.state()->Deletes(), *catalog().current(), chunk);
  return Forward(chunk);
}

Status Forwarder::Forward(const Chunk& chunk) {
  const std::shared_ptr<const Catalog> catalog = learner_.catalog().current();
  const MutexLock lock(mutex_);
  WEIR_RETURN_IF_ERROR(failure_);
  if (!chunk.batches.empty() &&
      std::exchange(listed_table_, chunk.series) != chunk.series) {
    for (const uint32_t ordinal : std::exchange(touched_, {}))
      listed_[ordinal] = {};
  }
  for (const RowBatch& batch : chunk.batches)
    Split(*catalog->FindResource(batch.resource), batch, *chunk.series);
  for (const DeadLetter& letter : chunk.dead_letters)
    letter_bytes_ += letters_.emplace_back(letter).MemoryBytes();
  for (const auto& [source_partition, advance] : chunk.advance) {
    const MutexLock progress_lock(progress_mutex_);
    PartitionProgress& progress = partitions_[source_partition];
    Span& span =
        spans_.try_emplace(source_partition, Span{0, true}).first->second;
    if (advance.next_offset > progress.next_offset ||
        !chunk.dead_letters.empty())
      MarkDue(span);
    progress.next_offset = std::max(progress.next_offset, advance.next_offset);
    progress.rows += advance.rows;
    progress.rejected += advance.rejected;
    if (advance.last_record.offset >= 0)
      progress.last_record = advance.last_record;
    span.totals.filtered += advance.filtered;
    span.totals.unmapped.Add(advance.unmapped);
    Merge(advance.changelogs, span.totals.changelogs);
  }
  size_t bytes = letter_bytes_;
  size_t largest = letter_bytes_;
  for (const BatchWriter& writer : writers_) {
    bytes += writer.bytes();
    largest = std::max(largest, writer.bytes());
  }
  return largest >= kFullRecordBytes || bytes >= options_.budget.rows / 8
             ? Send()
             : OkStatus();
}

v1::BatchHeader Forwarder::HeaderFor(ShardId shard) const {
  v1::BatchHeader header;
  header.set_format(kFormatVersion);
  header.set_replay(options_.replay);
  const MutexLock progress_lock(progress_mutex_);
  for (const auto& [source_partition, span] : spans_) {
    if (!span.due) continue;
    const PartitionProgress& read = partitions_.at(source_partition);
    PartitionProgress progress =
        shard == kDeadLetterShard ? span.totals : PartitionProgress();
    progress.next_offset = read.next_offset;
    progress.end_offset = read.end_offset;
    progress.log_start = read.log_start;
    progress.last_record = read.last_record;
    progress.log_id = read.log_id;
    progress.changelogs = span.totals.changelogs;
    v1::BatchHeader::Span& out = *header.add_spans();
    out.set_from(span.from);
    out.set_starts(span.starts);
    ToProto(source_partition, progress, *out.mutable_progress());
  }
  // A shard that is being filled again needs the notes of lost offsets too.
  for (const DeadLetter& letter : letters_) {
    if (shard == kDeadLetterShard || letter.rejections == 0)
      ToProto({&letter, 1}, *header.mutable_dead_letters());
  }
  return header;
}

Status Forwarder::WriteRecords() {
  WEIR_ASSIGN_OR_RETURN(const uint64_t version, learner_.Share(*options_.stop));
  if (writer_ == nullptr) {
    WEIR_ASSIGN_OR_RETURN(writer_,
                          log_.NewWriter(options_.topic, std::nullopt));
    writer_->GiveUpWhen(*options_.stop);
  }
  if (unconfirmed_bytes_ > options_.budget.rows / 2) {
    WEIR_RETURN_IF_ERROR(writer_->Flush());
    unconfirmed_bytes_ = 0;
  }
  for (ShardId shard = 0; shard < options_.shards; ++shard) {
    v1::BatchHeader header = HeaderFor(shard);
    header.set_version(version);
    const std::string& record = writers_[shard].Finish(header);
    unconfirmed_bytes_ += record.size();
    WEIR_RETURN_IF_ERROR(
        writer_->SendTo(static_cast<int32_t>(shard), "", record));
  }
  return OkStatus();
}

Status Forwarder::Send() {
  if (!failure_.ok() || first_due_at_ == 0) return failure_;
  first_due_at_ = 0;
  failure_ = WriteRecords();
  const MutexLock progress_lock(progress_mutex_);
  for (auto& [source_partition, span] : spans_) {
    if (span.due) span = {partitions_.at(source_partition).next_offset};
  }
  letters_.clear();
  letter_bytes_ = 0;
  for (const uint32_t ordinal : touched_) listed_[ordinal] = {};
  touched_.clear();
  if (series_->MemoryBytes() > options_.budget.series)
    series_ = std::make_shared<SeriesTable>();
  return failure_;
}

int64_t Forwarder::SendTime() const {
  if (first_due_at_ == 0) return kMaxTime;
  const MutexLock progress_lock(progress_mutex_);
  const bool has_backlog =
      std::ranges::any_of(partitions_, [](const auto& entry) {
        return entry.second.next_offset < entry.second.end_offset;
      });
  return std::min(first_due_at_ + kMaxWaitNs,
                  has_backlog ? kMaxTime : last_due_at_ + kQuietNs);
}

Status Forwarder::SendWhenDue(int64_t timeout_ns) {
  MutexLock lock(mutex_);
  const int64_t end = options_.scheduler->Now() + timeout_ns;
  while (failure_.ok()) {
    const int64_t now = options_.scheduler->Now();
    const int64_t due = SendTime();
    if (now >= due) return Send();
    if (now >= end) break;
    became_due_.WaitFor(lock, std::min(due, end) - now);
  }
  return failure_;
}

Status Forwarder::Checkpoint() {
  const MutexLock lock(mutex_);
  WEIR_RETURN_IF_ERROR(Send());
  if (writer_ != nullptr) WEIR_RETURN_IF_ERROR(failure_ = writer_->Flush());
  unconfirmed_bytes_ = 0;
  const MutexLock progress_lock(progress_mutex_);
  for (const auto& [source_partition, span] : spans_) {
    if (!span.starts)
      confirmed_[source_partition] = partitions_.at(source_partition);
  }
  return OkStatus();
}

}  // namespace weir
