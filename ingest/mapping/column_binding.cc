#include "ingest/mapping/column_binding.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "storage/catalog/property.h"

namespace weir {

namespace {

// Marks the fields whose objects and arrays a string column takes as JSON text.
void MarkJsonTextFields(const Resource& resource, FieldTree& tree) {
  for (Field& field : tree.all())
    field.takes_json_text =
        std::ranges::any_of(field.columns, [&](ColumnId id) {
          return resource.columns[id].type == Type::kString;
        });
  for (Field& field : tree.all()) {
    for (const Field* other : field.substitutes_for)
      field.takes_json_text |= other->takes_json_text;
  }
  for (Field& field : tree.all()) {
    if (field.on_delete != nullptr)
      field.takes_json_text |= field.on_delete->takes_json_text;
    // The fields within the JSON text are stored, so they are not unmapped.
    field.ignores_unnamed |= field.takes_json_text;
  }
}

}  // namespace

ColumnBinding::ColumnBinding(const Mapping& mapping, const TextStyle& style,
                             const Resource& resource, bool allows_fast_path,
                             FieldTree& tree, RowFilter& filter)
    : style_(style),
      time_style_(TimeStyleOf(style, mapping.envelope, mapping.timestamp,
                              mapping.time)) {
  if (!mapping.timestamp.empty()) tree.Add(mapping.timestamp).is_time = true;
  if (!mapping.time_of_day.empty()) {
    Field& clock = tree.Add(mapping.time_of_day);
    clock.is_time = true;
    time_of_day_field_ = &clock;
  }
  BindColumns(mapping, resource, tree);
  BindFilter(mapping, resource, tree, filter);
  tree.LinkSubstitutes();
  MarkJsonTextFields(resource, tree);
  for (const Field& field : tree.all()) {
    for (const Field* other : field.substitutes_for)
      entity_is_in_value_ &= other->entity_tags == 0;
  }
  if (allows_fast_path && style.nulls.empty())
    MarkFastPathFields(resource, tree);
}

void ColumnBinding::BindColumns(const Mapping& mapping,
                                const Resource& resource, FieldTree& tree) {
  std::vector<const ColumnSpec*> columns = resource.Ordered();
  std::erase_if(columns, [&](const ColumnSpec* column) {
    return column->is_learned() || column->name == resource.span_tags.time ||
           (column->is_field() && resource.kind != Kind::kMeasure);
  });
  for (const ColumnSpec* column : columns) {
    const bool in_entity = column->role == Role::kEntity;

    if (!in_entity) row_columns_.push_back(column->id);
    const std::string own = resource.kind == Kind::kProperty
                                ? PropertyTag(column->name)
                                : column->name;
    const auto found = mapping.columns.find(column->name);
    const ColumnSource source =
        found != mapping.columns.end() ? found->second : ColumnSource{own};
    if (column->type == Type::kTimestamp)
      BindTimeStyle(mapping, *column, source);
    if (source.fallback) {
      // Loading the config has already checked this conversion.
      ValueOfCell(Cell::Text(fallback_bytes_.Copy(*source.fallback)),
                  column->type, StyleOf(*column), fallback_bytes_,
                  fallbacks_[column->id])
          .IgnoreError();
    }
    if (source.path.empty()) continue;
    Field& field =
        source.path == own ? tree.AddName(own) : tree.Add(source.path);
    // A table's row repeats the fields of its key.
    if (source.path.starts_with("$key.") && !mapping.learn)
      tree.IgnoreIfUnnamed(source.path.substr(source.path.find('.') + 1));
    field_of_[column->id] = &field;
    field.columns.push_back(column->id);
    field.entity_tags += in_entity;
    entity_is_in_value_ &= !in_entity || ReadsValue(source.path);
  }
}

void ColumnBinding::BindTimeStyle(const Mapping& mapping,
                                  const ColumnSpec& column,
                                  const ColumnSource& source) {
  const bool has_spelling =
      source.time.unit_ns != 0 || !source.time.format.empty();
  if (!has_spelling && !source.path.empty() &&
      source.path == mapping.timestamp) {
    column_styles_[column.id] = time_style_;
    return;
  }
  TextStyle& style = column_styles_[column.id] =
      TimeStyleOf(style_, mapping.envelope, source.path, source.time);
  // A table's dates may well lie in 1970, and the milliseconds of January 1970
  // look like the seconds of today.
  const std::string_view root = SpecialRootOf(source.path);
  style.needs_unit = mapping.envelope == Envelope::kDebezium &&
                     (root.size() <= 1 || root == "$before");
}

void ColumnBinding::BindFilter(const Mapping& mapping, const Resource& resource,
                               FieldTree& tree, RowFilter& filter) {
  for (const Filter& condition : mapping.filter.children) {
    const bool of_row = ReadsRow(mapping.PathOf(condition, resource));
    const std::vector<const ColumnSpec*> columns =
        resource.Find(condition.name);
    if (columns.empty() || columns[0]->is_learned()) {
      Field& field = tree.Add(condition.name);
      field.tests.push_back(filter.Add(condition, Type::kNull, {},
                                       field.is_time ? time_style_ : style_,
                                       of_row));
      continue;
    }
    const ColumnId id = columns[0]->id;

    const size_t index =
        filter.Add(condition, columns[0]->type,
                   fallbacks_.contains(id) ? fallbacks_[id] : ValueRef(),
                   StyleOf(*columns[0]), of_row);
    if (Field* const field = field_of_[id]) field->tests.push_back(index);
  }
}

void ColumnBinding::MarkFastPathFields(const Resource& resource,
                                       FieldTree& tree) const {
  const bool time_is_plain = time_of_day_field_ == nullptr &&
                             time_style_.time_format.empty() &&
                             time_style_.precision_ns != kDay;
  for (Field& field : tree.all()) {
    if (!field.tests.empty() || !field.substitutes_for.empty() ||
        field.has_named_children || field.columns.size() + field.is_time != 1)
      continue;
    if (field.is_time) {
      if (time_is_plain) field.only_type = Type::kTimestamp;
      continue;
    }
    field.only_column = field.columns[0];
    const Type type = resource.columns[field.only_column].type;
    if (type != Type::kTimestamp) field.only_type = type;
  }
}

}  // namespace weir
