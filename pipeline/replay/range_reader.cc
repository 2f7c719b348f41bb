#include "pipeline/replay/range_reader.h"

#include <map>
#include "ingest/formats/new_decoder.h"
#include "pipeline/source/continuity.h"

namespace weir {

namespace {

// A log that gives nothing for this long ends the replay.
constexpr int64_t kOutageTimeoutNs = 2 * kMinute;
// A new reader costs about as much as fetching this many records in vain.
constexpr int64_t kMaxOvershoot = 200'000;

}  // namespace

RangeReader::RangeReader(const SourceConfig& source, LiveCatalog& catalog,
                         size_t chunk_bytes, SeriesSource series,
                         Deliver deliver, std::atomic<int64_t>& done)
    : chunk_bytes_(chunk_bytes),
      series_(std::move(series)),
      deliver_(std::move(deliver)),
      done_(done),
      chunk_(series_()),
      decoder_(NewDecoder(source, catalog, chunk_)) {}

Status RangeReader::Run(Log& log, size_t fetch_bytes,
                        const std::vector<ReplayRange>& ranges,
                        const StopFlag& stop,
                        std::map<SourcePartition, OffsetSet>& read) {
  for (const ReplayRange& range : ranges)
    cursors_.push_back(
        {&range,
         range.offsets.first,
         {},
         &(read[range.source_partition] = OffsetSet(range.offsets))});
  Status status = ReadOnce(log, fetch_bytes, stop);
  for (int64_t deadline = SteadyNanos() + kOutageTimeoutNs;
       !(status.ok() && Finished()) && failure_.ok();) {
    if (stop.IsSet()) return Cancelled("the replay was stopped");
    const bool passes = status.ok() || absl::IsUnavailable(status) ||
                        absl::IsOutOfRange(status);
    if (!passes || (!status.ok() && SteadyNanos() > deadline)) return status;
    stop.Sleep(100 * kMillisecond);
    const int64_t before = reported_;
    status = CheckUnchanged(log, stop);
    if (status.ok()) status = ReadOnce(log, fetch_bytes, stop);
    if (reported_ > before) deadline = SteadyNanos() + kOutageTimeoutNs;
  }
  return failure_;
}

bool RangeReader::Finished() const {
  return std::ranges::all_of(
      cursors_, [](const Cursor& cursor) { return cursor.done(); });
}

Status RangeReader::ReadOnce(Log& log, size_t fetch_bytes,
                             const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        log.NewReader(fetch_bytes));
  slots_.clear();
  for (Cursor& cursor : cursors_) {
    if (cursor.done()) continue;
    slots_.push_back(&cursor);
    WEIR_RETURN_IF_ERROR(
        reader->Add(cursor.range->partition, cursor.next_offset));
  }
  reader_error_ = OkStatus();
  for (int64_t heard_at = SteadyNanos(); !Finished() && failure_.ok();) {
    const int64_t before = reported_;
    reader->Poll(20 * kMillisecond, *this);
    Submit();
    if (Finished()) break;
    WEIR_RETURN_IF_ERROR(reader_error_);
    if (stop.IsSet()) return Cancelled("the replay was stopped");
    // A new reader leaves out the partitions that are done, which may have far
    // more.
    if (overshoot_ > kMaxOvershoot) {
      overshoot_ = 0;
      return OkStatus();
    }
    if (reported_ > before) heard_at = SteadyNanos();
    if (SteadyNanos() - heard_at > kOutageTimeoutNs / 8)
      return Unavailable("the log does not send the records of ",
                         slots_[0]->range->partition.topic);
  }
  return failure_;
}

Status RangeReader::CheckUnchanged(Log& log, const StopFlag& stop) const {
  std::vector<InspectedPartition> partitions;
  std::map<std::string, std::vector<OffsetRange>> described;
  for (const Cursor& cursor : cursors_) {
    if (cursor.done()) continue;
    const std::string& topic = cursor.range->partition.topic;
    if (!described.contains(topic)) {
      WEIR_ASSIGN_OR_RETURN(described[topic], log.Describe(topic));
    }
    const std::vector<OffsetRange>& ranges = described[topic];
    InspectedPartition& one = partitions.emplace_back(
        InspectedPartition{nullptr,
                           cursor.range->partition,
                           cursor.range->source_partition,
                           {},
                           cursor.range->before});
    if (one.partition.partition < std::ssize(ranges))
      one.held = ranges[one.partition.partition];
    one.progress->next_offset = cursor.next_offset;
    if (cursor.last_record.offset >= 0)
      one.progress->last_record = cursor.last_record;
  }
  WEIR_ASSIGN_OR_RETURN(const std::vector<Break> breaks,
                        FindBreaks(log, partitions, stop));
  for (size_t i = 0; i < breaks.size(); ++i) {
    if (breaks[i].kind != Break::Kind::kNone)
      return FailedPrecondition(
          partitions[i].partition.ToString(),
          " changed during the replay: ", breaks[i].cause);
  }
  return OkStatus();
}

void RangeReader::OnRecord(size_t slot, const Record& record) {
  Cursor& cursor = *slots_[slot];
  if (!failure_.ok() || !reader_error_.ok()) return;
  if (record.offset != cursor.next_offset) OnPosition(slot, record.offset);
  if (record.offset > cursor.range->offsets.last) {
    ++overshoot_;
    return;
  }
  reader_error_ = decoder_->Decode(cursor.range->source_partition, record);
  if (!reader_error_.ok()) return;
  cursor.next_offset = record.offset + 1;
  if (chunk_.bytes() >= chunk_bytes_) Submit();
}

void RangeReader::OnPosition(size_t slot, Offset next_offset) {
  Cursor& cursor = *slots_[slot];
  next_offset = std::min(next_offset, cursor.range->offsets.last + 1);
  if (next_offset <= cursor.next_offset || !reader_error_.ok()) return;
  cursor.read->Remove({cursor.next_offset, next_offset - 1});
  cursor.next_offset = next_offset;
}

void RangeReader::OnError(std::optional<size_t> slot, const Status& error) {
  // What lies beyond a range is of no concern.
  const bool beyond = slot && slots_[*slot]->done();
  reader_error_ =
      beyond ? Unavailable(error.message())
      : slot ? Annotate(error, slots_[*slot]->range->partition.ToString())
             : error;
}

void RangeReader::Submit() {
  int64_t done = 0;
  Chunk chunk = chunk_.Take();
  for (Cursor& cursor : cursors_) {
    done += cursor.next_offset - cursor.range->offsets.first;
    if (chunk.advance.contains(cursor.range->source_partition))
      cursor.last_record =
          chunk.advance.at(cursor.range->source_partition).last_record;
  }
  done_ += done - std::exchange(reported_, done);
  if (failure_.ok() && !chunk.advance.empty())
    failure_ = deliver_(std::move(chunk));
  chunk_.UseSeriesTable(series_());
}

}  // namespace weir
