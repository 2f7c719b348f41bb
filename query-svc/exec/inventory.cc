#include "query-svc/exec/inventory.h"

#include <algorithm>

#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

void ExtendSpan(ResourceId resource, TimeRange span, v1::Inventory& inventory) {
  if (const auto known = inventory.spans().find(resource);
      known != inventory.spans().end())
    span.Extend(FromProto(known->second));
  ToProto(span, (*inventory.mutable_spans())[resource]);
}

void CountPart(const PartInfo& part, Slot slot, bool on_disk,
               v1::Inventory::Group& group) {
  // Rankings have no origin.
  for (const auto& [source_partition, origin] : part.origins)
    group.set_rows(group.rows() + (slot == kIndexSlot ? 0 : origin.rows));
  if (!on_disk) return;
  group.set_bytes(group.bytes() + part.bytes);
  group.set_parts(group.parts() + (slot != kIndexSlot));
  group.set_damaged_parts(group.damaged_parts() + part.damaged());
}

// Counts only the windows between the first and the last committed row of the
// rule's source.
uint64_t CountStaleWindows(const View& view, const Rule& rule) {
  const auto source = view.catalog().FindResource(rule.group, rule.source);
  if (source == nullptr) return 0;
  const TimeRange span = SpanOf(view.manifest->segments, rule.group, source->id)
                             .Intersect(view.Retained(rule.group));
  if (span.empty()) return 0;
  const auto known = view.manifest->progress.rules.find(rule.id);
  const TimeSet stale = known != view.manifest->progress.rules.end()
                            ? known->second.at(0).Intersect(span)
                            : TimeSet(span);
  Int128 count = 0;
  for (const TimeRange range : stale.ranges()) {
    const TimeRange windows = WindowsTouching(range, rule.window_ns);
    count += (Int128{windows.last} - windows.first) / rule.window_ns + 1;
  }
  return ClampTime(count);
}

}  // namespace

v1::Inventory InventoryOf(const View& view) {
  v1::Inventory inventory;
  std::map<ResourceId, TimeRange> spans;
  for (const Layer& layer : view.layers) {
    const bool on_disk = &layer == view.layers.data();
    ForEachPart(layer.segments,
                [&](const Segment& segment, Slot slot, const PartInfo& part) {
                  CountPart(part, slot, on_disk,
                            (*inventory.mutable_groups())[segment.group]);
                  for (const auto& [resource, span] : part.spans) {
                    if (slot != kIndexSlot) spans[resource].Extend(span);
                  }
                });
  }
  for (const auto& [resource, span] : spans)
    ExtendSpan(resource, span, inventory);
  for (const auto& segment : view.manifest->segments)
    (*inventory.mutable_groups())[segment->group].add_segments(
        segment->times.first);
  for (const Rule& rule : view.catalog().rules)
    (*inventory.mutable_stale_windows())[rule.id] =
        CountStaleWindows(view, rule);
  for (const auto& [resource, ids] : view.manifest->filled_columns)
    (*inventory.mutable_filled_columns())[resource].mutable_ids()->Add(
        ids.begin(), ids.end());
  return inventory;
}

void AddInventory(const v1::Inventory& shard, v1::Inventory& total) {
  for (const auto& [name, own] : shard.groups()) {
    v1::Inventory::Group& sum = (*total.mutable_groups())[name];
    sum.set_rows(sum.rows() + own.rows());
    sum.set_bytes(sum.bytes() + own.bytes());
    sum.set_parts(sum.parts() + own.parts());
    sum.set_damaged_parts(sum.damaged_parts() + own.damaged_parts());
    std::vector<int64_t> starts;
    std::ranges::set_union(sum.segments(), own.segments(),
                           std::back_inserter(starts));
    sum.mutable_segments()->Assign(starts.begin(), starts.end());
  }
  for (const auto& [resource, span] : shard.spans())
    ExtendSpan(ResourceId(resource), FromProto(span), total);
  for (const auto& [resource, columns] : shard.filled_columns())
    (*total.mutable_filled_columns())[resource].MergeFrom(columns);
  // The same windows are usually stale on all shards.
  for (const auto& [rule, count] : shard.stale_windows()) {
    uint64_t& most = (*total.mutable_stale_windows())[rule];
    most = std::max(most, count);
  }
}

}  // namespace weir
