#include "pipeline/engine/commit/checkpoint.h"

#include <algorithm>
#include <set>

#include "storage/manifest/config_changes.h"
#include "storage/manifest/damage.h"

namespace weir {

namespace {

// Whether a row that the tombstone covers can still come out of the log and be
// stored.
bool MayCoverMore(const Manifest& manifest, const Tombstone& tombstone) {
  if (!tombstone.is_delete()) return false;
  return std::ranges::any_of(
      tombstone.offsets, [&](const auto& source_partition) {
        const auto partition =
            manifest.progress.partitions.find(source_partition.first);
        if (partition == manifest.progress.partitions.end()) return true;
        // The records that a reconciliation covers have left the source topic.
        const PartitionProgress& read = partition->second;
        return (tombstone.reconciles ? read.next_offset : read.log_start) <=
               source_partition.second.span().last;
      });
}

// What stays of a tombstone whose offsets no longer matter. Null for nothing.
std::shared_ptr<const Tombstone> KeepForImports(
    const std::shared_ptr<const Tombstone>& spent, const Catalog& catalog) {
  if (!spent->covers_imports ||
      catalog.FindGroup(spent->schema.group) == nullptr)
    return nullptr;
  if (spent->offsets.empty()) return spent;
  Tombstone rest = spent->Clone();
  rest.offsets.clear();
  return std::make_shared<const Tombstone>(std::move(rest));
}

}  // namespace

void AddParts(const SegmentList& flushed, Manifest& manifest) {
  for (const auto& added : flushed) {
    const auto existing =
        FindSegment(manifest.segments, added->group, added->times.first);
    Segment segment = existing != nullptr ? *existing : *added;
    for (Slot slot = 0; existing != nullptr && slot < segment.snapshots.size();
         ++slot) {
      std::ranges::copy(added->snapshots[slot].parts,
                        std::back_inserter(segment.snapshots[slot].parts));
      std::ranges::sort(segment.snapshots[slot].parts, {}, &PartInfo::id);
    }
    PutSegment(manifest.segments,
               std::make_shared<const Segment>(std::move(segment)));
  }
}

void ClearRetentionCutoffs(const Catalog& before, const Catalog& after,
                           Manifest& manifest) {
  for (const Group& old : before.groups) {
    const Group* now = after.FindGroup(old.name);
    if (now == nullptr || now->ttl_ns != old.ttl_ns)
      manifest.kept_from.erase(old.name);
  }
}

bool HasExpiredSegments(const Manifest& manifest, int64_t now) {
  return std::ranges::any_of(
      manifest.progress.catalog->groups, [&](const Group& group) {
        const auto segments = SegmentsOf(manifest.segments, group.name);
        return !segments.empty() &&
               segments[0]->times.last < manifest.RetainedFrom(group, now);
      });
}

std::vector<std::string> ExpireSegments(int64_t now, Manifest& manifest) {
  std::vector<std::string> removals;
  for (const Group& group : manifest.progress.catalog->groups) {
    if (group.ttl_ns == 0) continue;
    const int64_t from = manifest.RetainedFrom(group, now);
    manifest.kept_from[group.name] = from;
    const auto has_expired = [&](const auto& segment) {
      return segment->group == group.name && segment->times.last < from;
    };
    SegmentList expired;
    std::ranges::copy_if(manifest.segments, std::back_inserter(expired),
                         has_expired);
    if (expired.empty()) continue;
    std::erase_if(manifest.segments, has_expired);
    removals.push_back(DescribeExpiry(group, expired));
  }
  return removals;
}

bool IsEmptySegment(const std::shared_ptr<const Segment>& segment) {
  return std::ranges::all_of(
      std::span(segment->snapshots).subspan(kDocumentSlot),
      [](const Snapshot& shard) { return shard.parts.empty(); });
}

void AttachTombstone(const Tombstone& tombstone,
                     const std::function<bool(const Segment&)>& chosen,
                     SegmentList& segments) {
  EditParts(segments, [&](const Segment& segment, Slot, PartInfo& part) {
    if (chosen(segment) && tombstone.MayCover(part))
      part.tombstones.push_back(tombstone.id);
    return true;
  });
}

void DropObsoletePartsAndTombstones(Manifest& manifest) {
  std::set<FileId> listed;
  // The segments that keep a damaged part, and so their damaged index files.
  std::set<FileId> waiting;
  std::set<FileId> dropped;
  bool index_damaged = false;
  ForEachPart(manifest.segments, [&](const Segment& segment, Slot slot,
                                     const PartInfo& part) {
    if (slot == kIndexSlot) {
      index_damaged |= part.damaged();
    } else if (part.damaged() && OffsetsToReplay(manifest, part).empty()) {
      dropped.insert(part.id);
    } else {
      if (part.damaged()) waiting.insert(segment.id);
      listed.insert(part.tombstones.begin(), part.tombstones.end());
    }
  });
  if (index_damaged || !dropped.empty()) {
    EditParts(manifest.segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                return slot == kIndexSlot
                           ? !part.damaged() || waiting.contains(segment.id)
                           : !dropped.contains(part.id);
              });
  }
  for (auto& [id, tombstone] : manifest.tombstones) {
    if (!listed.contains(id) && !MayCoverMore(manifest, *tombstone))
      tombstone = KeepForImports(tombstone, *manifest.progress.catalog);
  }
  std::erase_if(manifest.tombstones,
                [](const auto& entry) { return entry.second == nullptr; });
}

}  // namespace weir
