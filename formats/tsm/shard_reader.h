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

// The files of one of InfluxDB's shards, each kind from the oldest to the
// newest.
struct TsmShard {
  std::vector<std::string> files;
  std::vector<std::string> wal_segments;
};

// Takes the series of a shard, each followed by its rows. An error ends the
// reading.
class PointSink {
 public:
  virtual ~PointSink() = default;
  // They stay valid until the next call. `done` is the share of the shard's
  // files before them.
  virtual Status OnSeries(std::string_view measurement,
                          std::span<const LabelRef> tags, double done) = 0;
  virtual Status OnRow(int64_t time, std::span<const NamedValue> fields) = 0;
  // Until this is called, no series and time comes twice. The fields of later
  // rows overwrite those of earlier ones.
  virtual Status OnRewind() = 0;
  // Of something that is no damage, but that an operator should know.
  virtual void OnNote(std::string note) = 0;
};

struct ShardOptions {
  TimeRange times = TimeRange::All();
  // How much of the log is held at once. The rest comes after a rewind.
  size_t wal_bytes = 64 << 20;
  // If it lets the reading go on, that leaves out a block, or the rest of a
  // file.
  DamageHandler handle = [](const Status& damage) { return damage; };
};

// Gives `sink` the values that InfluxDB would return, with the fields of each
// point joined into one row.
Status ReadShard(const FileSystem& fs, const TsmShard& shard,
                 const ShardOptions& options, PointSink& sink);

// Adds the measurements that the shard names. It reads no block, and passes
// over damage.
Status ListMeasurements(const FileSystem& fs, const TsmShard& shard,
                        std::set<std::string>& measurements);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_SHARD_READER_H_
