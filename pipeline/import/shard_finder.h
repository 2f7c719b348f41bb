#ifndef WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_
#define WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_

#include <string>
#include <vector>

#include "formats/tsm/shard_reader.h"

namespace weir {

// One shard of InfluxDB on the disk.
struct FoundShard {
  // The shard's directory, or its one file.
  std::string path;
  // DATABASE/POLICY, if it lies where InfluxDB keeps it. Otherwise empty.
  std::string policy;
  TsmShard files;
};

// Finds the shards at or below the absolute `path`, each with the write-ahead
// log that InfluxDB keeps beside it. Adds to `notes` what is left out or
// missing. Returns NotFound if there is no shard.
StatusOr<std::vector<FoundShard>> FindShards(const std::string& path,
                                             std::vector<std::string>& notes);

// Returns FailedPrecondition if two databases or retention policies have a
// measurement of one name, whose points would mix.
Status CheckNoSharedMeasurements(const std::vector<FoundShard>& shards);

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_
