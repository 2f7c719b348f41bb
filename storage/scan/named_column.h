#ifndef WEIR_STORAGE_SCAN_NAMED_COLUMN_H_
#define WEIR_STORAGE_SCAN_NAMED_COLUMN_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include <optional>
#include <string>
#include "storage/catalog/resource.h"
#include "storage/model/filter.h"
#include "storage/model/nested.h"
#include "storage/model/series_key.h"

namespace weir {

// A batch, together with the schema and series keys that are needed to read its
// columns by name.
struct Rows {
  const Resource& resource;
  const RowBatch& batch;
  SeriesKeys& keys;
};

// Reads the values of one column name from a batch. It hides whether they are
// stored in the series key, in a column, in one column for each type, or in a
// map. An unknown name is null in every row. Not thread-safe.
class NamedColumn {
 public:
  // What `rows` refers to must outlive this.
  NamedColumn(const Rows& rows, std::string_view name,
              Meaning meaning = Meaning::kTagElseField);

  ValueRef At(size_t row) {
    if (is_time_) return {Type::kTimestamp, batch_->times[row]};
    for (const Column* column : columns_) {
      const ValueRef value =
          column != nullptr ? Within(column->At(row)) : SeriesValue(row);
      if (!value.is_null()) return value;
    }
    return {};
  }

  // Whether the value depends only on the row's series, in this and any other
  // batch.
  bool per_series() const { return per_series_; }

  // See Resource::MixesTypes().
  bool mixes_types() const { return mixes_types_; }

  // Returns the column that holds all the values as they are, or null if there
  // is no single such column.
  const Column* plain() const {
    return columns_.size() == 1 && !path_ ? columns_[0] : nullptr;
  }

 private:
  ValueRef SeriesValue(size_t row);
  ValueRef Within(ValueRef value) const {
    return path_ ? FindEntry(value.bytes, *path_) : value;
  }

  const RowBatch* batch_;
  SeriesKeys* keys_;
  // The columns to try, in order. A null pointer stands for the entity tag.
  std::vector<const Column*> columns_;
  ColumnId entity_tag_ = 0;
  // Set if the name is that of an entry in a column of maps.
  std::optional<std::string> path_;
  bool mixes_types_;
  bool is_time_ = false;
  bool per_series_ = true;
  int64_t last_series_ = -1;
  ValueRef last_value_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_NAMED_COLUMN_H_
