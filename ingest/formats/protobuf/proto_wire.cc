#include "ingest/formats/protobuf/proto_wire.h"

#include <array>

#include "absl/strings/str_format.h"
#include "absl/time/time.h"
#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

Cell ProtoScalarCell(const ProtoField& type, const ProtoEntry& entry) {
  if (type.kind == ProtoField::Kind::kString) return Cell::Text(entry.bytes);
  if (type.kind == ProtoField::Kind::kBytes)
    return {ValueRef::Binary(entry.bytes)};
  const ValueRef value = ProtoNumber(type.kind, entry.bits);
  if (type.kind != ProtoField::Kind::kEnum) return {value};
  const auto symbol = type.symbols.find(static_cast<int32_t>(value.number));
  if (symbol == type.symbols.end()) return {value};
  if (type.name == "null_value" && symbol->second == "NULL_VALUE") return {};
  return {{Type::kString, value.number, symbol->second}, Cell::Form::kSymbol};
}

Status MalformedProto() {
  return InvalidArgument(
      "the bytes are not Protobuf: they end early, or hold a group or an "
      "unknown wire type");
}

Status ProtoStringNotUtf8(std::string_view path, std::string_view bytes) {
  return InvalidArgument(Quote(path), ": ", Quote(bytes), " is not UTF-8");
}

Status UndefinedProtoType(std::string_view path, const ProtoMessage& type) {
  return InvalidArgument(Quote(path), ": the schema does not define the type ",
                         Quote(type.name));
}

void ProtoWire::FailOnWireType(const ProtoField& type) {
  // An undefined type may be an enum, so its wire type is unknown.
  if (type.message != nullptr &&
      type.message->meaning == ProtoMessage::Meaning::kUndefined)
    return;
  error_.Update(InvalidArgument(
      "the bytes are not Protobuf of this schema: field ", type.number, ", ",
      Quote(type.name), ", has another type"));
}

void ProtoWire::FailOnDepth() {
  error_.Update(InvalidArgument(
      "the message is nested deeper than the limit of ", kMaxDepth, " levels"));
}

std::string ProtoWire::KeyOfMapEntry(const ProtoMessage& type,
                                     std::string_view bytes) {
  const ProtoField& key_type = type.fields[0];
  ProtoEntry key;
  ProtoEntry entry;
  for (ByteReader in(bytes); ReadProtoEntry(in, entry);) {
    if (entry.number == 1 && HasWireType(key_type, entry)) key = entry;
  }
  if (key_type.wire_type == ProtoEntry::kSized) return Printable(key.bytes);
  const ValueRef number = ProtoNumber(key_type.kind, key.bits);
  if (number.type == Type::kBool) return number.number != 0 ? "true" : "false";
  return number.type == Type::kUint ? Cat(key.bits) : Cat(number.number);
}

Cell ProtoWire::KnownTypeCell(const ProtoMessage& type, std::string_view bytes,
                              RowMapper& mapper) {
  using Meaning = ProtoMessage::Meaning;
  // The message's integers, by field number.
  std::array<int64_t, 5> parts = {};
  std::string_view digits;
  ByteReader in(bytes);
  for (ProtoEntry entry; ReadProtoEntry(in, entry); entry = {}) {
    if (entry.number < parts.size())
      parts[entry.number] = static_cast<int64_t>(entry.bits);
    if (entry.number == 1) digits = entry.bytes;
  }
  if (!in.ok()) {
    FailAsMalformed();
    return {};
  }
  if (type.meaning == Meaning::kDecimal)
    return LogicalType::Named("decimal", static_cast<int32_t>(parts[3]))
        .Apply({ValueRef::Binary(digits)}, mapper.arena());
  if (type.meaning == Meaning::kDate)
    return Cell::Text(mapper.arena().Copy(
        absl::StrFormat("%04d-%02d-%02d", parts[1], parts[2], parts[3])));
  if (type.meaning == Meaning::kTimeOfDay) {
    const Int128 clock = Int128{parts[1]} * kHour + Int128{parts[2]} * kMinute +
                         Int128{parts[3]} * kSecond + parts[4];
    return TimeOfDayCell(ClampTime(clock), 1, mapper.arena());
  }
  const auto nanos = static_cast<int32_t>(parts[2]);
  const Int128 time = Int128{parts[1]} * kSecond + nanos;
  if (type.meaning == Meaning::kDuration)
    return {ValueRef::Float(static_cast<double>(time) / kSecond)};
  if (time != ClampTime(time))
    return Cell::Text(mapper.arena().Copy(FormatFarTime(
        absl::FromUnixSeconds(parts[1]) + absl::Nanoseconds(nanos))));
  return {.value = ValueRef::Int(ClampTime(time)), .unit_ns = 1};
}

}  // namespace weir
