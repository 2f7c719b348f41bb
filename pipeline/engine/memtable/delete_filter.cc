#include "pipeline/engine/memtable/delete_filter.h"

#include <algorithm>

#include <utility>
#include "absl/functional/function_ref.h"
#include "common/base/text.h"
#include "pipeline/engine/memtable/dead_letter_redaction.h"
#include "storage/scan/apply_filter.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

namespace {

// What a delete means to a resource of the same name: in another group, or
// defined again after it was dropped.
Tombstone Following(const Tombstone& tombstone, bool any_source) {
  Tombstone copy = {.times = tombstone.times, .filter = tombstone.filter};
  for (const auto& [source_partition, offsets] : tombstone.offsets) {
    if (any_source ||
        std::ranges::count(tombstone.sources, SourceOf(source_partition)) > 0)
      copy.offsets[source_partition] = OffsetSet(offsets.span());
  }
  return copy;
}

void RemoveEmptyBatches(Chunk& chunk) {
  std::erase_if(chunk.batches,
                [](const RowBatch& batch) { return batch.size() == 0; });
}

// Visits each delete that applies to the chunk's rows of `resource`, with its
// SchemaForFilter(). Returns whether any delete has the resource's name.
bool ForEachDelete(
    const Tombstones& tombstones, const Resource& resource, const Chunk& chunk,
    std::string_view from_group,
    absl::FunctionRef<void(const Tombstone&, const Resource&)> visit) {
  bool found = false;
  for (const auto& [id, tombstone] : tombstones) {
    if (!tombstone->is_delete() || tombstone->offsets.empty() ||
        tombstone->schema.name != resource.name)
      continue;
    const Resource schema = SchemaForFilter(resource, tombstone->filter);
    if (tombstone->schema.id == resource.id) {
      visit(*tombstone, schema);
    } else if (chunk.version >= tombstone->version && !tombstone->reconciles) {
      // Earlier rows are in a group that their source has left since.
      visit(
          Following(*tombstone, tombstone->schema.group == from_group ||
                                    tombstone->schema.group == resource.group),
          schema);
    }
    found = true;
  }
  return found;
}

// Whether a row with `value` in the alias's column passes by that alias.
bool PassesByAlias(const Filter& condition, const KeyAlias& alias,
                   std::string_view value, const Catalog& catalog) {
  const auto accepts = [&](std::string_view text) {
    return condition.Accepts(ValueRef::String(text));
  };
  if (!alias.id.empty() && alias.id != value) {
    if (alias.id != KeyOfElement(value)) return false;
    if (accepts(alias.id) ||
        accepts(Cat(alias.raw, value.substr(alias.id.size()))))
      return true;
  }
  // The bytes of one integer key can be the digits of another.
  return accepts(alias.raw) &&
         (!ParseInt(alias.raw) ||
          catalog.FindSource(SourceOf(alias.source_partition))->has_raw_keys);
}

// By source partition and offset.
using RecordAliases =
    std::multimap<std::pair<SourcePartition, Offset>, const KeyAlias*>;

// The aliases of the column that a condition tests.
RecordAliases AliasesFor(const Filter& condition, const Resource& schema,
                         const Chunk& chunk) {
  RecordAliases aliases;
  for (const ColumnSpec& column : schema.columns) {
    if (column.name != condition.name) continue;
    for (const KeyAlias& alias : chunk.key_aliases) {
      if (alias.resource == schema.id && alias.column == column.id)
        aliases.emplace(std::pair(alias.source_partition, alias.offset),
                        &alias);
    }
  }
  return aliases;
}

// As ApplyFilter(), but a row may also pass by one of `aliases`.
void ApplyWithAliases(const Filter& condition, const RecordAliases& aliases,
                      const Catalog& catalog, const Rows& rows,
                      Buffer<uint8_t>& selected) {
  const Buffer<uint8_t> candidates = selected;
  ApplyFilter(condition, rows, selected);
  NamedColumn column(rows, condition.name);
  for (size_t row = 0; row < selected.size(); ++row) {
    if (candidates[row] == 0) continue;
    for (auto [entry, end] = aliases.equal_range(
             {rows.batch.SourcePartitionAt(row), rows.batch.OffsetAt(row)});
         entry != end; ++entry) {
      const KeyAlias& alias = *entry->second;
      // A marker stands for its whole key.
      const std::string_view value = IsMarker(rows.batch.places[row])
                                         ? std::string_view(alias.id)
                                         : column.At(row).bytes;
      selected[row] |= PassesByAlias(condition, alias, value, catalog);
    }
  }
}

void ApplyDeleteByKey(const Tombstone& tombstone, const Resource& schema,
                      const Catalog& catalog, const Chunk& chunk,
                      RowBatch& batch) {
  Buffer<uint8_t> deleted;
  if (!SelectCovered(tombstone, batch, deleted)) return;
  const std::vector<Filter>& conditions = tombstone.filter.children;
  std::vector<RecordAliases> aliases;
  aliases.reserve(conditions.size());
  for (const Filter& condition : conditions)
    aliases.push_back(AliasesFor(condition, schema, chunk));
  if (std::ranges::all_of(aliases, &RecordAliases::empty)) return;
  for (size_t i = 0; i < conditions.size(); ++i)
    ApplyWithAliases(conditions[i], aliases[i], catalog,
                     {schema, batch, *chunk.series}, deleted);
  RemoveMatches(tombstone, schema, deleted, batch);
}

}  // namespace

