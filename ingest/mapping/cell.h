#ifndef WEIR_INGEST_MAPPING_CELL_H_
#define WEIR_INGEST_MAPPING_CELL_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/time/time.h"
#include "common/base/arena.h"
#include "common/base/status.h"
#include "ingest/text/text_style.h"
#include "storage/model/value.h"

namespace weir {

// One value as a format's reader found it, before it is converted to a column's
// type. A cell does not own its bytes or items.
struct Cell {
  enum class Form : uint8_t {
    kTyped,        // A null, number, boolean or bytes, typed by a schema.
    kText,         // A string, which may spell a value of any type.
    kUntypedText,  // A string in a format that has only strings, such as CSV.
    kJsonLiteral,  // A number or boolean as JSON writes it.
    kSymbol,       // Both a number and bytes, such as an enum and its name.
    // An array and an object. Their bytes are their JSON text if a column needs
    // that, and otherwise empty.
    kList,
    kObject
  };

  static Cell Text(std::string_view text, Form form = Form::kText) {
    return {ValueRef::String(text), form};
  }

  bool is_null() const { return form == Form::kTyped && value.is_null(); }

  ValueRef value;
  Form form = Form::kTyped;
  // The decimal mark that was detected in the record's other numbers. It is
  // used only if the source sets none.
  DecimalMark mark = DecimalMark::kUnset;
  // If `unit_ns` is not 0, `value` is a time: a count of that unit since 1970.
  // With `local`, the count is in local time and not in UTC.
  bool local = false;
  int64_t unit_ns = 0;
  // The elements of a kList.
  const std::vector<Cell>* items = nullptr;
};

// What a schema says that an integer or a byte string stands for: a time, a
// decimal or a UUID.
struct LogicalType {
  // Returns the type that Avro, Kafka Connect or Debezium calls `name`, or a
  // plain type for an unknown name. `scale` matters only for decimals.
  static LogicalType Named(std::string_view name, int64_t scale);

  // Returns true if values stand for themselves.
  bool is_plain() const {
    return unit_ns == 0 && !scale && !has_inline_scale && !uuid;
  }
  // Returns what `cell` stands for, or `cell` itself if it does not fit this
  // type. Any new text is allocated in `arena`.
  Cell Apply(const Cell& cell, Arena& arena) const;

  // For a time, as in Cell.
  int64_t unit_ns = 0;
  bool local = false;
  // Set for a time of day, which counts from midnight and is also `local`.
  bool of_day = false;
  // For a decimal, the number of digits after the point.
  std::optional<int> scale;
  // Set for a decimal whose scale is part of each value. Avro puts it in the
  // bytes after the digits. Debezium sends a struct of `scale` and `value`,
  // which the format's reader must handle.
  bool has_inline_scale = false;
  bool uuid = false;
};

// Returns a decimal as text in `arena`. `digits` is the unscaled number,
// big-endian and in two's complement. Returns nothing if the number or the
// scale is unreasonably large.
std::optional<Cell> DecimalCell(std::string_view digits, int64_t scale,
                                Arena& arena);

// Returns a cell for `count` times `unit_ns` since midnight, which gives
// HH:MM:SS as text and `count` as a number. The count may be negative or over a
// day, as MySQL allows.
Cell TimeOfDayCell(int64_t count, int64_t unit_ns, Arena& arena);

// Formats a time that 64 bits of nanoseconds cannot hold, such as 9999-12-31.
std::string FormatFarTime(absl::Time time);

// Returns the double that prints as `number` does, so that 19.99 stays 19.99.
double WidenFloat(float number);

// Converts `cell` to `type` and stores the result in `value`, or fails if that
// would lose information. The result may point into the cell or `arena`.
Status ValueOfCell(const Cell& cell, Type type, const TextStyle& style,
                   Arena& arena, ValueRef& value);

// Returns the type for a new column that is learned from `cell`, or kNull if no
// column can hold the cell.
Type NaturalType(const Cell& cell, const TextStyle& style);

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_CELL_H_
