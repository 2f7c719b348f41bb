#ifndef WEIR_PIPELINE_ENGINE_ADMISSION_H_
#define WEIR_PIPELINE_ENGINE_ADMISSION_H_

#include <functional>
#include <map>
#include <memory>
#include <set>

#include "common/base/mutex.h"
#include "ingest/batch/chunk.h"
#include "ingest/log/limits.h"
#include "storage/scan/view.h"

namespace weir {

// Rejects the rows that would take a group past its limit of segments, or a
// segment past its limit of series. New series are counted individually only
// when a segment is near its limit. Series that arrived just before that are
// not counted until the next commit, so a segment may exceed the limit by their
// number. Thread-safe.
class Admission {
 public:
  // `committed` returns a view of the last commit. It is called only near the
  // limit of series.
  Admission(const Limits& limits, std::function<View()> committed)
      : limits_(limits), committed_(std::move(committed)) {}

  // Must be called after each commit that adds or removes segments or series.
  void Update(const Manifest& manifest);

  // Turns the chunk's rows that are over a limit into dead letters, and counts
  // its rows that are older than their group's TTL.
  Status Check(const Catalog& catalog, int64_t now, Chunk& chunk);

 private:
  // A group, and the start of a segment.
  using SegmentKey = std::pair<std::string, int64_t>;
  // A resource, and the hash of a series.
  using SeriesKey = std::pair<ResourceId, int64_t>;
  // The series that a segment near its limit has admitted, and that its index
  // lacked at `commit`.
  struct NewSeries {
    uint64_t commit = 0;
    std::set<SeriesKey> series;
  };

  // These two set the entries of rejected rows in `outcomes`.
  Status CheckBatch(const Group& group, int64_t now, Chunk& chunk,
                    const RowBatch& batch, Buffer<uint8_t>& outcomes)
      WEIR_REQUIRES(mutex_);
  Status CheckSeries(const SegmentKey& segment, const SeriesTable& table,
                     const RowBatch& batch, const std::vector<uint32_t>& rows,
                     Buffer<uint8_t>& outcomes) WEIR_REQUIRES(mutex_);
  // Returns whether the group may get a segment at `start`, and counts it if
  // so.
  bool MayOpen(const Group& group, int64_t start) WEIR_REQUIRES(mutex_);

  const Limits limits_;
  const std::function<View()> committed_;
  Mutex mutex_;
  // A copy of the last commit, so that it keeps no file from being removed.
  Manifest manifest_ ABSL_GUARDED_BY(mutex_);
  // By group: the starts of the segments that the next commit will create.
  std::map<std::string, std::set<int64_t>> opened_ ABSL_GUARDED_BY(mutex_);
  std::map<SegmentKey, NewSeries> new_series_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_ADMISSION_H_
