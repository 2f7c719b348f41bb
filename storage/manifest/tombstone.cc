#include "storage/manifest/tombstone.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "storage/model/value_digest.h"

namespace weir {

Tombstone Tombstone::Clone() const {
  Tombstone copy = {id,    {},     schema,  times, filter,         sources,
                    shard, shards, version, texts, covers_imports, reconciles};
  copy.sources_of_any_group = sources_of_any_group;
  copy.texts_erased = texts_erased;
  copy.property_ids = property_ids;
  for (const auto& [source_partition, set] : offsets)
    copy.offsets[source_partition] = OffsetSet::Decode(set.Encode()).value();
  return copy;
}

void Tombstone::PrepareDelete() {
  using Op = Filter::Op;
  static const std::map<Op, Op> kDigestOps = {{Op::kIn, Op::kInDigests},
                                              {Op::kHaving, Op::kHavingDigests},
                                              {Op::kOfKey, Op::kOfKeyDigests}};
  covers_imports = schema.kind == Kind::kMeasure;
  for (Filter& condition : filter.children) {
    const auto digested = kDigestOps.find(condition.op);
    if (digested == kDigestOps.end()) continue;
    // Each of these conditions has one value, and beside it perhaps a null or
    // the digests of record markers.
    for (const Value& operand : std::exchange(condition.values, {})) {
      for (Value& digest : DigestsOfOperand(operand))
        condition.values.push_back(std::move(digest));
      if (operand.type == Type::kBinary) continue;
      if (std::optional<Value> text = DigestOfText(operand.bytes))
        texts.push_back(*std::move(text));
    }
    condition.op = digested->second;
  }
}

bool Tombstone::MatchesWholePoints(const Resource& tested) const {
  return std::ranges::count(tested.columns, Role::kEntity, &ColumnSpec::role) ==
             std::ssize(tested.columns) &&
         (!tested.index_mode || times == TimeRange::All());
}

bool Tombstone::MayCover(const PartInfo& part) const {
  if (shards > 0) return !part.spans.empty();
  if (is_delete() && !times.Overlaps(part.SpanOf(schema.id))) return false;
  return std::ranges::any_of(part.origins, [&](const auto& origin) {
    const auto set = offsets.find(origin.first);
    return set != offsets.end() &&
           set->second.span().Overlaps(origin.second.offsets);
  });
}

bool Tombstone::CoversAll(const PartInfo& part) const {
  return !is_delete() && shards == 0 &&
         std::ranges::all_of(part.origins, [&](const auto& origin) {
           const auto set = offsets.find(origin.first);
           const OffsetSpan held = origin.second.offsets;
           return set != offsets.end() && !set->second.has_gaps() &&
                  set->second.span().Intersect(held) == held;
         });
}

Resource SchemaForFilter(const Resource& resource, const Filter& filter) {
  std::vector<std::string> names;
  filter.CollectNames(names);
  Resource schema = {resource.id, resource.group, resource.name, resource.kind};
  schema.index_mode = resource.index_mode;
  schema.span_tags = resource.span_tags;
  for (std::string& name : names) {
    if (const std::optional<EntryName> entry = resource.FindEntry(name))
      name = entry->map->name;
  }
  for (const ColumnSpec& column : resource.columns) {
    if (!column.retired && !column.is_field() &&
        std::ranges::count(names, column.name) > 0) {
      schema.columns.push_back(column);
      // A delete tests rows as they are stored, before any conversion.
      for (const ColumnId id : column.converts_from)
        schema.columns.emplace_back(resource.columns[id]).retired = false;
    }
  }
  return schema;
}

}  // namespace weir
