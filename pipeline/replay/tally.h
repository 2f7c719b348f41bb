#ifndef WEIR_PIPELINE_REPLAY_TALLY_H_
#define WEIR_PIPELINE_REPLAY_TALLY_H_

#include <functional>
#include <map>
#include <set>

#include "pipeline/replay/replay_plan.h"

namespace weir::v1 {
class AdminReply;
}  // namespace weir::v1

namespace weir {

// What a replay finds and makes in one source partition.
struct Tally {
  // Stored rows and dead letters that it replaces, and rows that it cannot.
  int64_t old_rows = 0;
  int64_t old_rejected = 0;
  int64_t old_lost = 0;
  int64_t kept_rows = 0;
  // Those that are stored leave out the deleted and the expired.
  int64_t decoded_rows = 0;
  int64_t stored_rows = 0;
  int64_t rejected = 0;
  int64_t expired = 0;
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;
};
using Tallies = std::map<SourcePartition, Tally>;

// The rows and dead letters that a replay swaps out.
class ReplayTarget {
 public:
  // `filled` has the groups that its new rows go to. `read` must outlive this.
  ReplayTarget(const ReplayPlan& plan, const Catalog& catalog,
               const Tombstone& read, const std::set<std::string>& filled);

  bool Spares(const std::string& group) const {
    return spared_.contains(group);
  }
  bool Includes(const Segment& segment) const;
  // Takes from `letter` what the replay replaces, and counts it. Returns
  // whether anything is left.
  bool Keep(DeadLetter& letter, Tallies& tallies) const;

  // Counts `old_rows` and `kept_rows`.
  Status CountRows(const View& view, const StopFlag& stop,
                   Tallies& tallies) const;
  // The same, and the dead letters, which it leaves as they are.
  Status CountAll(const View& view, const StopFlag& stop,
                  Tallies& tallies) const;
  bool MayHold(const DeadLetterFile& file) const {
    return read_.MayCover({.origins = file.origins});
  }

 private:
  Status CountPart(const View& view, const Layer& layer, const Segment& segment,
                   Slot slot, const PartInfo& part, Tallies& tallies) const;

  const Tombstone& read_;
  // Set for a backfill.
  std::string into_;
  // With --into all other groups, and otherwise those of earlier backfills.
  std::set<std::string> spared_;
};

void Report(const ReplayPlan& plan, const Tallies& tallies,
            v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_TALLY_H_
