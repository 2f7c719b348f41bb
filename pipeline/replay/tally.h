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

// The counts of a replay's old and new rows in one source partition.
struct Tally {
  // The stored rows, dead letters and lost offsets that the replay replaces,
  // and the stored rows in its range that it must keep.
  int64_t old_rows = 0;
  int64_t old_rejected = 0;
  int64_t old_lost = 0;
  int64_t kept_rows = 0;
  // The new rows. `stored_rows` leaves out deleted and expired ones.
  int64_t decoded_rows = 0;
  int64_t stored_rows = 0;
  int64_t rejected = 0;
  int64_t expired = 0;
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;
};
using Tallies = std::map<SourcePartition, Tally>;

// Decides which stored rows and dead letters a replay swaps out. Thread-safe.
class ReplayTarget {
 public:
  // `filled` has the groups that the new rows go to, and `read` the offsets
  // that had a record. `read` must outlive this object.
  ReplayTarget(const ReplayPlan& plan, const Catalog& catalog,
               const Tombstone& read, const std::set<std::string>& filled);

  // Returns whether the replay leaves the rows of `group` alone.
  bool Spares(const std::string& group) const {
    return spared_.contains(group);
  }
  // Returns whether `segment` may hold rows that the replay replaces.
  bool Includes(const Segment& segment) const;
  // Removes from `letter` what the replay replaces, and counts that in
  // `tallies`. Returns whether anything is left of the letter.
  bool Keep(DeadLetter& letter, Tallies& tallies) const;

  // Adds the rows of `view` to `old_rows` and `kept_rows` in `tallies`.
  Status CountRows(const View& view, const StopFlag& stop,
                   Tallies& tallies) const;
  // Like CountRows(), and also counts the dead letters without changing them.
  Status CountAll(const View& view, const StopFlag& stop,
                  Tallies& tallies) const;
  // Returns whether `file` may hold dead letters that the replay replaces.
  bool MayHold(const DeadLetterFile& file) const {
    return read_.MayCover({.origins = file.origins});
  }

 private:
  Status CountPart(const View& view, const Layer& layer, const Segment& segment,
                   Slot slot, const PartInfo& part, Tallies& tallies) const;

  const Tombstone& read_;
  // The target group of a backfill, or empty.
  std::string into_;
  // The groups that the replay leaves alone: with --into all others, and
  // otherwise the targets of earlier backfills.
  std::set<std::string> spared_;
};

// Adds the plan's notes, and the counts of each partition, to `reply`.
void Report(const ReplayPlan& plan, const Tallies& tallies,
            v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_TALLY_H_
