#ifndef WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_
#define WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_

#include <string>
#include <vector>

#include "formats/tsm/shard_reader.h"

namespace weir {

struct FoundShard {
  // Its directory, or its one file.
  std::string path;
  // DATABASE/POLICY, if it lies where InfluxDB keeps it. Otherwise empty.
  std::string policy;
  TsmShard files;
};

// Finds the shards at or below `path`, which is absolute, and gives each the
// log that InfluxDB keeps beside it. It adds to `notes` what it leaves out or
// misses. NotFound if there is none.
StatusOr<std::vector<FoundShard>> FindShards(const std::string& path,
                                             std::vector<std::string>& notes);

// FailedPrecondition if two databases or retention policies have a measurement
// of one name, whose points would mix.
Status CheckApart(const std::vector<FoundShard>& shards);

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_SHARD_FINDER_H_
