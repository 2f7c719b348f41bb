#include "cli/init/profile.h"

#include <algorithm>

#include "common/base/bytes.h"
#include "common/base/text.h"
#include "ingest/mapping/placeholder.h"
#include "ingest/text/written_value.h"

namespace weir {

bool IsText(const Cell& cell) {
  return cell.form == Cell::Form::kText ||
         cell.form == Cell::Form::kUntypedText;
}

bool IsBlank(const Cell& cell) {
  return IsText(cell) && IsNullWord(Trim(cell.value.bytes));
}

void Profile::OnField(const std::string& path, const Cell& cell) {
  if (fields_.size() == kMaxFields && !indexes_.contains(path)) {
    has_too_many_fields_ = true;
    return;
  }
  const auto [index, added] = indexes_.try_emplace(path, fields_.size());
  if (added) fields_.push_back({path});
  FieldProfile& field = fields_[index->second];
  if (cell.is_null() || IsPlaceholder(cell)) return;
  ++field.present;
  field.has_objects |= cell.form == Cell::Form::kObject;
  if (cell.form == Cell::Form::kObject) return;
  const auto note_item = [&](const Cell& item) {
    const Type type =
        item.form == Cell::Form::kList ? Type::kNull : NaturalType(item, {});
    field.all_integers &= type == Type::kInt;
    field.all_numbers &= IsNumeric(type) || item.is_null();
    field.has_objects |= item.form >= Cell::Form::kList;
    field.has_gaps |= item.is_null();
  };
  if (cell.form == Cell::Form::kList) {
    field.has_arrays = true;
    field.longest = std::max(field.longest, cell.items->size());
    return void(std::ranges::for_each(*cell.items, note_item));
  }
  std::string key(cell.value.bytes);
  PutFixed(key, cell.value.number);
  key += {static_cast<char>(cell.form), static_cast<char>(cell.value.type)};
  const auto [value, is_new] = value_indexes_.try_emplace(
      {index->second, std::move(key)}, field.values.size());
  if (is_new) {
    note_item(cell);
    field.values.emplace_back(cell).value.bytes = bytes_.Copy(cell.value.bytes);
    field.counts.push_back(0);
  }
  ++field.counts[value->second];
  field.rows.resize(rows_ + 1);
  field.rows[rows_] = value->second + 1;
}

void Profile::DropRows(const std::vector<bool>& dropped) {
  for (FieldProfile& field : fields_) {
    const FieldProfile old = field;
    field.values.clear();
    field.counts.clear();
    field.rows.clear();
    std::vector<uint32_t> new_places(old.values.size() + 1);
    for (size_t row = 0; row < old.rows.size(); ++row) {
      const uint32_t value = old.rows[row];
      if (dropped[row]) {
        field.present -= value != 0;
        continue;
      }
      if (value != 0 && new_places[value] == 0) {
        field.values.push_back(old.values[value - 1]);
        field.counts.push_back(0);
        new_places[value] = field.values.size();
      }
      if (value != 0) ++field.counts[new_places[value] - 1];
      field.rows.push_back(new_places[value]);
    }
  }
  rows_ -= std::ranges::count(dropped, true);
}

const FieldProfile* Profile::Find(const std::string& path) const {
  const auto found = indexes_.find(path);
  return found == indexes_.end() ? nullptr : &fields_[found->second];
}

bool Profile::Has(std::string_view prefix) const {
  return std::ranges::any_of(fields_, [&](const FieldProfile& field) {
    return field.path.starts_with(prefix);
  });
}

}  // namespace weir
