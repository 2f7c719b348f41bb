#include "ingest/formats/protobuf/proto_reader.h"

#include <array>
#include <bit>
#include <cstddef>
#include <string>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_format.h"
#include "common/base/text.h"

namespace weir {
namespace {

using FieldKind = ProtoField::Kind;
using MessageMeaning = ProtoMessage::Meaning;

constexpr int kMaxMessageDepth = 100;
constexpr uint8_t kSized = 2;

Status Malformed() {
  return InvalidArgument(
      "the bytes are not Protobuf: they end early, or hold a group or an "
      "unknown wire type");
}

// Moves past the field's tag, if that comes next.
[[gnu::always_inline]] inline bool SkipTag(ByteReader& in,
                                           const ProtoField& field) {
  ByteReader after = in;
  if (in.empty() ||
      after.Varint() != (uint64_t{field.number} << 3 | field.wire_type))
    return false;
  in = after;
  return true;
}

bool IsMap(const ProtoField& type) {
  return type.message != nullptr &&
         type.message->meaning == MessageMeaning::kMapEntry;
}

ValueRef NumberOf(FieldKind kind, uint64_t bits) {
  switch (kind) {
    case FieldKind::kDouble:
      return {Type::kFloat, static_cast<int64_t>(bits)};
    case FieldKind::kFloat:
      return ValueRef::Float(
          WidenFloat(std::bit_cast<float>(static_cast<uint32_t>(bits))));
    case FieldKind::kBool:
      return {Type::kBool, bits != 0};
    case FieldKind::kUint64:
    case FieldKind::kFixed64:
      return {bits >> 63 != 0 ? Type::kUint : Type::kInt,
              static_cast<int64_t>(bits)};
    case FieldKind::kInt32:
    case FieldKind::kSfixed32:
    case FieldKind::kEnum:
      return ValueRef::Int(static_cast<int32_t>(bits));
    case FieldKind::kSint32:
    case FieldKind::kSint64:
      return ValueRef::Int(UnZigZag(bits));
    default:
      return ValueRef::Int(static_cast<int64_t>(bits));
  }
}

}  // namespace

[[gnu::always_inline]] inline void ProtoReader::ReadBits(ByteReader& in,
                                                         Entry& entry) {
  if (entry.wire_type == 0) {
    entry.bits = in.Varint();
  } else if (entry.wire_type == kSized) {
    entry.bytes = in.Sized();
  } else if (entry.wire_type == 1) {
    entry.bits = in.Fixed<uint64_t>();
  } else if (entry.wire_type == 5) {
    entry.bits = in.Fixed<uint32_t>();
  } else {
    in.Fail();
  }
}

[[gnu::always_inline]] inline bool ProtoReader::Next(ByteReader& in,
                                                     Entry& entry) {
  if (in.empty()) return false;
  const uint64_t tag = in.Varint();
  entry.number = tag >> 3;
  entry.wire_type = tag & 7;
  ReadBits(in, entry);
  if (entry.number == 0) in.Fail();
  return in.ok();
}

inline bool ProtoReader::HasWireType(const ProtoField& type,
                                     const Entry& entry) {
  if (entry.wire_type == type.wire_type) [[likely]]
    return true;
  // What an undefined type is, nobody knows.
  if (type.message == nullptr ||
      type.message->meaning != MessageMeaning::kUndefined)
    mismatch_.Update(InvalidArgument(
        "the bytes are not Protobuf of this schema: field ", type.number, ", ",
        Quote(type.name), ", has another type"));
  return false;
}

const ProtoReader::Binding& ProtoReader::Bind(const ProtoMessage& type,
                                              Field& field) {
  const auto [entry, added] = bindings_.try_emplace({&type, &field});
  Binding& binding = entry->second;
  if (!added) return binding;
  for (const ProtoField& member : type.fields)
    binding.fields.push_back(type.meaning == MessageMeaning::kItsField
                                 ? &field
                                 : &mapper_.tree().Child(field, member.name));
  if (type.meaning != MessageMeaning::kItsField)
    binding.entity = EntityRun::Of(binding.fields, mapper_);
  return binding;
}

[[gnu::always_inline]] inline void ProtoReader::ReadScalar(
    const ProtoField& type, const Entry& entry, Field& field) {
  if (type.kind != FieldKind::kInt64 ||
      !mapper_.row().TakeNumber(field, static_cast<int64_t>(entry.bits)))
    ReadOtherScalar(type, entry, field);
}

void ProtoReader::ReadOtherScalar(const ProtoField& type, const Entry& entry,
                                  Field& field) {
  RowFiller& row = mapper_.row();
  if (type.kind == FieldKind::kString) {
    if (!IsValidUtf8(entry.bytes))
      return mapper_.Fail(InvalidArgument(Quote(field.name), ": ",
                                          Quote(entry.bytes), " is not UTF-8"));
    if (!row.TakeText(field, entry.bytes))
      mapper_.Put(field, Cell::Text(entry.bytes));
    return;
  }
  if (type.kind == FieldKind::kBytes)
    return mapper_.Put(field, {ValueRef::Binary(entry.bytes)});
  const ValueRef value = NumberOf(type.kind, entry.bits);
  if (type.kind == FieldKind::kEnum) {
    const auto symbol = type.symbols.find(static_cast<int32_t>(value.number));
    if (symbol == type.symbols.end()) return mapper_.Put(field, {value});
    return mapper_.Put(
        field, type.name == "null_value" && symbol->second == "NULL_VALUE"
                   ? Cell()
                   : Cell{{Type::kString, value.number, symbol->second},
                          Cell::Form::kSymbol});
  }
  const bool taken = value.type == Type::kInt
                         ? row.TakeNumber(field, value.number)
                         : value.type == Type::kFloat &&
                               row.TakeNumber(field, value.as_float());
  if (!taken) mapper_.Put(field, {value});
}

void ProtoReader::ReadAbsent(const ProtoField& type, Field& field) {
  // Only what was sent is counted.
  if (field.use > Field::Use::kVariant &&
      !(mapper_.learns() && mapper_.Wants(field)))
    return;
  if (type.repeated) return ReadRepeated(type, "", field, 0);
  if (type.fallback)
    return ReadScalar(
        type, {.bits = type.fallback->bits, .bytes = type.fallback->bytes},
        field);
  if (type.nullable) return;
  // A time that nobody set is not the year 1970.
  if (!field.spelling_of->is_time) ReadScalar(type, {}, field);
}

bool ProtoReader::ReadInOrder(const ProtoMessage& type, std::string_view bytes,
                              const Binding& binding) {
  const std::span<const ProtoField> members = type.fields;
  const EntityRun entity =
      bytes.size() <= kMaxValueBytes ? binding.entity : EntityRun();
  ByteReader in(bytes);
  for (size_t i = 0; i < members.size(); ++i) {
    Entry entry;
    if (i == entity.first) {
      ByteReader after = in;
      for (const ProtoField& tag : members.subspan(i, entity.after - i)) {
        entry.wire_type = tag.wire_type;
        if (SkipTag(after, tag)) ReadBits(after, entry);
      }
      if (after.ok() &&
          mapper_.row().KnowsEntity({in.rest().data(), after.rest().data()},
                                    entity.form)) {
        in = after;
        i = entity.after - 1;
        continue;
      }
    }
    const ProtoField& member = members[i];
    Field& field = *binding.fields[i];
    if (member.repeated) {
      const char* const start = in.rest().data();
      for (ByteReader ahead = in;
           Next(ahead, entry) && entry.number == member.number;)
        in = ahead;
      if (start == in.rest().data()) {
        ReadAbsent(member, field);
      } else if (mapper_.Wants(field)) {
        ReadRepeated(member, {start, in.rest().data()}, field, 0);
      }
    } else if (SkipTag(in, member)) {
      entry.wire_type = member.wire_type;
      ReadBits(in, entry);
      if (!mapper_.Wants(field)) continue;
      member.message == nullptr
          ? ReadScalar(member, entry, field)
          : ReadMessage(*member.message, entry.bytes, field, 1);
    } else {
      ReadAbsent(member, field);
    }
  }
  return in.ok() && in.empty();
}

void ProtoReader::ReadFields(const ProtoMessage& type, std::string_view bytes,
                             std::span<Field* const> fields, Field& parent,
                             int depth) {
  enum Seen : uint8_t { kAbsent, kRead, kLater };
  absl::InlinedVector<uint8_t, 64> seen(fields.size(), kAbsent);
  ByteReader in(bytes);
  for (Entry entry; Next(in, entry);) {
    const uint32_t place = type.PlaceOf(entry.number);
    if (place == ProtoMessage::kNoField) [[unlikely]] {
      if (Field& unknown = mapper_.tree().Child(parent, Cat('#', entry.number));
          mapper_.Wants(unknown))
        mapper_.Put(unknown, {.form = Cell::Form::kObject});
      continue;
    }
    const ProtoField& member = type.fields[place];
    if (member.repeated || member.message != nullptr) {
      seen[place] = kLater;
    } else if (seen[place] = kRead;
               HasWireType(member, entry) && mapper_.Wants(*fields[place])) {
      ReadScalar(member, entry, *fields[place]);
    }
  }
  if (!in.ok()) mismatch_.Update(Malformed());
  for (size_t place = 0; place < fields.size() && mismatch_.ok(); ++place) {
    if (seen[place] == kRead) continue;
    const ProtoField& member = type.fields[place];
    Field& field = *fields[place];
    if (seen[place] == kAbsent) {
      ReadAbsent(member, field);
    } else if (mapper_.Wants(field)) {
      member.repeated ? ReadRepeated(member, bytes, field, depth)
                      : ReadMerged(member, bytes, field, depth);
    }
  }
}

template <typename ReadValue>
void ProtoReader::ForEachValue(const ProtoField& type, std::string_view outer,
                               ReadValue read) {
  Entry entry;
  for (ByteReader in(outer); Next(in, entry);) {
    if (entry.number != type.number) continue;
    if (entry.wire_type != kSized || type.wire_type == kSized ||
        !type.repeated) {
      if (HasWireType(type, entry)) read(entry);
      continue;
    }
    for (ByteReader packed(entry.bytes); !packed.empty();) {
      Entry item = {.wire_type = type.wire_type};
      ReadBits(packed, item);
      packed.ok() ? read(item) : mismatch_.Update(Malformed());
    }
  }
}

void ProtoReader::ReadRepeated(const ProtoField& type, std::string_view outer,
                               Field& field, int depth) {
  const bool is_map = IsMap(type);
  if (is_map && outer.empty()) return;
  std::string_view json;
  if (RowMapper::WantsJson(field, !is_map)) {
    WriteJson(type, outer, depth);
    json = mapper_.TakeJson(field);
  }
  if (is_map && !mapper_.Enter(field, json)) return;
  RowMapper::List list =
      is_map ? RowMapper::List() : mapper_.OpenList(field, json);
  ForEachValue(type, outer, [&](const Entry& item) {
    if (is_map)
      return ReadMapEntry(*type.message, item.bytes, field, depth + 1);
    Field& element = mapper_.NextElement(list);
    if (!mapper_.Wants(element)) return;
    type.message != nullptr
        ? ReadMessage(*type.message, item.bytes, element, depth + 1)
        : ReadScalar(type, item, element);
  });
  if (!is_map) mapper_.CloseList(list);
}

void ProtoReader::WriteJson(const ProtoField& type, std::string_view outer,
                            int depth) {
  JsonWriter& json = mapper_.json_writer();
  const auto write = [&](const Entry& item) {
    if (type.message == nullptr)
      return ReadScalar(type, item, mapper_.json_sink());
    if (!IsMap(type)) return WriteJson(*type.message, item.bytes, depth + 1);
    json.Key(KeyOfMapEntry(*type.message, item.bytes));
    WriteJson(type.message->fields[1], item.bytes, depth + 1);
  };
  if (type.repeated) {
    json.Open(IsMap(type) ? '{' : '[');
    ForEachValue(type, outer, write);
    return json.Close(IsMap(type) ? '}' : ']');
  }
  // The last scalar wins, and the pieces of a message make one.
  std::optional<Entry> last;
  std::string joined;
  ForEachValue(type, outer, [&](const Entry& item) {
    last = item;
    if (type.message != nullptr) last->bytes = joined += item.bytes;
  });
  if (last) return write(*last);
  if (!type.fallback && (type.nullable || type.message != nullptr))
    return json.Scalar({});
  ReadAbsent(type, mapper_.json_sink());
}

void ProtoReader::WriteJson(const ProtoMessage& type, std::string_view bytes,
                            int depth) {
  if (IsTooDeep(depth)) return;
  if (type.meaning > MessageMeaning::kItsField)
    return ReadKnownType(type, bytes, mapper_.json_sink());
  // Of a type that stands for one of its fields: the last that was sent.
  const ProtoField* only =
      type.fields.size() == 1 ? type.fields.data() : nullptr;
  ByteReader in(bytes);
  for (Entry entry; Next(in, entry);) {
    if (const uint32_t place = type.PlaceOf(entry.number);
        place != ProtoMessage::kNoField)
      only = &type.fields[place];
  }
  if (!in.ok()) return mismatch_.Update(Malformed());
  JsonWriter& json = mapper_.json_writer();
  if (type.meaning == MessageMeaning::kItsField)
    return only != nullptr ? WriteJson(*only, bytes, depth) : json.Scalar({});
  json.Open('{');
  for (const ProtoField& member : type.fields) {
    json.Key(member.name);
    WriteJson(member, bytes, depth);
  }
  json.Close('}');
}

void ProtoReader::ReadMerged(const ProtoField& type, std::string_view outer,
                             Field& field, int depth) {
  // The pieces of a message that comes more than once make one.
  std::string_view first;
  std::string joined;
  ForEachValue(type, outer, [&](const Entry& entry) {
    first.empty() ? void(first = entry.bytes) : void(joined += entry.bytes);
  });
  ReadMessage(*type.message,
              joined.empty() ? first : mapper_.arena().Copy(Cat(first, joined)),
              field, depth + 1);
}

std::string ProtoReader::KeyOfMapEntry(const ProtoMessage& type,
                                       std::string_view bytes) {
  Entry key;
  Entry entry;
  for (ByteReader in(bytes); Next(in, entry);) {
    if (entry.number == 1 && HasWireType(type.fields[0], entry)) key = entry;
  }
  const ValueRef number = NumberOf(type.fields[0].kind, key.bits);
  return type.fields[0].wire_type == kSized ? Printable(key.bytes)
         : number.type == Type::kBool ? (number.number != 0 ? "true" : "false")
         : number.type == Type::kUint ? Cat(key.bits)
                                      : Cat(number.number);
}

void ProtoReader::ReadMapEntry(const ProtoMessage& type, std::string_view bytes,
                               Field& map, int depth) {
  const std::string name = KeyOfMapEntry(type, bytes);
  Field* const fields[] = {&mapper_.tree().ignored(),
                           &mapper_.tree().Child(map, name)};
  ReadFields(type, bytes, fields, *fields[0], depth);
}

bool ProtoReader::IsTooDeep(int depth) {
  if (depth <= kMaxMessageDepth) return false;
  mismatch_.Update(
      InvalidArgument("the message is nested deeper than the limit of ",
                      kMaxMessageDepth, " levels"));
  return true;
}

void ProtoReader::ReadMessage(const ProtoMessage& type, std::string_view bytes,
                              Field& field, int depth) {
  if (IsTooDeep(depth)) return;
  if (type.meaning > MessageMeaning::kItsField &&
      !field.spelling_of->has_named_children)
    return ReadKnownType(type, bytes, field);
  if (type.meaning == MessageMeaning::kUndefined)
    return ReadKnownType(type, bytes, field);
  std::string_view json;
  if (type.meaning != MessageMeaning::kItsField &&
      RowMapper::WantsJson(field, false)) {
    WriteJson(type, bytes, depth);
    json = mapper_.TakeJson(field);
  }
  if (type.meaning == MessageMeaning::kItsField || mapper_.Enter(field, json))
    ReadFields(type, bytes, Bind(type, field).fields, field, depth);
}

void ProtoReader::ReadKnownType(const ProtoMessage& type,
                                std::string_view bytes, Field& field) {
  if (type.meaning == MessageMeaning::kUndefined) {
    return field.use == Field::Use::kUnnamed
               ? mapper_.Put(field, {.form = Cell::Form::kObject})
               : mapper_.Fail(
                     InvalidArgument(Quote(field.name),
                                     ": the schema does not define the type ",
                                     Quote(type.name)));
  }
  std::array<int64_t, 5> parts = {};
  std::string_view digits;
  ByteReader in(bytes);
  for (Entry entry; Next(in, entry); entry = {}) {
    if (entry.number < parts.size())
      parts[entry.number] = static_cast<int64_t>(entry.bits);
    if (entry.number == 1) digits = entry.bytes;
  }
  if (!in.ok()) return mismatch_.Update(Malformed());
  if (type.meaning == MessageMeaning::kDecimal) {
    return mapper_.Put(
        field, LogicalType::Named("decimal", static_cast<int32_t>(parts[3]))
                   .Apply({ValueRef::Binary(digits)}, mapper_.arena()));
  }
  if (type.meaning == MessageMeaning::kDate) {
    return mapper_.Put(field,
                       Cell::Text(mapper_.arena().Copy(absl::StrFormat(
                           "%04d-%02d-%02d", parts[1], parts[2], parts[3]))));
  }
  if (type.meaning == MessageMeaning::kTimeOfDay) {
    const Int128 clock = Int128{parts[1]} * kHour + Int128{parts[2]} * kMinute +
                         Int128{parts[3]} * kSecond + parts[4];
    return mapper_.Put(field,
                       TimeOfDayCell(ClampTime(clock), 1, mapper_.arena()));
  }
  const Int128 time =
      Int128{parts[1]} * kSecond + static_cast<int32_t>(parts[2]);
  if (type.meaning == MessageMeaning::kDuration)
    return mapper_.Put(field,
                       {ValueRef::Float(static_cast<double>(time) / kSecond)});
  if (time != ClampTime(time))
    return mapper_.Put(
        field, Cell::Text(mapper_.arena().Copy(FormatFarTime(
                   absl::FromUnixSeconds(parts[1]) +
                   absl::Nanoseconds(static_cast<int32_t>(parts[2]))))));
  if (!mapper_.row().TakeTime(field, ClampTime(time)))
    mapper_.Put(field, {.value = ValueRef::Int(ClampTime(time)), .unit_ns = 1});
}

void ProtoReader::ReadTop(const ProtoMessage& type, std::string_view bytes,
                          std::string_view payload) {
  Field& top = mapper_.tree().value();
  if (&type != last_type_) {
    last_binding_ = &Bind(type, top);
    last_type_ = &type;
  }
  mapper_.BeginMessage();
  if (!ReadInOrder(type, bytes, *last_binding_)) {
    mismatch_ = OkStatus();
    mapper_.BeginMessage();
    ReadFields(type, bytes, last_binding_->fields, top, 0);
  }
  if (mismatch_.ok()) return mapper_.EndMessage(payload);
  out_.Reject(std::exchange(mismatch_, OkStatus()), payload);
}

void ProtoReader::ReadMessages(const ProtoMessage& type, std::string_view bytes,
                               std::string_view payload) {
  const ProtoField* const list =
      type.fields.size() == 1 ? type.fields.data() : nullptr;
  if (list == nullptr || !list->repeated || list->message == nullptr ||
      list->message->meaning != MessageMeaning::kObject ||
      Bind(type, mapper_.tree().value()).fields[0]->use <= Field::Use::kVariant)
    return ReadTop(type, bytes, payload);
  ByteReader in(bytes);
  for (Entry entry; Next(in, entry);) {
    if (entry.number != list->number) continue;
    if (!HasWireType(*list, entry))
      return out_.Reject(std::exchange(mismatch_, OkStatus()), payload);
    ReadTop(*list->message, entry.bytes, entry.bytes);
  }
  if (!in.ok()) out_.Reject(Malformed(), payload);
}

Status ProtoReader::ReadDatum(const ProtoMessage& type, std::string_view bytes,
                              Field& top) {
  ReadMessage(type, bytes, top, 0);
  return std::exchange(mismatch_, OkStatus());
}

}  // namespace weir
