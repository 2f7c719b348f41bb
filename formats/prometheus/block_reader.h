#ifndef WEIR_FORMATS_PROMETHEUS_BLOCK_READER_H_
#define WEIR_FORMATS_PROMETHEUS_BLOCK_READER_H_

#include <span>
#include <string>
#include <vector>

#include "common/base/time.h"
#include "storage/encoding/prometheus_chunk.h"
#include "storage/fs/foreign_file.h"
#include "storage/model/labels.h"

namespace weir {

// The fields of a block's meta.json that an import needs.
struct PrometheusBlock {
  std::string dir;
  std::string ulid;
  TimeRange times_ms;
  // Prometheus ignores a block that is marked deletable, and also any block
  // whose ULID is among the `parents` of another.
  bool deletable = false;
  std::vector<std::string> parents;
};

// Reads the meta.json of the block in `dir`.
StatusOr<PrometheusBlock> ReadBlockMeta(const FileSystem& fs,
                                        const std::string& dir);

// Receives the series of a block, each followed by its samples. An error from
// either function ends the reading.
class SampleSink {
 public:
  virtual ~SampleSink() = default;
  // `labels` stay valid until the next call of OnSeries(). `done` is the
  // fraction of the block that precedes this series.
  virtual Status OnSeries(std::span<const LabelRef> labels, double done) = 0;
  virtual Status OnSample(const ChunkSample& sample) = 0;
};

// Passes to `sink` the block's samples within `times_ms` that no tombstone
// covers. Memory holds the block's symbols, tombstones and series IDs, and one
// chunk. A damaged series or chunk goes to `handle`, and reading continues if
// that returns OK.
Status ReadBlock(const FileSystem& fs, const std::string& dir,
                 TimeRange times_ms, const DamageHandler& handle,
                 SampleSink& sink);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_READER_H_
