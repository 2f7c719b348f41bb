#include "storage/scan/named_column.h"

#include <algorithm>

namespace weir {

NamedColumn::NamedColumn(const Rows& rows, std::string_view name,
                         Meaning meaning)
    : batch_(&rows.batch),
      keys_(&rows.keys),
      mixes_types_(rows.resource.MixesTypes(name)) {
  std::vector<const ColumnSpec*> specs = rows.resource.Find(name);
  if (const auto entry =
          specs.empty() ? rows.resource.FindEntry(name) : std::nullopt) {
    specs = {entry->map};
    path_ = entry->path;
  }
  if (meaning == Meaning::kFieldElseTag) std::ranges::reverse(specs);
  for (const ColumnSpec* spec : specs) {
    if (meaning == (spec->is_field() ? Meaning::kTag : Meaning::kField))
      continue;
    if (spec->role == Role::kEntity) {
      entity_tag_ = spec->id;
      columns_.push_back(nullptr);
      continue;
    }
    per_series_ = false;
    is_time_ |= !spec->is_field() && spec->name == rows.resource.span_tags.time;
    if (const Column* column = batch_->Find(spec->id))
      columns_.push_back(column);
  }
}

ValueRef NamedColumn::SeriesValue(size_t row) {
  if (batch_->series[row] != last_series_) {
    last_series_ = batch_->series[row];
    last_value_ =
        Within(FindSeriesTag(keys_->KeyOf(last_series_), entity_tag_));
  }
  return last_value_;
}

}  // namespace weir
