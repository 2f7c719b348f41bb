#ifndef WEIR_PIPELINE_MAINTENANCE_RESET_H_
#define WEIR_PIPELINE_MAINTENANCE_RESET_H_

#include <vector>

#include "pipeline/engine/engine.h"
#include "pipeline/source/continuity.h"

namespace weir::v1 {
class ResetRequest;
}  // namespace weir::v1

namespace weir {

// Where one partition goes on.
struct Reset {
  InspectedPartition partition;
  Break broken;
  int64_t offset;

  // What it does, for the operator.
  std::string Describe() const;
  // The source partition that goes on at `offset`.
  SourcePartition NextSourcePartition() const;
  // What the dead letters say of the records that it passes over, if any.
  std::string Loss() const;
};

// Of a whole topic it takes only the partitions that cannot go on, if there are
// any. It never moves back within one log, which would store rows twice.
StatusOr<std::vector<Reset>> PlanResets(const v1::ResetRequest& request,
                                        const PartitionInspector& inspector,
                                        const Partitions& read,
                                        const StopFlag& stop);

// Offsets that are passed over are noted as lost. A log that was replaced is
// read as a new generation, beside the stored rows. Requires: nothing is being
// read.
Status ApplyResets(const std::vector<Reset>& resets, Engine& engine);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_RESET_H_
