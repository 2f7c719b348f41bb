#ifndef WEIR_STORAGE_MANIFEST_TOMBSTONE_H_
#define WEIR_STORAGE_MANIFEST_TOMBSTONE_H_

#include <map>
#include <memory>

#include "common/base/shard_id.h"
#include "storage/catalog/property_ids.h"
#include "storage/catalog/resource.h"
#include "storage/model/filter.h"
#include "storage/model/offset.h"
#include "storage/model/part_info.h"
#include "storage/model/source_partition.h"

namespace weir {

// Describes rows that were deleted or replaced, but that immutable parts may
// still hold. A tombstone applies to the parts that list its ID. A merge drops
// the rows, so its output does not list the tombstone.
//
// The tombstone of a replay covers every row from its offsets. The tombstone of
// a delete covers only the matching rows from its offsets, and is kept for as
// long as those offsets can be read again.
struct Tombstone {
  FileId id = 0;
  std::map<SourcePartition, OffsetSet> offsets;

  // The members from here on, except `shard` and `shards`, are for deletes.
  //
  // `schema` is the resource at the time of the delete, with only the tags that
  // the filter names, so later schema changes cannot alter what the delete
  // means.
  Resource schema;
  TimeRange times = TimeRange::All();
  Filter filter;
  // The sources that filled the resource's group. If one of them is moved to
  // another group, the delete also applies to its rows in the resource of the
  // same name there.
  std::vector<SourceId> sources;
  // If `shards` is not 0, the tombstone belongs to neither a replay nor a
  // delete. It covers the rows that do not belong to `shard` in a cluster of
  // that many shards, except record markers.
  ShardId shard = 0;
  uint32_t shards = 0;
  // In a cluster, the version of the cluster's state that introduced the
  // delete.
  uint64_t version = 0;
  // Digests of the filter's values as text, for finding them in dead letters.
  std::vector<Value> texts;
  // The delete also applies to rows of later imports, so it is kept for as long
  // as its group exists.
  bool covers_imports = false;
  // The delete removes the properties whose records a compacted topic no longer
  // has. Their values stay stored, because later revisions may list them as
  // unchanged.
  bool reconciles = false;
  // The sources whose records name their own groups, and which may therefore
  // fill the resource's group.
  std::vector<SourceId> sources_of_any_group;
  // The deleted values have been erased from the dead letters and from the
  // counts of unmapped fields.
  bool texts_erased = false;
  // For a delete by a property's ID: how each source made its IDs at that time.
  std::map<SourceId, PropertyIds> property_ids;

  // Prepares an operator's delete for being stored. The values of its filter
  // are replaced by digests that match the same rows, so that no file holds the
  // values, and `covers_imports` is set. A second call changes nothing.
  void PrepareDelete();

  Tombstone Clone() const;
  bool is_delete() const { return schema.id != 0; }

  // Whether the delete always matches either all or none of the rows that have
  // the same series and time. `tested` is the result of SchemaForFilter().
  bool MatchesWholePoints(const Resource& tested) const;

  bool Covers(SourcePartition source_partition, Offset offset) const {
    const auto set = offsets.find(source_partition);
    return set != offsets.end() && set->second.Contains(offset);
  }

  // False means that the tombstone certainly covers no row of `part`.
  bool MayCover(const PartInfo& part) const;
  // True means that the tombstone certainly covers every row of `part`, apart
  // from stored rankings.
  bool CoversAll(const PartInfo& part) const;
};

using Tombstones = std::map<FileId, std::shared_ptr<const Tombstone>>;

// Returns a copy of `resource` with only the tags that `filter` names.
Resource SchemaForFilter(const Resource& resource, const Filter& filter);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_TOMBSTONE_H_
