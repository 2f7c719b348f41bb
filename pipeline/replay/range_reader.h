#ifndef WEIR_PIPELINE_REPLAY_RANGE_READER_H_
#define WEIR_PIPELINE_REPLAY_RANGE_READER_H_

#include <atomic>
#include <functional>
#include <map>
#include <vector>

#include "pipeline/replay/replay_plan.h"
#include "storage/model/offset.h"

namespace weir {

// Decodes some ranges of a replay, on one thread.
class RangeReader final : private RecordSink {
 public:
  using Deliver = std::function<Status(Chunk)>;
  // Returns the series table that the next chunk should use.
  using SeriesSource = std::function<std::shared_ptr<SeriesTable>()>;

  // `deliver` gets each chunk of about `chunk_bytes`. `catalog` and `done`,
  // which counts the offsets read, must outlive the reader.
  RangeReader(const SourceConfig& source, LiveCatalog& catalog,
              size_t chunk_bytes, SeriesSource series, Deliver deliver,
              std::atomic<int64_t>& done);

  // Decodes `ranges`, and adds the offsets that had a record to `read`. Waits
  // out a short outage, and fails if the log has changed meanwhile.
  Status Run(Log& log, size_t fetch_bytes,
             const std::vector<ReplayRange>& ranges, const StopFlag& stop,
             std::map<SourcePartition, OffsetSet>& read);

 private:
  struct Cursor {
    const ReplayRange* range;
    Offset next_offset;
    RecordMark last_record;
    OffsetSet* read;

    bool done() const { return next_offset > range->offsets.last; }
  };

  bool Finished() const;
  // Reads with one LogReader. Returns OK before it has finished if a new reader
  // would go faster.
  Status ReadOnce(Log& log, size_t fetch_bytes, const StopFlag& stop);
  Status CheckUnchanged(Log& log, const StopFlag& stop) const;
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, Offset next_offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;
  void Submit();

  const size_t chunk_bytes_;
  const SeriesSource series_;
  const Deliver deliver_;
  std::atomic<int64_t>& done_;
  int64_t reported_ = 0;
  // Records that came after the end of their range.
  int64_t overshoot_ = 0;
  ChunkBuilder chunk_;
  const std::unique_ptr<Decoder> decoder_;
  std::vector<Cursor> cursors_;
  std::vector<Cursor*> slots_;
  Status reader_error_;
  Status failure_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_RANGE_READER_H_
