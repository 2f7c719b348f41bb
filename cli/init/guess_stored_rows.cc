#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "cli/init/dry_run.h"
#include "cli/init/guess.h"
#include "cli/init/naming.h"
#include "cli/init/ranking.h"
#include "common/base/text.h"
#include "storage/model/nested.h"
#include "storage/model/series_key.h"

namespace weir {
namespace {

// The rows that a sample stores in one resource.
class StoredRows {
 public:
  void Add(const RowBatch& batch, const Resource& resource,
           SeriesTable& series) {
    rows_.name = resource.name;
    rows_.kind = resource.kind;
    for (size_t row = 0; row < batch.size(); ++row) {
      // The series of a span is its trace.
      if (resource.kind != Kind::kTrace)
        ForEachSeriesTag(series.KeyOf(batch.series[row]),
                         [&](ColumnId id, const ValueRef& value) {
                           AddValue(resource.columns[id].name, value,
                                    resource.kind == Kind::kMeasure);
                         });
      for (const Column& column : batch.columns)
        AddValue(resource.columns[column.id].name, column.At(row), false);
      profile_.OnRowEnd();
      rows_.times.push_back(batch.times[row]);
    }
  }

  // Requires: called once, after the last Add().
  const SampledRows& Finish() {
    rows_.count = profile_.rows();
    for (const FieldProfile& field : profile_.fields()) {
      if (field.path == "temporality")
        rows_.reducer = field.values[0].value.bytes == "delta" ? "sum" : "max";
      ColumnGuess column = {.name = field.path,
                            .path = field.path,
                            .type = field.values[0].value.type,
                            .field = &field,
                            .is_entity_tag = series_tags_.contains(field.path)};
      FindNumbers({}, column);
      // These tags cut one histogram or summary into several series.
      if (field.path != "le" && field.path != "quantile" &&
          field.path != "time")
        rows_.columns.push_back(std::move(column));
    }
    return rows_;
  }

 private:
  void AddValue(const std::string& name, const ValueRef& value,
                bool is_entity_tag) {
    if (value.type == Type::kMap && name != "extra")
      ForEachEntry(value.bytes,
                   [&](std::string_view key, const ValueRef& entry) {
                     AddValue(Cat(name, '.', key), entry, is_entity_tag);
                   });
    if (value.type != Type::kString && !IsNumeric(value.type)) return;
    if (is_entity_tag) series_tags_.insert(name);
    profile_.OnField(name, value.type == Type::kString ? Cell::Text(value.bytes)
                                                       : Cell{value});
  }

  Profile profile_;
  SampledRows rows_;
  std::set<std::string> series_tags_;
};

}  // namespace

Status GuessFromStoredRows(const InputSample& sample, Draft& draft) {
  std::map<std::string, StoredRows> resources;
  TimeRange span;
  WEIR_ASSIGN_OR_RETURN(const DryRunResult outcome,
                        DryRun(draft, sample, nullptr,
                               [&](const Chunk& chunk, const Catalog& catalog) {
                                 for (const RowBatch& batch : chunk.batches) {
                                   const Resource& resource =
                                       *catalog.resources.at(batch.resource);
                                   // Prometheus's exemplars are no metric.
                                   if (resource.name.starts_with("__"))
                                     continue;
                                   resources[resource.name].Add(batch, resource,
                                                                *chunk.series);
                                   span.Extend(batch.TimeSpan());
                                 }
                               }));
  const auto all_rows =
      static_cast<size_t>(static_cast<double>(outcome.rows) / sample.coverage);
  ChooseSegment(all_rows, span, draft);
  draft.notes.emplace_back("This format declares its own columns.");

  const SampledRows* best_rows = nullptr;
  std::optional<Ranking> best;
  for (auto& [name, stored] : resources) {
    const SampledRows& rows = stored.Finish();
    const std::optional<Ranking> ranking = ChooseRanking(rows);
    if (!ranking || (best && ranking->score <= best->score)) continue;
    best = ranking;
    best_rows = &rows;
  }
  if (best) WriteRanking(*best_rows, *best, WindowFor(all_rows, span), draft);
  return OkStatus();
}

}  // namespace weir
