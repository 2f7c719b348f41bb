#ifndef WEIR_STORAGE_MODEL_PACKED_ROWS_H_
#define WEIR_STORAGE_MODEL_PACKED_ROWS_H_

#include <array>
#include <span>
#include <vector>

#include "storage/model/packed_batch.h"

namespace weir {

// Unpacks chosen rows from several PackedBatches of one resource, in any order.
// A flush uses it to produce sorted rows. Thread-safe.
class PackedRows {
 public:
  // In the calls below, RowRef::batch is an index into `batches`. The batches
  // must outlive this object, and there must be at least one.
  explicit PackedRows(std::vector<const PackedBatch*> batches);

  const std::vector<const PackedBatch*>& batches() const { return batches_; }

  void GatherTimes(std::span<const RowRef> rows, Buffer<int64_t>& times) const;

  // Fills everything in `out` except `series` with the listed rows, and reuses
  // its buffers. A column that is null in all these rows may be left out. The
  // strings point into the batches.
  void GatherRows(std::span<const RowRef> rows, RowBatch& out) const;

 private:
  // Where one number lies in each batch. A single element applies to all
  // batches.
  using FieldByBatch = std::vector<PackedField>;
  struct ColumnFields {
    ColumnId id;
    Type type;
    FieldByBatch value;
    FieldByBatch size;
    FieldByBatch is_null;
  };
  struct Source {
    const char* rows;
    size_t stride;
    const char* text;
  };
  using Target = std::pair<const FieldByBatch*, int64_t*>;

  void Gather(std::span<const RowRef> rows,
              std::span<const Target> targets) const;
  void GatherColumn(std::span<const RowRef> rows,
                    const ColumnFields& column_fields, Column& out) const;
  // Appends the columns in `rare_` to `out`.
  void GatherRare(std::span<const RowRef> rows, std::vector<Column>& out) const;

  std::vector<const PackedBatch*> batches_;
  std::vector<Source> sources_;
  // The key columns from kKeyColumns[1] on.
  std::array<FieldByBatch, kKeyColumns.size() - 1> keys_;
  // The columns that every batch has.
  std::vector<ColumnFields> columns_;
  // The other columns, for each batch. Empty if there are none.
  std::vector<std::vector<const PackedBatch::PackedColumn*>> rare_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_PACKED_ROWS_H_
