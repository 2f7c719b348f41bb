#include "ingest/formats/protobuf/proto_reader.h"

#include <cstddef>
#include <string>

#include "absl/container/inlined_vector.h"
#include "common/base/text.h"
#include "ingest/formats/protobuf/proto_json_writer.h"

namespace weir {
namespace {

using FieldKind = ProtoField::Kind;
using MessageMeaning = ProtoMessage::Meaning;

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

}  // namespace

const ProtoReader::Binding& ProtoReader::Bind(const ProtoMessage& type,
                                              Field& field) {
  const auto [entry, added] = bindings_.try_emplace({&type, &field});
  Binding& binding = entry->second;
  if (!added) return binding;
  for (const ProtoField& member : type.fields)
    binding.fields.push_back(type.meaning == MessageMeaning::kWrapper
                                 ? &field
                                 : &mapper_.tree().Child(field, member.name));
  if (type.meaning != MessageMeaning::kWrapper)
    binding.entity = EntityRun::Of(binding.fields, mapper_);
  return binding;
}

[[gnu::always_inline]] inline void ProtoReader::ReadScalar(
    const ProtoField& type, const ProtoEntry& entry, Field& field) {
  if (type.kind != FieldKind::kInt64 ||
      !mapper_.row().TakeNumber(field, static_cast<int64_t>(entry.bits)))
    ReadOtherScalar(type, entry, field);
}

void ProtoReader::ReadOtherScalar(const ProtoField& type,
                                  const ProtoEntry& entry, Field& field) {
  RowFiller& row = mapper_.row();
  if (type.kind == FieldKind::kString) {
    if (!IsValidUtf8(entry.bytes))
      return mapper_.Fail(ProtoStringNotUtf8(field.name, entry.bytes));
    if (!row.TakeText(field, entry.bytes))
      mapper_.Put(field, Cell::Text(entry.bytes));
    return;
  }
  if (type.kind == FieldKind::kBytes || type.kind == FieldKind::kEnum)
    return mapper_.Put(field, ProtoScalarCell(type, entry));
  const ValueRef value = ProtoNumber(type.kind, entry.bits);
  const bool taken = value.type == Type::kInt
                         ? row.TakeNumber(field, value.number)
                         : value.type == Type::kFloat &&
                               row.TakeNumber(field, value.as_float());
  if (!taken) mapper_.Put(field, {value});
}

void ProtoReader::ReadAbsent(const ProtoField& type, Field& field) {
  // An absent field is not counted as unmapped.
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
  if (!field.canonical->is_time) ReadScalar(type, {}, field);
}

bool ProtoReader::ReadInOrder(const ProtoMessage& type, std::string_view bytes,
                              const Binding& binding) {
  const std::span<const ProtoField> members = type.fields;
  const EntityRun entity =
      bytes.size() <= kMaxValueBytes ? binding.entity : EntityRun();
  ByteReader in(bytes);
  for (size_t i = 0; i < members.size(); ++i) {
    ProtoEntry entry;
    if (i == entity.first) {
      ByteReader after = in;
      for (const ProtoField& tag : members.subspan(i, entity.after - i)) {
        entry.wire_type = tag.wire_type;
        if (SkipTag(after, tag)) ReadProtoValue(after, entry);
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
           ReadProtoEntry(ahead, entry) && entry.number == member.number;)
        in = ahead;
      if (start == in.rest().data()) {
        ReadAbsent(member, field);
      } else if (mapper_.Wants(field)) {
        ReadRepeated(member, {start, in.rest().data()}, field, 0);
      }
    } else if (SkipTag(in, member)) {
      entry.wire_type = member.wire_type;
      ReadProtoValue(in, entry);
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
  for (ProtoEntry entry; ReadProtoEntry(in, entry);) {
    const uint32_t index = type.IndexOf(entry.number);
    if (index == ProtoMessage::kNoField) [[unlikely]] {
      if (Field& unknown = mapper_.tree().Child(parent, Cat('#', entry.number));
          mapper_.Wants(unknown))
        mapper_.Put(unknown, {.form = Cell::Form::kObject});
      continue;
    }
    const ProtoField& member = type.fields[index];
    if (member.repeated || member.message != nullptr) {
      seen[index] = kLater;
    } else if (seen[index] = kRead; wire_.HasWireType(member, entry) &&
                                    mapper_.Wants(*fields[index])) {
      ReadScalar(member, entry, *fields[index]);
    }
  }
  if (!in.ok()) wire_.FailAsMalformed();
  for (size_t index = 0; index < fields.size() && wire_.ok(); ++index) {
    if (seen[index] == kRead) continue;
    const ProtoField& member = type.fields[index];
    Field& field = *fields[index];
    if (seen[index] == kAbsent) {
      ReadAbsent(member, field);
    } else if (mapper_.Wants(field)) {
      member.repeated ? ReadRepeated(member, bytes, field, depth)
                      : ReadMerged(member, bytes, field, depth);
    }
  }
}

void ProtoReader::ReadRepeated(const ProtoField& type, std::string_view outer,
                               Field& field, int depth) {
  const bool is_map = type.is_map();
  if (is_map && outer.empty()) return;
  std::string_view json;
  if (RowMapper::WantsJson(field, !is_map))
    json =
        ProtoJsonWriter(wire_, mapper_, field).TextOfField(type, outer, depth);
  if (is_map && !mapper_.Enter(field, json)) return;
  RowMapper::List list =
      is_map ? RowMapper::List() : mapper_.OpenList(field, json);
  wire_.ForEachValue(type, outer, [&](const ProtoEntry& item) {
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

void ProtoReader::ReadMerged(const ProtoField& type, std::string_view outer,
                             Field& field, int depth) {
  // If a message field comes several times, the occurrences are merged.
  std::string_view first;
  std::string joined;
  wire_.ForEachValue(type, outer, [&](const ProtoEntry& entry) {
    first.empty() ? void(first = entry.bytes) : void(joined += entry.bytes);
  });
  ReadMessage(*type.message,
              joined.empty() ? first : mapper_.arena().Copy(Cat(first, joined)),
              field, depth + 1);
}

void ProtoReader::ReadMapEntry(const ProtoMessage& type, std::string_view bytes,
                               Field& map, int depth) {
  const std::string name = wire_.KeyOfMapEntry(type, bytes);
  Field* const fields[] = {&mapper_.tree().ignored(),
                           &mapper_.tree().Child(map, name)};
  ReadFields(type, bytes, fields, *fields[0], depth);
}

void ProtoReader::ReadMessage(const ProtoMessage& type, std::string_view bytes,
                              Field& field, int depth) {
  if (wire_.IsTooDeep(depth)) return;
  if (type.meaning > MessageMeaning::kWrapper &&
      !field.canonical->has_named_children)
    return ReadKnownType(type, bytes, field);
  if (type.meaning == MessageMeaning::kUndefined)
    return ReadKnownType(type, bytes, field);
  std::string_view json;
  if (type.meaning != MessageMeaning::kWrapper &&
      RowMapper::WantsJson(field, false))
    json = ProtoJsonWriter(wire_, mapper_, field)
               .TextOfMessage(type, bytes, depth);
  if (type.meaning == MessageMeaning::kWrapper || mapper_.Enter(field, json))
    ReadFields(type, bytes, Bind(type, field).fields, field, depth);
}

void ProtoReader::ReadKnownType(const ProtoMessage& type,
                                std::string_view bytes, Field& field) {
  if (type.meaning == MessageMeaning::kUndefined) {
    if (field.use == Field::Use::kUnnamed)
      return mapper_.Put(field, {.form = Cell::Form::kObject});
    return mapper_.Fail(UndefinedProtoType(field.name, type));
  }
  const Cell cell = wire_.KnownTypeCell(type, bytes, mapper_);
  if (!wire_.ok()) return;
  if (cell.unit_ns == 0 || !mapper_.row().TakeTime(field, cell.value.number))
    mapper_.Put(field, cell);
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
    wire_.TakeError().IgnoreError();
    mapper_.BeginMessage();
    ReadFields(type, bytes, last_binding_->fields, top, 0);
  }
  if (wire_.ok()) return mapper_.EndMessage(payload);
  out_.Reject(wire_.TakeError(), payload);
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
  for (ProtoEntry entry; ReadProtoEntry(in, entry);) {
    if (entry.number != list->number) continue;
    if (!wire_.HasWireType(*list, entry))
      return out_.Reject(wire_.TakeError(), payload);
    ReadTop(*list->message, entry.bytes, entry.bytes);
  }
  if (!in.ok()) out_.Reject(MalformedProto(), payload);
}

Status ProtoReader::ReadDatum(const ProtoMessage& type, std::string_view bytes,
                              Field& top) {
  ReadMessage(type, bytes, top, 0);
  return wire_.TakeError();
}

}  // namespace weir
