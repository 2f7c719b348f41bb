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

// The list of the live parts of a shard, or of the live files of an index. The
// name is BanyanDB's, and is unrelated to a query's LiveSnapshot.
struct Snapshot {
  // The ID of the .snp file that stores this list, or 0 if there is none yet.
  FileId epoch = 0;
  // The parts are ordered from oldest to newest.
  std::vector<PartInfo> parts;
};

// An index into Segment::snapshots. The first slot lists the files of the
// series index, the second the document files of resources in index mode, and
// each further slot the parts of one shard.
using Slot = size_t;
inline constexpr Slot kIndexSlot = 0;
inline constexpr Slot kDocumentSlot = 1;
inline constexpr Slot kFirstShardSlot = 2;

// The stored rows of one group for one range of time. The range and the number
// of shards never change, so a row and a row that overwrites it always land in
// the same shard.
struct Segment {
  FileId id = 0;
  std::string group;
  TimeRange times;
  std::vector<Snapshot> snapshots;

  size_t shards() const { return snapshots.size() - kFirstShardSlot; }

  // These functions return paths relative to the data directory.
  std::string Dir() const;
  std::string MetadataPath() const { return Dir() + "/metadata"; }
  std::string SlotDir(Slot slot) const;
  std::string SnapshotPath(Slot slot) const;
  // Returns the directory of a part, or the path of an index file.
  std::string PartPath(Slot slot, FileId part) const;
};

inline constexpr std::string_view kGroupsDir = "groups";
inline constexpr std::string_view kIndexFileSuffix = ".seg";

// A list that is sorted by group and time. Segments of one group do not
// overlap.
using SegmentList = std::vector<std::shared_ptr<const Segment>>;

std::span<const std::shared_ptr<const Segment>> SegmentsOf(
    const SegmentList& segments, std::string_view group);

// Returns the group's segment that contains `time`, or null.
std::shared_ptr<const Segment> FindSegment(const SegmentList& segments,
                                           std::string_view group,
                                           int64_t time);

// Inserts `segment`, or replaces the one with the same group and start time.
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

// Calls `edit` for each part and index file. It may change the part, or remove
// it by returning false. Only the segments that change are copied.
void EditParts(
    SegmentList& segments,
    const std::function<bool(const Segment&, Slot, PartInfo&)>& edit);

// Returns the time range of the stored rows of `resource`.
TimeRange SpanOf(const SegmentList& segments, std::string_view group,
                 ResourceId resource);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_SEGMENT_H_
