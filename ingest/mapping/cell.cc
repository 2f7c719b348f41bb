#include "ingest/mapping/cell.h"

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "common/base/bytes.h"
#include "common/base/text.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_number.h"
#include "ingest/text/written_time.h"
#include "ingest/text/written_value.h"

namespace weir {
namespace {

using Form = Cell::Form;

// Far more digits than any database has.
constexpr size_t kMaxDecimalBytes = 128;
constexpr int kMaxScale = 1000;

// `bytes` are big-endian, in two's complement.
std::string DecimalText(std::string bytes, int scale) {
  const bool negative = !bytes.empty() && static_cast<int8_t>(bytes[0]) < 0;
  for (size_t i = bytes.size(), carry = 1; negative && i-- > 0; carry >>= 8) {
    carry += static_cast<uint8_t>(~bytes[i]);
    bytes[i] = static_cast<char>(carry);
  }
  std::string digits;
  while (bytes.find_first_not_of('\0') != bytes.npos) {
    int rest = 0;
    for (char& byte : bytes) {
      rest = rest << 8 | static_cast<uint8_t>(byte);
      byte = static_cast<char>(rest / 10);
      rest %= 10;
    }
    digits += static_cast<char>('0' + rest);
  }
  if (scale < 0 && !digits.empty()) digits.insert(0, -scale, '0');
  digits.resize(std::max<size_t>(digits.size(), std::max(scale, 0) + 1), '0');
  if (scale > 0) digits.insert(scale, 1, '.');
  if (negative) digits += '-';
  return {digits.rbegin(), digits.rend()};
}

std::string TextOf(const ValueRef& value) {
  if (value.type == Type::kBool) return value.number != 0 ? "true" : "false";
  if (value.type == Type::kFloat) return Cat(value.as_float());
  return value.type == Type::kUint ? Cat(static_cast<uint64_t>(value.number))
                                   : Cat(value.number);
}

Status FromText(const Cell& cell, Type type, const TextStyle& style,
                Arena& arena, ValueRef& value) {
  const std::string_view text = cell.value.bytes;
  if (type == Type::kBinary) {
    std::string bytes;
    if (!absl::Base64Unescape(ToAbsl(text), &bytes))
      return InvalidArgument(Quote(text), " is not base64");
    value = ValueRef::Binary(arena.Copy(bytes));
    return OkStatus();
  }
  const DecimalMark mark =
      style.decimal != DecimalMark::kUnset ? style.decimal : cell.mark;
  if (cell.form != Form::kJsonLiteral)
    return ValueFromStyledText(text, type, style, mark, value);
  if (type == Type::kTimestamp && style.time_format.empty() &&
      !IsNullWord(text)) {
    // A number counts from 1970, even if its digits would spell a date.
    if (style.needs_unit && style.precision_ns == 0 && text != "0")
      return UnitNeeded(text,
                        "Debezium writes days, milliseconds or microseconds, "
                        "and no schema says which");
    WEIR_ASSIGN_OR_RETURN(const int64_t time, TimeFromCountText(text, style));
    value = {type, time};
    return OkStatus();
  }
  // Its point is a decimal point, whatever the style.
  if (type != Type::kTimestamp && ValueFromText(text, type, 0, value).ok())
    return OkStatus();
  return ValueFromStyledText(text, type, style, DecimalMark::kPoint, value);
}

Status FromTime(const Cell& cell, Type type, const TextStyle& style,
                Arena& arena, ValueRef& value) {
  int64_t time = 0;
  const bool fits =
      !__builtin_mul_overflow(cell.value.number, cell.unit_ns, &time);
  if (fits && (type == Type::kTimestamp || cell.unit_ns != kDay)) {
    if (cell.local) time = FromLocalTime(time, style);
    value = type == Type::kTimestamp
                ? ValueRef{type, time}
                : ValueRef::String(arena.Copy(FormatTime(time)));
    return OkStatus();
  }
  const absl::Time moment =
      absl::UnixEpoch() + absl::Nanoseconds(cell.unit_ns) * cell.value.number;
  if (type == Type::kTimestamp || moment == absl::InfiniteFuture() ||
      moment == absl::InfinitePast())
    return InvalidArgument("the time ", cell.value.number,
                           " is outside the years 1678 to 2261");
  value = ValueRef::String(arena.Copy(
      cell.unit_ns == kDay
          ? absl::FormatTime("%E4Y-%m-%d", moment, absl::UTCTimeZone())
          : FormatFarTime(cell.local ? FromLocalTime(moment, style) : moment)));
  return OkStatus();
}

Status FromItems(std::span<const Cell> items, Type type, const TextStyle& style,
                 Arena& arena, ValueRef& value) {
  std::string bytes;
  for (const Cell& item : items) {
    ValueRef element;
    if (item.form < Form::kList)
      WEIR_RETURN_IF_ERROR(ValueOfCell(
          item, type == Type::kIntArray ? Type::kInt : Type::kString, style,
          arena, element));
    if (element.is_null())
      return InvalidArgument("an element of the array is null or nested");
    type == Type::kIntArray ? PutSigned(bytes, element.number)
                            : PutSized(bytes, element.bytes);
  }
  value = {type, 0, arena.Copy(bytes)};
  return OkStatus();
}

Type TypeOfLooseText(std::string_view text, DecimalMark mark) {
  // The zeros of a postcode, and the plus of a telephone number, must stay.
  if (text.starts_with('+') ||
      (text.size() > 1 && text[0] == '0' && IsDigit(text[1])))
    return Type::kString;
  if (ParseInt(text)) return Type::kInt;
  if (std::ranges::all_of(text, IsDigit)) return Type::kString;
  // The row is then rejected until the source's `decimal` is set.
  if (mark == DecimalMark::kEither) return Type::kFloat;
  if (mark == DecimalMark::kUnset ? ParseDecimalFloat(text).has_value()
                                  : PlainNumber(text, mark).ok())
    return Type::kFloat;
  const std::string word = Lowercase(text);
  return word == "true" || word == "false" ? Type::kBool : Type::kString;
}

}  // namespace

LogicalType LogicalType::Named(std::string_view name, int64_t scale) {
  static const std::map<std::string_view, LogicalType> kTypes = {
      {"date", {kDay, true}},
      {"timestamp-millis", {kMillisecond}},
      {"timestamp-micros", {kMicrosecond}},
      {"timestamp-nanos", {1}},
      {"local-timestamp-millis", {kMillisecond, true}},
      {"local-timestamp-micros", {kMicrosecond, true}},
      {"local-timestamp-nanos", {1, true}},
      {"time-millis", {kMillisecond, true, true}},
      {"time-micros", {kMicrosecond, true, true}},
      {"big-decimal", {.has_inline_scale = true}},
      {"io.debezium.data.VariableScaleDecimal", {.has_inline_scale = true}},
      {"uuid", {.uuid = true}},
      {"org.apache.kafka.connect.data.Date", {kDay, true}},
      {"org.apache.kafka.connect.data.Time", {kMillisecond, true, true}},
      {"org.apache.kafka.connect.data.Timestamp", {kMillisecond}},
      {"io.debezium.time.Date", {kDay, true}},
      {"io.debezium.time.Time", {kMillisecond, true, true}},
      {"io.debezium.time.MicroTime", {kMicrosecond, true, true}},
      {"io.debezium.time.NanoTime", {1, true, true}},
      {"io.debezium.time.Timestamp", {kMillisecond, true}},
      {"io.debezium.time.MicroTimestamp", {kMicrosecond, true}},
      {"io.debezium.time.NanoTimestamp", {1, true}}};
  if ((name == "decimal" || name == "org.apache.kafka.connect.data.Decimal") &&
      scale >= -kMaxScale && scale <= kMaxScale)
    return {.scale = static_cast<int>(scale)};
  const auto found = kTypes.find(name);
  return found == kTypes.end() ? LogicalType() : found->second;
}

Cell LogicalType::Apply(const Cell& cell, Arena& arena) const {
  if (unit_ns != 0) {
    const std::optional<int64_t> count =
        cell.form == Form::kJsonLiteral ? ParseInt(cell.value.bytes)
        : cell.value.type == Type::kInt ? std::optional(cell.value.number)
                                        : std::nullopt;
    if (count && of_day) return TimeOfDayCell(*count, unit_ns, arena);
    return count ? Cell{.value = ValueRef::Int(*count),
                        .local = local,
                        .unit_ns = unit_ns}
                 : cell;
  }
  if (has_inline_scale) {
    ByteReader in(cell.value.bytes);
    const std::string_view digits = in.Bytes(in.Signed());
    const int64_t own_scale = in.Signed();
    return cell.value.type == Type::kBinary && in.ok() && in.empty()
               ? DecimalCell(digits, own_scale, arena).value_or(cell)
               : cell;
  }
  std::string bytes(cell.value.bytes);
  if (uuid && cell.value.type == Type::kBinary && bytes.size() == 16)
    return Cell::Text(arena.Copy(FormatUuid(bytes)));
  const bool has_bytes =
      cell.value.type == Type::kBinary ||
      (cell.form == Form::kText &&
       absl::Base64Unescape(ToAbsl(cell.value.bytes), &bytes));
  return scale && has_bytes ? DecimalCell(bytes, *scale, arena).value_or(cell)
                            : cell;
}

std::optional<Cell> DecimalCell(std::string_view digits, int64_t scale,
                                Arena& arena) {
  if (digits.size() > kMaxDecimalBytes || scale < -kMaxScale ||
      scale > kMaxScale)
    return std::nullopt;
  return Cell::Text(
      arena.Copy(DecimalText(std::string(digits), static_cast<int>(scale))),
      Form::kJsonLiteral);
}

Cell TimeOfDayCell(int64_t count, int64_t unit_ns, Arena& arena) {
  const Int128 span = Int128{count} * (count < 0 ? -unit_ns : unit_ns);
  const auto seconds = static_cast<uint64_t>(span / kSecond);
  std::string text = absl::StrFormat(
      "%s%02d:%02d:%02d.%09d", count < 0 ? "-" : "", seconds / 3600,
      seconds / 60 % 60, seconds % 60, static_cast<int>(span % kSecond));
  while (text.ends_with("000")) text.resize(text.size() - 3);
  if (text.ends_with('.')) text.pop_back();
  return {{Type::kString, count, arena.Copy(text)}, Form::kSymbol};
}

std::string FormatFarTime(absl::Time time) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", time, absl::UTCTimeZone());
}

