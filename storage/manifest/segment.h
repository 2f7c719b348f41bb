#ifndef WEIR_STORAGE_MANIFEST_SEGMENT_H_
#define WEIR_STORAGE_MANIFEST_SEGMENT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/model/part_info.h"

namespace weir {

// The live parts of a shard, or the live files of a series index.
struct Snapshot {
  // Names the .snp file that lists them. 0 while there is none.
  FileId epoch = 0;
  // Oldest first.
  std::vector<PartInfo> parts;
};

// Numbers the snapshots of a segment: its series index, the documents of its
// measures in index mode, then each shard. The first two list index files.
using Slot = size_t;
inline constexpr Slot kIndexSlot = 0;
inline constexpr Slot kDocumentSlot = 1;
inline constexpr Slot kFirstShardSlot = 2;

// A span of time in one group. Its range and its number of shards never change,
// so a point and its overwrite always meet.
struct Segment {
  FileId id = 0;
  std::string group;
  TimeRange times;
  std::vector<Snapshot> snapshots;

  size_t shards() const { return snapshots.size() - kFirstShardSlot; }

  // Paths within the data directory.
  std::string Dir() const;
  std::string MetadataPath() const { return Dir() + "/metadata"; }
  std::string SlotDir(Slot slot) const;
  std::string SnapshotPath(Slot slot) const;
  // A part's directory, or an index file.
  std::string PartPath(Slot slot, FileId part) const;
};

inline constexpr std::string_view kGroupsDir = "groups";
inline constexpr std::string_view kIndexFileSuffix = ".seg";

// Ascending by group and time. Segments of one group do not overlap.
using SegmentList = std::vector<std::shared_ptr<const Segment>>;

std::span<const std::shared_ptr<const Segment>> SegmentsOf(
    const SegmentList& segments, std::string_view group);

// Null if no segment holds `time`.
std::shared_ptr<const Segment> FindSegment(const SegmentList& segments,
                                           std::string_view group,
                                           int64_t time);

// Adds `segment`, in place of the one with its group and start.
void PutSegment(SegmentList& segments, std::shared_ptr<const Segment> segment);

// Calls visit(segment, slot, part) for each part and index file.
template <typename Segments, typename Visit>
void ForEachPart(const Segments& segments, Visit visit) {
  for (const std::shared_ptr<const Segment>& segment : segments) {
    for (Slot slot = 0; slot < segment->snapshots.size(); ++slot) {
      for (const PartInfo& part : segment->snapshots[slot].parts)
        visit(*segment, slot, part);
    }
  }
}

// Lets `edit` change each part and index file, or drop it by returning false.
// Only the segments that change are replaced.
void EditParts(
    SegmentList& segments,
    const std::function<bool(const Segment&, Slot, PartInfo&)>& edit);

// From the earliest row of `resource` to the latest.
TimeRange SpanOf(const SegmentList& segments, std::string_view group,
                 ResourceId resource);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_SEGMENT_H_
