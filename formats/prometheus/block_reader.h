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

// What an import needs of a block's meta.json.
struct PrometheusBlock {
  std::string dir;
  std::string ulid;
  TimeRange times_ms;
  // Prometheus reads neither a block that says this, nor the parents of
  // another.
  bool deletable = false;
  std::vector<std::string> parents;
};

StatusOr<PrometheusBlock> ReadBlockMeta(const FileSystem& fs,
                                        const std::string& dir);

// Takes the series of a block, each followed by its samples. An error ends the
// reading.
class SampleSink {
 public:
  virtual ~SampleSink() = default;
  // The labels stay valid until the next call. `done` is the share of the block
  // before them.
  virtual Status OnSeries(std::span<const LabelRef> labels, double done) = 0;
  virtual Status OnSample(const ChunkSample& sample) = 0;
};

// Gives `sink` the samples within `times_ms` that no tombstone covers. It holds
// the block's symbols, tombstones and series IDs, and one chunk. If `handle`
// lets it, it goes on after a damaged series or chunk.
Status ReadBlock(const FileSystem& fs, const std::string& dir,
                 TimeRange times_ms, const DamageHandler& handle,
                 SampleSink& sink);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_READER_H_
