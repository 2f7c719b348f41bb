#include "storage/scan/block_pruning.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "storage/index/terms.h"
#include "storage/model/trace_id.h"
#include "storage/part/tag_filter.h"

namespace weir {
namespace {

using Op = Filter::Op;

StatusOr<bool> ColumnMayMatch(const PartReader& part, const ColumnMeta& column,
                              const Filter& condition) {
  if (!HoldsBytes(column.type) &&
      !RangeMayMatch({column.type, column.summary.min},
                     {column.type, column.summary.max}, condition))
    return false;
  if (column.filter.size == 0) return true;
  std::string chunk;
  WEIR_ASSIGN_OR_RETURN(const TagFilter filter,
                        part.ReadTagFilter(column, chunk));
  return filter.MayMatch(condition);
}

StatusOr<bool> ConditionMayMatch(const PartReader& part, const BlockMeta& block,
                                 const std::vector<ColumnMeta>& columns,
                                 const Resource& resource,
                                 const Filter& condition) {
  const std::vector<const ColumnSpec*> specs =
      resource.StorageColumns(condition.name);
  const bool null_passes = condition.Accepts({});
  if (null_passes && specs.size() != 1) return true;
  for (const ColumnSpec* spec : specs) {
    if (spec->role == Role::kEntity) return true;
    for (const ColumnId old_id : spec->converts_from) {
      if (std::ranges::count(columns, old_id, &ColumnMeta::id) > 0) return true;
    }
    if (spec->name == resource.span_tags.time && !spec->is_field())
      return RangeMayMatch({Type::kTimestamp, block.times.first},
                           {Type::kTimestamp, block.times.last}, condition);
    const auto column = std::ranges::find(columns, spec->id, &ColumnMeta::id);
    const size_t present =
        column == columns.end() ? 0 : column->summary.present;
    // Summaries say nothing about null rows, nor about the entries of maps.
    if ((null_passes && present < block.rows) ||
        (present > 0 && spec->name != condition.name))
      return true;
    if (present == 0) continue;
    WEIR_ASSIGN_OR_RETURN(const bool may_match,
                          ColumnMayMatch(part, *column, condition));
    if (may_match) return true;
  }
  return false;
}

}  // namespace

StatusOr<bool> BlockMayMatch(const PartReader& part, const BlockMeta& block,
                             const std::vector<ColumnMeta>& columns,
                             const Resource& resource, const Filter& filter) {
  if (filter.is_condition())
    return ConditionMayMatch(part, block, columns, resource, filter);
  const bool decisive = filter.op == Op::kOr;
  for (const Filter& child : filter.children) {
    WEIR_ASSIGN_OR_RETURN(const bool may_match,
                          BlockMayMatch(part, block, columns, resource, child));
    if (may_match == decisive) return decisive;
  }
  return !decisive;
}

std::optional<std::vector<int64_t>> NamedTraces(const Resource& resource,
                                                const Filter& filter) {
  if (resource.kind != Kind::kTrace) return std::nullopt;
  std::vector<int64_t> series;
  if (filter.is_condition()) {
    if (filter.op != Op::kIn || filter.name != resource.span_tags.trace_id ||
        filter.meaning == Meaning::kField)
      return std::nullopt;
    const Type type = resource.Find(filter.name)[0]->type;
    for (const Value& value : filter.values) {
      const std::optional<ValueRef> id = OperandAs(type, value);
      if (!id) return std::nullopt;
      series.push_back(TraceSeries(TraceHash(*id)));
    }
  }
  for (const Filter& child : filter.children) {
    std::optional<std::vector<int64_t>> named = NamedTraces(resource, child);
    if (named.has_value() == (filter.op == Op::kAnd)) return named;
    if (named) series.insert(series.end(), named->begin(), named->end());
  }
  if (filter.op == Op::kAnd) return std::nullopt;
  std::ranges::sort(series);
  series.erase(std::ranges::unique(series).begin(), series.end());
  return series;
}

}  // namespace weir
