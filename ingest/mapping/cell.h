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

// A value as a record has it, before a column gives it a type.
struct Cell {
  enum class Form : uint8_t {
    kTyped,   // A null, number, boolean or bytes of a format with a schema.
    kText,    // A string, which may spell a value of any type.
    kLoose,   // The same, of a format that has nothing but text.
    kBare,    // A number or boolean as JSON writes it.
    kSymbol,  // A number beside its name, its time of day or its own bytes.
    // The bytes of these two are their JSON text, if a column wants that.
    kList,
    kObject
  };

  static Cell Text(std::string_view text, Form form = Form::kText) {
    return {ValueRef::String(text), form};
  }

  bool is_null() const { return form == Form::kTyped && value.is_null(); }

  ValueRef value;
  Form form = Form::kTyped;
  // What the rest of its record shows, for a source that sets none.
  DecimalMark mark = DecimalMark::kUnset;
  // If set, the integer counts these since 1970; on a wall clock if `local`.
  bool local = false;
  int64_t unit_ns = 0;
  const std::vector<Cell>* items = nullptr;
};

// What a schema says that an integer or some bytes stand for.
struct LogicalType {
  // By one of the names of Avro, Kafka Connect and Debezium. Plain if unknown.
  static LogicalType Named(std::string_view name, int64_t scale);

  bool is_plain() const {
    return unit_ns == 0 && !scale && !brings_scale && !uuid;
  }
  Cell Apply(const Cell& cell, Arena& arena) const;

  int64_t unit_ns = 0;
  bool local = false;
  // It counts from midnight, and is `local` too.
  bool of_day = false;
  // Set for a decimal.
  std::optional<int> scale;
  // A decimal with the scale in each value: in Avro's bytes after the digits,
  // or in Debezium's struct of `scale` and `value`, which a reader must open.
  bool brings_scale = false;
  bool uuid = false;
};

// `digits` are big-endian, in two's complement. Nothing if there are too many,
// or the scale is too large.
std::optional<Cell> DecimalCell(std::string_view digits, int64_t scale,
                                Arena& arena);

// A count of `unit_ns` since midnight. MySQL's may be negative, or over a day.
Cell TimeOfDayCell(int64_t count, int64_t unit_ns, Arena& arena);

// For a time that 64 bits of nanoseconds cannot hold, as 9999-12-31 is.
std::string FormatFarTime(absl::Time time);

// The double with the same shortest digits, so that 19.99 stays 19.99.
double WidenFloat(float number);

// Converts where nothing is lost. The bytes are the cell's or the arena's.
Status ValueOfCell(const Cell& cell, Type type, const TextStyle& style,
                   Arena& arena, ValueRef& value);

// The type of a column that nobody declared. kNull if it can have none.
Type NaturalType(const Cell& cell, const TextStyle& style);

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_CELL_H_
