#ifndef WEIR_INGEST_MAPPING_COLUMN_BINDING_H_
#define WEIR_INGEST_MAPPING_COLUMN_BINDING_H_

#include <map>
#include <vector>

#include "common/base/arena.h"
#include "ingest/mapping/field_tree.h"
#include "ingest/mapping/mapping.h"
#include "ingest/mapping/row_filter.h"
#include "ingest/text/text_style.h"
#include "storage/catalog/resource.h"

namespace weir {

// Connects a source's mapping to the declared columns of its resource. The
// constructor does all the work: it adds each path that the mapping reads to a
// FieldTree, and records in each Field which columns and filter conditions the
// field feeds. The object then holds what RowFiller needs for every row.
// Immutable after construction.
class ColumnBinding {
 public:
  // Adds the mapping's conditions to `filter`. Without `allows_fast_path`, no
  // field gets a Field::only_type. `style` must outlive the binding. `filter`
  // points into the binding, and must not be used once that is destroyed.
  ColumnBinding(const Mapping& mapping, const TextStyle& style,
                const Resource& resource, bool allows_fast_path,
                FieldTree& tree, RowFilter& filter);
  ColumnBinding(const ColumnBinding&) = delete;
  ColumnBinding& operator=(const ColumnBinding&) = delete;

  // Returns the style in which the row's own time is read.
  const TextStyle& time_style() const { return time_style_; }
  // Returns the style in which the values of a declared column are read.
  const TextStyle& StyleOf(const ColumnSpec& column) const {
    return column.type == Type::kTimestamp ? column_styles_.at(column.id)
                                           : style_;
  }
  // Returns the declared columns that are not entity tags.
  const std::vector<ColumnId>& row_columns() const { return row_columns_; }
  // Returns the values that columns take in the rows where they would be null.
  const std::map<ColumnId, ValueRef>& fallbacks() const { return fallbacks_; }
  // Returns the field with the time of day if the row's time comes in two
  // fields, and otherwise null.
  const Field* time_of_day_field() const { return time_of_day_field_; }
  // Returns true if each entity tag is read from one fixed field of the
  // record's value, so that equal bytes in those fields mean the same series.
  bool entity_is_in_value() const { return entity_is_in_value_; }

 private:
  void BindColumns(const Mapping& mapping, const Resource& resource,
                   FieldTree& tree);
  void BindTimeStyle(const Mapping& mapping, const ColumnSpec& column,
                     const ColumnSource& source);
  void BindFilter(const Mapping& mapping, const Resource& resource,
                  FieldTree& tree, RowFilter& filter);
  // Sets Field::only_type in the fields whose values need no conversion.
  void MarkFastPathFields(const Resource& resource, FieldTree& tree) const;

  const TextStyle& style_;
  const TextStyle time_style_;
  // The style of each timestamp column.
  std::map<ColumnId, TextStyle> column_styles_;
  std::vector<ColumnId> row_columns_;
  // The field that each column reads. A constant column has none.
  std::map<ColumnId, Field*> field_of_;
  std::map<ColumnId, ValueRef> fallbacks_;
  Arena fallback_bytes_;
  const Field* time_of_day_field_ = nullptr;
  bool entity_is_in_value_ = true;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_COLUMN_BINDING_H_
