#ifndef WEIR_FORMATS_TSM_SHARD_READER_H_
#define WEIR_FORMATS_TSM_SHARD_READER_H_

#include <cstddef>
#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "storage/fs/foreign_file.h"
#include "storage/model/labels.h"

namespace weir {

// The paths of the TSM files and of the write-ahead log segments of one
// InfluxDB shard. Each list goes from the oldest to the newest.
struct TsmShard {
  std::vector<std::string> files;
  std::vector<std::string> wal_segments;
};

// Receives the series of a shard, each followed by its rows. An error from any
// function ends the reading.
class PointSink {
 public:
  virtual ~PointSink() = default;
  // `measurement` and `tags` stay valid until the next call of OnSeries().
  // `done` is the fraction of the shard's files that precedes this series.
  virtual Status OnSeries(std::string_view measurement,
                          std::span<const LabelRef> tags, double done) = 0;
  virtual Status OnRow(int64_t time, std::span<const NamedValue> fields) = 0;
  // Announces another pass over the series. Within one pass, no series has two
  // rows with the same time. The fields of a later pass overwrite those of
  // earlier passes.
  virtual Status OnRewind() = 0;
  // Reports something that is not damage, but that an operator should know.
  virtual void OnNote(std::string note) = 0;
};

struct ShardOptions {
  TimeRange times = TimeRange::All();
  // How much of the write-ahead log is held in memory at once. The remainder is
  // delivered after PointSink::OnRewind().
  size_t wal_bytes = 64 << 20;
  // Receives each error about damage. If it returns OK, reading continues
  // without the damaged block, or without the rest of the damaged file.
  DamageHandler handle = [](const Status& damage) { return damage; };
};

// Passes to `sink` the values that InfluxDB would return for the shard, with
// the fields of each point joined into one row.
Status ReadShard(const FileSystem& fs, const TsmShard& shard,
                 const ShardOptions& options, PointSink& sink);

// Adds the names of the shard's measurements to `measurements`. It reads no
// data block, and ignores damage.
Status ListMeasurements(const FileSystem& fs, const TsmShard& shard,
                        std::set<std::string>& measurements);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_SHARD_READER_H_
