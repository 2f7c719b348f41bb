#include "formats/export/labelled_scan.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/text.h"
#include "storage/catalog/measure_group.h"
#include "storage/model/json_text.h"

namespace weir {
namespace {

void AddLabels(const std::string& name, ValueRef value, int depth,
               Labels& labels) {
  if (value.is_null()) return;
  if (value.type == Type::kMap && depth < kMaxNesting)
    return ForEachEntry(value.bytes, [&](std::string_view key, ValueRef item) {
      AddLabels(Cat(name, '.', key), item, depth + 1, labels);
    });
  std::string text =
      value.type == Type::kString ? std::string(value.bytes) : JsonText(value);
  if (value.type != Type::kString && text.starts_with('"'))
    text = text.substr(1, text.size() - 2);
  if (!text.empty()) labels.push_back({name, std::move(text)});
}

Labels LabelsOf(const Resource& measure, std::string_view key) {
  Labels labels;
  ForEachSeriesTag(key, [&](ColumnId id, ValueRef value) {
    AddLabels(measure.columns.at(id).name, value, 0, labels);
  });
  std::ranges::sort(labels);
  labels.erase(std::ranges::unique(labels, {}, &Label::name).begin(),
               labels.end());
  return labels;
}

}  // namespace

Status ScanLabelled(const View& view, const Resource& measure, ScanSpec spec,
                    const LabelledVisitor& visit) {
  bool has_entity = false;
  std::vector<ColumnId> tag_ids;
  for (const ColumnSpec* column : measure.Ordered()) {
    if (!IsLabel(measure, *column)) continue;
    spec.columns.push_back(column->name);
    has_entity |= column->role == Role::kEntity;
    if (column->role == Role::kTag) tag_ids.push_back(column->id);
  }
  // By the series key, with the other tags after it.
  absl::flat_hash_map<std::string, size_t> numbers;
  std::vector<SeriesRun> runs;
  std::string key;
  return Scan(view, measure, spec, [&](const Rows& rows) -> Status {
    const RowBatch& batch = rows.batch;
    runs.clear();
    for (size_t begin = 0, end = 0; begin < batch.size(); begin = end) {
      end = tag_ids.empty() ? batch.SeriesEnd(begin) : begin + 1;
      key = has_entity ? rows.keys.KeyOf(batch.series[begin]) : "";
      for (const ColumnId id : tag_ids) {
        if (const Column* tag = batch.Find(id))
          PutSeriesTag(key, id, tag->At(begin));
      }
      const auto [known, added] = numbers.try_emplace(key, numbers.size());
      if (added) WEIR_RETURN_IF_ERROR(visit.series(LabelsOf(measure, key)));
      if (runs.empty() || runs.back().series != known->second)
        runs.push_back({known->second, begin});
      runs.back().end = end;
    }
    return visit.rows(batch, runs);
  });
}

StatusOr<std::vector<const Resource*>> MeasuresOf(const Catalog& catalog,
                                                  const std::string& group) {
  WEIR_RETURN_IF_ERROR(CheckMeasureGroup(catalog, group));
  std::vector<const Resource*> measures;
  for (const auto& [id, resource] : catalog.resources) {
    if (resource->group == group && resource->kind == Kind::kMeasure)
      measures.push_back(resource.get());
  }
  std::ranges::sort(measures, {}, &Resource::name);
  return measures;
}

}  // namespace weir
