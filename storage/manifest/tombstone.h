#ifndef WEIR_STORAGE_MANIFEST_TOMBSTONE_H_
#define WEIR_STORAGE_MANIFEST_TOMBSTONE_H_

#include <map>
#include <memory>

#include "storage/catalog/property_ids.h"
#include "storage/catalog/resource.h"
#include "storage/model/filter.h"
#include "storage/model/part_info.h"

namespace weir {

// Rows that are gone, though parts may still hold them. It applies to the parts
// that list it, and a merge that has applied it leaves it off its output.
//
// A replay's covers every row of its offsets. A delete's covers the matching
// rows among them, and stays while those offsets can be read again.
struct Tombstone {
  FileId id = 0;
  std::map<SourcePartition, OffsetSet> offsets;

  // Of a delete: the resource as it was then, with only the tags that the
  // filter names. So no later schema changes what it means to a part.
  Resource schema;
  TimeRange times = TimeRange::All();
  Filter filter;
  // The sources that filled its group. If one moves to another group, the
  // delete follows its rows to the resource of the same name there.
  std::vector<uint32_t> sources;
  // If `shards` is set, it covers the rows of all other shards of a cluster.
  uint32_t shard = 0;
  uint32_t shards = 0;
  // In a cluster, the first version of the state that has it.
  uint64_t version = 0;
  // Digests of the filter's values as text, for finding them in dead letters.
  std::vector<Value> texts;
  // It also applies to the rows of later imports, and so stays with its group.
  bool covers_imports = false;
  // It is a delete of the properties whose records a compacted topic no longer
  // has. Their values stay, since later revisions may keep them unchanged.
  bool reconciles = false;
  // The sources whose records name their own groups, and so may fill its group.
  std::vector<uint32_t> sources_of_any_group;
  // No dead letter or name of an unmapped field holds its values any more.
  bool texts_erased = false;
  // Of a delete by a property's ID: how each source made the IDs then.
  std::map<uint32_t, PropertyIds> property_ids;

  // Readies an operator's delete for being stored. The values of its filter
  // become digests that match the same rows, so that no file holds them, and it
  // covers later imports. A second call changes nothing.
  void PrepareDelete();

  Tombstone Clone() const;
  bool is_delete() const { return schema.id != 0; }

  // Whether a delete matches either all rows that were written to a point or
  // none. `tested` comes from SchemaForFilter().
  bool TakesWholePoints(const Resource& tested) const;

  bool Covers(SourcePartition source_partition, int64_t offset) const {
    const auto set = offsets.find(source_partition);
    return set != offsets.end() && set->second.Contains(offset);
  }

  // False if it covers no row of the part.
  bool MayCover(const PartInfo& part) const;
  // True only if it covers every row of the part but its rankings.
  bool CoversAll(const PartInfo& part) const;
};

using Tombstones = std::map<FileId, std::shared_ptr<const Tombstone>>;

// `resource` with only the tags that `filter` names.
Resource SchemaForFilter(const Resource& resource, const Filter& filter);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_TOMBSTONE_H_