double WidenFloat(float number) {
  char digits[32];
  const char* const end = std::to_chars(digits, std::end(digits), number).ptr;
  return ParseDecimalFloat({digits, end}).value_or(number);
}

Status ValueOfCell(const Cell& cell, Type type, const TextStyle& style,
                   Arena& arena, ValueRef& value) {
  if (cell.form >= Form::kList && type == Type::kString &&
      !cell.value.bytes.empty()) {
    value = ValueRef::String(cell.value.bytes);
    return OkStatus();
  }
  if (cell.form == Form::kObject)
    return InvalidArgument("found an object where a value belongs");
  if (cell.form == Form::kList) {
    return IsArray(type)
               ? FromItems(*cell.items, type, style, arena, value)
               : InvalidArgument("found an array where a value of the type ",
                                 TypeName(type), " belongs");
  }
  if (cell.unit_ns != 0 && (type == Type::kTimestamp || type == Type::kString))
    return FromTime(cell, type, style, arena, value);
  if (cell.is_null() || cell.value.type == type) {
    value = {cell.value.type, HoldsBytes(type) ? 0 : cell.value.number,
             cell.value.bytes};
    return OkStatus();
  }
  if (IsArray(type)) return FromItems({&cell, 1}, type, style, arena, value);
  if (cell.form == Form::kSymbol &&
      (IsNumeric(type) || cell.value.type == Type::kBinary))
    return ValueOfCell({ValueRef::Int(cell.value.number)}, type, style, arena,
                       value);
  if (cell.form != Form::kTyped)
    return FromText(cell, type, style, arena, value);
  if (cell.value.type == Type::kBinary) {
    if (!IsValidUtf8(cell.value.bytes))
      return InvalidArgument(Quote(cell.value.bytes),
                             " is not text; declare the column as binary");
    return ValueOfCell(Cell::Text(cell.value.bytes), type, style, arena, value);
  }
  if (type == Type::kBinary)
    return InvalidArgument(TextOf(cell.value), " is not of the type binary");
  return ValueOfCell(
      Cell::Text(arena.Copy(TextOf(cell.value)), Form::kJsonLiteral), type,
      style, arena, value);
}

Type NaturalType(const Cell& cell, const TextStyle& style) {
  const std::string_view text = cell.value.bytes;
  switch (cell.form) {
    case Form::kTyped:
      return cell.unit_ns != 0 ? Type::kTimestamp : cell.value.type;
    case Form::kUntypedText:
      return TypeOfLooseText(text, style.decimal != DecimalMark::kUnset
                                       ? style.decimal
                                       : cell.mark);
    case Form::kJsonLiteral:
      return text == "true" || text == "false" ? Type::kBool
             : ParseInt(text)                  ? Type::kInt
             : ParseUint(text)                 ? Type::kUint
                                               : Type::kFloat;
    case Form::kList: {
      bool integers = true;
      for (const Cell& item : *cell.items) {
        if (item.is_null() || item.form >= Form::kList) return Type::kNull;
        integers &= NaturalType(item, style) == Type::kInt;
      }
      return cell.items->empty() ? Type::kNull
             : integers          ? Type::kIntArray
                                 : Type::kStringArray;
    }
    case Form::kObject:
      return Type::kNull;
    default:
      return Type::kString;
  }
}

}  // namespace weir
