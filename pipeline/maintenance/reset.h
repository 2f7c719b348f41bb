#ifndef WEIR_PIPELINE_MAINTENANCE_RESET_H_
#define WEIR_PIPELINE_MAINTENANCE_RESET_H_

#include <vector>

#include "pipeline/engine/engine.h"
#include "pipeline/source/continuity.h"
#include "storage/model/offset.h"

namespace weir::v1 {
class ResetRequest;
}  // namespace weir::v1

namespace weir {

// Moves one source partition to the offset at which reading goes on.
struct Reset {
  InspectedPartition partition;
  // Why the partition cannot go on, if it cannot.
  Break broken;
  Offset offset;

  // Returns a sentence that tells the operator what the reset does.
  std::string Describe() const;
  // Returns the source partition that goes on at `offset`. It has a new
  // generation if the log was replaced.
  SourcePartition NextSourcePartition() const;
  // Returns the reason that the dead letters give for the skipped records, or
  // "".
  std::string Loss() const;
};

// Returns the resets that `request` asks for. If it names a whole topic of
// which some partitions cannot go on, only those are reset. A reset never moves
// back within one log, which would store rows twice.
StatusOr<std::vector<Reset>> PlanResets(const v1::ResetRequest& request,
                                        const PartitionInspector& inspector,
                                        const Partitions& read,
                                        const StopFlag& stop);

// Commits `resets`, and notes the skipped offsets as lost. A log that was
// replaced is read as a new generation, beside the stored rows. Requires:
// nothing is being read.
Status ApplyResets(const std::vector<Reset>& resets, Engine& engine);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_RESET_H_