void ApplyDeletesByKey(const Tombstones& tombstones, const Catalog& catalog,
                       Chunk& chunk, std::string_view from_group) {
  if (chunk.key_aliases.empty()) return;
  for (RowBatch& batch : chunk.batches) {
    ForEachDelete(tombstones, *catalog.FindResource(batch.resource), chunk,
                  from_group,
                  [&](const Tombstone& tombstone, const Resource& schema) {
                    ApplyDeleteByKey(tombstone, schema, catalog, chunk, batch);
                  });
  }
  chunk.key_aliases.clear();
  RemoveEmptyBatches(chunk);
}

ChangedTimes ApplyDeletes(const Tombstones& tombstones, const Catalog& catalog,
                          Chunk& chunk, std::string_view from_group) {
  for (DeadLetter& letter : chunk.dead_letters) {
    for (const auto& [id, tombstone] : tombstones)
      RedactDeadLetter(*tombstone, catalog, letter);
  }
  ApplyDeletesByKey(tombstones, catalog, chunk, from_group);
  ChangedTimes marked;
  for (RowBatch& batch : chunk.batches) {
    const bool touched = ForEachDelete(
        tombstones, *catalog.FindResource(batch.resource), chunk, from_group,
        [&](const Tombstone& tombstone, const Resource& schema) {
          ApplyDelete(tombstone, schema, *chunk.series, batch);
        });
    for (size_t row = 0; touched && row < batch.size(); ++row) {
      if (IsDeleted(batch.places[row]) && !IsMarker(batch.places[row]))
        marked[batch.resource].Add({batch.times[row], batch.times[row]});
    }
  }
  RemoveEmptyBatches(chunk);
  return marked;
}

size_t ApplyDeletesToImport(const Tombstones& tombstones,
                            const Catalog& catalog, std::string_view group,
                            SourcePartition source_partition, Chunk& chunk) {
  Tombstones of_import;
  for (const auto& [id, tombstone] : tombstones) {
    if (!tombstone->covers_imports || tombstone->schema.group != group)
      continue;
    Tombstone copy = tombstone->Clone();
    copy.offsets[source_partition] =
        OffsetSet({0, chunk.advance.at(source_partition).next_offset});
    of_import[id] = std::make_shared<const Tombstone>(std::move(copy));
  }
  if (of_import.empty()) return 0;
  size_t left_out = 0;
  for (const RowBatch& batch : chunk.batches) left_out += batch.size();
  ApplyDeletes(of_import, catalog, chunk);
  // An imported row overwrites none that was ingested, so it needs no mark.
  for (RowBatch& batch : chunk.batches) {
    RemoveDeleted(batch);
    left_out -= batch.size();
  }
  RemoveEmptyBatches(chunk);
  return left_out;
}

}  // namespace weir
