#ifndef WEIR_PIPELINE_ENGINE__ADMISSION_H_
#define WEIR_PIPELINE_ENGINE__ADMISSION_H_

#include <functional>
#include <map>
#include <memory>
#include <set>

#include "absl/container/flat_hash_set.h"
#include "common/base/mutex.h"
#include "ingest/batch/chunk.h"
#include "ingest/log/limits.h"
#include "storage/scan/view.h"

namespace weir {

// Rejects the rows that would take a group past its limit of segments, or a
// segment past its limit of series. Series that arrive just before that limit
// comes in sight are counted with the next commit, so it may be passed by that
// many. Thread-safe.
class Admission {
 public:
  // `committed` gives the last commit, and is called only near a limit.
  Admission(const Limits& limits, std::function<View()> committed)
      : limits_(limits), committed_(std::move(committed)) {}

  // Call after each commit that adds or removes segments or series.
  void Update(const Manifest& manifest);

  // Turns the chunk's rows that are over a limit into dead letters, and counts
  // the expired.
  Status Check(const Catalog& catalog, int64_t now, Chunk& chunk);

 private:
  // A group, and the start of a segment.
  using SegmentKey = std::pair<std::string, int64_t>;
  using SeriesKey = std::pair<ResourceId, int64_t>;
  // The series that a segment near its limit has taken and its index lacks.
  struct Newcomers {
    uint64_t commit = 0;
    std::set<SeriesKey> series;
  };

  // All of these require that mutex_ is held.
  Status CheckBatch(const Group& group, int64_t now, Chunk& chunk,
                    const RowBatch& batch, Buffer<uint8_t>& verdicts);
  bool MayOpen(const Group& group, int64_t start);
  Status CheckSeries(const SegmentKey& segment, const SeriesTable& table,
                     const RowBatch& batch, const std::vector<uint32_t>& rows,
                     Buffer<uint8_t>& verdicts);

  const Limits limits_;
  const std::function<View()> committed_;
  // Guards all below.
  Mutex mutex_;
  // A copy, which keeps no file from being removed.
  Manifest manifest_;
  // By group: the starts of the segments that the next commit will make.
  std::map<std::string, std::set<int64_t>> opened_;
  std::map<SegmentKey, Newcomers> newcomers_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE__ADMISSION_H_
