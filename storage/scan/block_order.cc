#include "storage/scan/block_order.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "storage/manifest/damage.h"
#include "storage/part/block_cursor.h"
#include "storage/part/ordered_index.h"
#include "storage/scan/apply_filter.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/block_pruning.h"

namespace weir {
namespace {

// Lets through all that `filter` does, and tests only the columns of `schema`.
Filter Relax(const Filter& filter, const Resource& schema) {
  if (filter.is_condition())
    return schema.Find(filter.name).empty() ? Filter() : filter;
  Filter relaxed = {filter.op};
  for (const Filter& child : filter.children)
    relaxed.children.push_back(Relax(child, schema));
  return relaxed;
}

bool IsTime(const BlockOrder::Input& input) {
  return input.key->name == input.resource->span_tags.time;
}

}  // namespace

const ColumnSpec* BlockOrder::KeyOf(const View& view, const Resource& resource,
                                    const std::string& name) {
  const std::vector<const ColumnSpec*> columns =
      resource.Find(name.empty() ? resource.span_tags.time : name);
  if (!resource.appends() || columns.size() != 1 ||
      columns[0]->role != Role::kTag || !columns[0]->converts_from.empty())
    return nullptr;
  if (!HoldsBytes(columns[0]->type)) return columns[0];
  const bool indexed = std::ranges::any_of(
      view.catalog().IndexesOf(resource, view.now), [&](const auto& index) {
        return std::ranges::count(index.second.tags, name) > 0;
      });
  return indexed && columns[0]->type == Type::kString ? columns[0] : nullptr;
}

BlockOrder::BlockOrder(const View& view, const std::vector<Input>& inputs,
                       bool descending)
    : view_(view), descending_(descending) {
  for (const Input& input : inputs) {
    const Step step = {Step::Kind::kOpenPart, parts_.size()};
    parts_.push_back({input});
    IsTime(input) ? PushBounded(step, Best(Type::kTimestamp, input.task->span))
                  : Push(step);
  }
}

bool BlockOrder::After(const Step& a, const Step& b) const {
  if (a.rank != b.rank) return a.rank > b.rank;
  const std::partial_ordering order = Compare(a.bound.ref(), b.bound.ref());
  return descending_ ? order < 0 : order > 0;
}

void BlockOrder::Push(Step step) {
  steps_.push_back(std::move(step));
  std::ranges::push_heap(steps_, std::bind_front(&BlockOrder::After, this));
}

void BlockOrder::PushBounded(Step step, ValueRef bound) {
  step.rank = Step::Rank::kBounded;
  step.bound = Value::Of(bound);
  Push(std::move(step));
}

Status BlockOrder::OpenPart(size_t number) {
  Part& part = parts_[number];
  const Input& input = part.input;
  const ScanTask::Part& stored = input.task->parts[0];
  if (stored.info->damaged())
    return SetAsideError(*view_.manifest, *stored.segment, *stored.info);
  WEIR_ASSIGN_OR_RETURN(
      part.reader,
      PartReader::Open(*stored.fs, stored.segment->PartPath(input.task->slot,
                                                            stored.info->id)));

  // Of the indexes on the key, the one whose entries answer most.
  const std::vector<OrderedIndex>& indexes = part.reader->indexes().ordered;
  const OrderedIndex* chosen = nullptr;
  for (size_t most = 0; const OrderedIndex& index : indexes) {
    if (index.resource != input.resource->id || index.key != input.key->id)
      continue;
    Resource schema = EntrySchema(*input.resource, index);
    Filter filter = Relax(input.spec->filter, schema);
    std::vector<std::string> tested;
    filter.CollectNames(tested);
    if (chosen != nullptr && tested.size() <= most) continue;
    chosen = &index;
    most = tested.size();
    part.entry_schema = std::move(schema);
    part.entry_filter = std::move(filter);
  }
  if (chosen == nullptr) return ListBlocks(number, false);
  if (chosen->lacks_rows)
    Push({Step::Kind::kListBlocks, number, Step::Rank::kNull});
  WEIR_ASSIGN_OR_RETURN(part.entries,
                        part.reader->OpenOrderedIndex(chosen - indexes.data()));
  for (BlockCursor blocks(
           *part.entries,
           {input.resource->id, IsTime(input) ? &input.spec->times : nullptr});
       ;) {
    WEIR_ASSIGN_OR_RETURN(const BlockMeta* block, blocks.Next());
    if (block == nullptr) return OkStatus();
    PushBounded({.kind = Step::Kind::kReadEntries,
                 .part = number,
                 .entries = std::make_shared<const BlockMeta>(*block)},
                Best(input.key->type, block->times));
  }
}

Status BlockOrder::ReadEntries(const Step& step) {
  const Part& part = parts_[step.part];
  const Projection projection =
      part.entry_filter.is_trivial() ? Projection() : Projection::Everything();
  WEIR_ASSIGN_OR_RETURN(const std::vector<ColumnMeta> columns,
                        part.entries->ListColumns(*step.entries, projection));
  WEIR_ASSIGN_OR_RETURN(const bool may_match,
                        BlockMayMatch(*part.entries, *step.entries, columns,
                                      part.entry_schema, part.entry_filter));
  if (!may_match) return OkStatus();
  RowBatch entries;
  WEIR_RETURN_IF_ERROR(
      part.entries->ReadBlock(*step.entries, columns, true, entries));
  Buffer<uint8_t> selected(entries.size(), 1);
  BatchKeys no_keys;
  ApplyFilter(part.entry_filter, {part.entry_schema, entries, no_keys},
              selected);
  // Only the best entry of each block counts.
  absl::flat_hash_set<uint32_t> met;
  const bool is_time = IsTime(part.input);
  for (size_t i = 0; i < entries.size(); ++i) {
    const size_t row = descending_ ? entries.size() - 1 - i : i;
    const auto block = static_cast<uint32_t>(entries.versions[row]);
    if (selected[row] != 0 &&
        (!is_time || part.input.spec->times.Contains(entries.times[row])) &&
        met.insert(block).second && !part.done.contains(block))
      PushBounded(
          {.kind = Step::Kind::kReturnBlock, .part = step.part, .block = block},
          {part.input.key->type, entries.times[row]});
  }
  return OkStatus();
}

StatusOr<BlockOrder::Step> BlockOrder::BoundBlock(
    size_t number, const BlockMeta& block) const {
  const Part& part = parts_[number];
  const Type type = part.input.key->type;
  Step step = {Step::Kind::kReturnBlock, number, Step::Rank::kBounded,
               Value::Of(Best(type, block.times)), block.number};
  if (IsTime(part.input)) return step;
  const Projection projection = {.columns = {part.input.key->id}, .tags = true};
  WEIR_ASSIGN_OR_RETURN(const std::vector<ColumnMeta> columns,
                        part.reader->ListColumns(block, projection));
  if (columns.empty()) {
    step.rank = Step::Rank::kNull;
  } else if (!HoldsBytes(type)) {
    step.bound =
        Value::Of(Best(type, {columns[0].summary.min, columns[0].summary.max}));
  } else if (columns[0].filter.size == 0) {
    step.rank = Step::Rank::kUnknown;
  } else {
    std::string chunk;
    WEIR_ASSIGN_OR_RETURN(const TagFilter filter,
                          part.reader->ReadTagFilter(columns[0], chunk));
    step.bound = Value::Of(descending_ ? filter.highest : filter.lowest);
  }
  if (step.rank != Step::Rank::kBounded) step.bound = {};
  return step;
}

Status BlockOrder::ListBlocks(size_t number, bool only_nulls) {
  const Part& part = parts_[number];
  for (BlockCursor blocks(*part.reader,
                          {part.input.resource->id, &part.input.spec->times});
       ;) {
    WEIR_ASSIGN_OR_RETURN(const BlockMeta* block, blocks.Next());
    if (block == nullptr) return OkStatus();
    Step step = {
        Step::Kind::kReturnBlock, number, Step::Rank::kNull, {}, block->number};
    if (!only_nulls) {
      WEIR_ASSIGN_OR_RETURN(step, BoundBlock(number, *block));
    }
    Push(std::move(step));
  }
}

StatusOr<std::optional<BlockOrder::Pick>> BlockOrder::Next(
    const Value& cutoff) {
  const MutexLock lock(mutex_);
  // NaN comes after all numbers, and bounds do not cover it.
  const bool bounds = Compare(cutoff.ref(), cutoff.ref()) == 0;
  const Step last = {.rank = bounds ? Step::Rank::kBounded : Step::Rank::kNull,
                     .bound = cutoff};
  while (!steps_.empty() && !After(steps_.front(), last)) {
    std::ranges::pop_heap(steps_, std::bind_front(&BlockOrder::After, this));
    const Step step = std::move(steps_.back());
    steps_.pop_back();
    if (step.kind != Step::Kind::kReturnBlock) {
      WEIR_RETURN_IF_ERROR(step.kind == Step::Kind::kOpenPart
                               ? OpenPart(step.part)
                           : step.kind == Step::Kind::kReadEntries
                               ? ReadEntries(step)
                               : ListBlocks(step.part, true));
      continue;
    }
    Part& part = parts_[step.part];
    if (!part.done.insert(step.block).second) continue;
    WEIR_ASSIGN_OR_RETURN(const bool has_terms,
                          ElementSearch(*part.reader, *part.input.resource,
                                        part.input.spec->filter, part.found)
                              .MayMatch(step.block));
    without_terms_ += !has_terms;
    if (!has_terms) continue;
    WEIR_ASSIGN_OR_RETURN(BlockMeta block,
                          part.reader->ReadBlockMeta(step.block));
    return Pick{step.part, &*part.reader, std::move(block)};
  }
  return std::nullopt;
}

void BlockOrder::Report(ScanStats& stats) const {
  const MutexLock lock(mutex_);
  stats.blocks_without_terms += without_terms_;
  for (const Part& part : parts_) {
    if (!part.reader) continue;
    ++stats.parts;
    for (const PrimaryMeta& primary : part.reader->primaries())
      stats.blocks_skipped_by_order +=
          primary.resource == part.input.resource->id ? primary.blocks : 0;
    stats.blocks_skipped_by_order -= part.done.size();
  }
}

}  // namespace weir
