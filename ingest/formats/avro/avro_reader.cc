#include "ingest/formats/avro/avro_reader.h"

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "common/base/text.h"

namespace weir {
namespace {

using AvroKind = AvroType::Kind;

constexpr int kMaxDepth = 128;

// A number takes a second byte from 64 on, which is hard to foresee for values
// such as percentages. So this tells one byte from two without a branch.
[[gnu::always_inline]] inline int64_t ReadLong(ByteReader& in) {
  if (in.rest().size() < 2) [[unlikely]]
    return in.Signed();
  const uint64_t low = static_cast<uint8_t>(in.rest()[0]);
  const uint64_t high = static_cast<uint8_t>(in.rest()[1]);
  if ((low & high) >= 0x80) return in.Signed();
  const uint64_t more = low >> 7;
  in.Bytes(1 + more);
  return UnZigZag((low & 0x7f) | (high << 7) * more);
}

}  // namespace

void AvroReader::Start(std::string_view bytes) {
  in_ = ByteReader(bytes);
  full_ = false;
  steps_ = 16 * std::ssize(bytes) + 4096;
}

bool AvroReader::Step(int depth) {
  if (--steps_ < 0 || depth > kMaxDepth) in_.Fail();
  return in_.ok();
}

Status AvroReader::Mismatch() const {
  return InvalidArgument(
      "the bytes are not Avro of this schema: ",
      in_.ok() ? Cat(in_.rest().size(), " are left over")
               : "they end early, or hold what it does not allow");
}

const AvroReader::Binding& AvroReader::Bind(const AvroType& record,
                                            Field& field) {
  const auto [entry, added] = bindings_.try_emplace({&record, &field});
  Binding& binding = entry->second;
  if (!added) return binding;
  for (const AvroType::Member& member : record.members) {
    Field* child = &mapper_.tree().Child(field, member.names[0]);
    // A field that was renamed still fills the column of its old name.
    for (const std::string& alias : std::span(member.names).subspan(1)) {
      Field& old = mapper_.tree().Child(field, alias);
      if (child->use > Field::Use::kVariant && old.use <= Field::Use::kVariant)
        child = &old;
    }
    binding.fields.push_back(child);
  }
  binding.entity = EntityRun::Of(binding.fields, mapper_);
  return binding;
}

inline const AvroType& AvroReader::Resolve(const AvroType& type) {
  static const AvroType kNull;
  if (type.kind != AvroKind::kUnion) return type;
  const auto branch = static_cast<uint64_t>(in_.Signed());
  if (branch < type.members.size() &&
      type.members[branch].type->kind != AvroKind::kUnion)
    return *type.members[branch].type;
  in_.Fail();
  return kNull;
}

template <typename ReadItem>
void AvroReader::ForEachItem(ReadItem read) {
  while (int64_t count = in_.Signed()) {
    // A negative count is followed by the block's size.
    if (count < 0) in_.Varint();
    for (const int64_t step = count < 0 ? 1 : -1; count != 0 && Step(0);
         count += step)
      read();
  }
}

inline std::string_view AvroReader::ReadText(const Field& field) {
  const std::string_view text = in_.Bytes(in_.Signed());
  if (IsValidUtf8(text)) [[likely]]
    return text;
  mapper_.Fail(
      InvalidArgument(Quote(field.name), ": ", Quote(text), " is not UTF-8"));
  return "";
}

[[gnu::always_inline]] inline void AvroReader::Read(const AvroType& declared,
                                                    Field& field, int depth) {
  if (!mapper_.Wants(field)) return Skip(declared, depth);
  const AvroType& type = Resolve(declared);
  RowFiller& row = mapper_.row();
  if (type.kind == AvroKind::kLong || type.kind == AvroKind::kInt) {
    const int64_t number = ReadLong(in_);
    int64_t time = 0;
    const bool taken = type.logical.unit_ns == 0
                           ? row.TakeNumber(field, number)
                           : !type.logical.local &&
                                 !__builtin_mul_overflow(
                                     number, type.logical.unit_ns, &time) &&
                                 row.TakeTime(field, time);
    if (!taken)
      mapper_.Put(field,
                  type.logical.Apply({ValueRef::Int(number)}, mapper_.arena()));
  } else if (type.kind == AvroKind::kString) {
    const std::string_view text = ReadText(field);
    if (!row.TakeText(field, text)) mapper_.Put(field, Cell::Text(text));
  } else if (type.kind == AvroKind::kDouble || type.kind == AvroKind::kFloat) {
    const double number = type.kind == AvroKind::kDouble
                              ? in_.Fixed<double>()
                              : WidenFloat(in_.Fixed<float>());
    if (!row.TakeNumber(field, number))
      mapper_.Put(field, {ValueRef::Float(number)});
  } else {
    ReadSlow(type, field, depth);
  }
}

void AvroReader::ReadSlow(const AvroType& type, Field& field, int depth) {
  if (!Step(depth)) return;
  if (type.kind == AvroKind::kNull) return mapper_.Put(field, {});
  if (type.kind == AvroKind::kBoolean) {
    const uint8_t byte = in_.Byte();
    return byte > 1 ? in_.Fail() : mapper_.Put(field, {{Type::kBool, byte}});
  }
  if (type.kind == AvroKind::kEnum) {
    const int64_t index = in_.Signed();
    if (static_cast<uint64_t>(index) >= type.symbols.size()) return in_.Fail();
    return mapper_.Put(field, {{Type::kString, index, type.symbols[index]},
                               Cell::Form::kSymbol});
  }
  if (type.kind == AvroKind::kArray) {
    RowMapper::List list =
        mapper_.OpenList(field, PeekJson(type, field, depth));
    ForEachItem([&] {
      Read(*type.members[0].type, mapper_.NextElement(list), depth + 1);
    });
    return mapper_.CloseList(list);
  }
  if (type.kind == AvroKind::kBytes || type.kind == AvroKind::kFixed) {
    const Cell cell = {ValueRef::Binary(
        in_.Bytes(type.kind == AvroKind::kFixed ? type.size : in_.Signed()))};
    return mapper_.Put(field, type.logical.is_plain()
                                  ? cell
                                  : type.logical.Apply(cell, mapper_.arena()));
  }
  if (type.logical.has_inline_scale && !field.canonical->has_named_children) {
    const int64_t scale = in_.Signed();
    return mapper_.Put(
        field, DecimalCell(in_.Bytes(in_.Signed()), scale, mapper_.arena())
                   .value_or(Cell{.form = Cell::Form::kObject}));
  }
  if (!mapper_.Enter(field, PeekJson(type, field, depth)))
    return Skip(type, depth);
  if (type.kind == AvroKind::kMap) {
    return ForEachItem([&] {
      Field& child = mapper_.tree().Child(field, ReadText(field));
      Read(*type.members[0].type, child, depth + 1);
    });
  }
  const Binding& binding = Bind(type, field);
  for (size_t i = 0; i < type.members.size(); ++i)
    Read(*type.members[i].type, *binding.fields[i], depth + 1);
}

std::string_view AvroReader::PeekJson(const AvroType& type, const Field& field,
                                      int depth) {
  if (!RowMapper::WantsJson(field, type.kind == AvroKind::kArray)) return {};
  const ByteReader start = in_;
  WriteJson(type, depth);
  if (in_.ok()) in_ = start;
  return mapper_.TakeJson(field);
}

void AvroReader::WriteJson(const AvroType& declared, int depth) {
  const AvroType& type = Resolve(declared);
  if (type.kind < AvroKind::kArray || type.logical.has_inline_scale)
    return Read(type, mapper_.json_sink(), depth);
  if (!Step(depth)) return;
  JsonWriter& json = mapper_.json_writer();
  json.Open(type.kind == AvroKind::kArray ? '[' : '{');
  if (type.kind == AvroKind::kRecord) {
    for (const AvroType::Member& member : type.members) {
      json.Key(member.names[0]);
      WriteJson(*member.type, depth + 1);
    }
  } else {
    ForEachItem([&] {
      if (type.kind == AvroKind::kMap) json.Key(ReadText(mapper_.json_sink()));
      WriteJson(*type.members[0].type, depth + 1);
    });
  }
  json.Close(type.kind == AvroKind::kArray ? ']' : '}');
}

void AvroReader::Skip(const AvroType& declared, int depth) {
  const AvroType& type = Resolve(declared);
  switch (type.kind) {
    case AvroKind::kBytes:
    case AvroKind::kString:
      return void(in_.Bytes(in_.Signed()));
    case AvroKind::kInt:
    case AvroKind::kLong:
      return void(in_.Varint());
    case AvroKind::kEnum:
      return static_cast<uint64_t>(in_.Signed()) < type.symbols.size()
                 ? void()
                 : in_.Fail();
    case AvroKind::kBoolean:
      return in_.Byte() <= 1 ? void() : in_.Fail();
    case AvroKind::kFloat:
      return void(in_.Bytes(4));
    case AvroKind::kDouble:
      return void(in_.Bytes(8));
    case AvroKind::kArray:
    case AvroKind::kMap:
      if (!Step(depth)) return;
      return ForEachItem([&] {
        if (type.kind == AvroKind::kMap) in_.Bytes(in_.Signed());
        Skip(*type.members[0].type, depth + 1);
      });
    case AvroKind::kRecord:
      if (!Step(depth)) return;
      return SkipMembers(type.members, depth + 1);
    default:
      in_.Bytes(type.size);
  }
}

void AvroReader::SkipMembers(std::span<const AvroType::Member> members,
                             int depth) {
  // A copy stays in registers.
  ByteReader in = in_;
  for (const AvroType::Member& member : members) {
    if (member.type->kind == AvroKind::kString) {
      in.Bytes(in.Signed());
    } else if (member.type->kind == AvroKind::kLong) {
      ReadLong(in);
    } else {
      in_ = in;
      Skip(*member.type, depth);
      in = in_;
    }
  }
  in_ = in;
}

void AvroReader::ReadTop(const AvroType& type) {
  mapper_.BeginMessage();
  Field& top = mapper_.tree().value();
  if (type.kind == AvroKind::kMap) return ReadSlow(type, top, 0);
  if (type.kind != AvroKind::kRecord)
    return Read(type, mapper_.tree().Child(top, "value"), 0);
  if (&type != last_type_) {
    last_binding_ = &Bind(type, top);
    last_type_ = &type;
  }
  const std::span<const AvroType::Member> members = type.members;
  const std::span<Field* const> fields = last_binding_->fields;
  const EntityRun entity =
      in_.rest().size() <= kMaxValueBytes ? last_binding_->entity : EntityRun();
  for (size_t i = 0; i < members.size(); ++i) {
    if (i == entity.first) {
      const ByteReader before = in_;
      SkipMembers(members.subspan(i, entity.after - i), 1);
      if (in_.ok() &&
          mapper_.row().KnowsEntity({before.rest().data(), in_.rest().data()},
                                    entity.form)) {
        i = entity.after - 1;
        continue;
      }
      in_ = before;
    }
    Read(*members[i].type, *fields[i], 1);
  }
}

void AvroReader::ReadList(const AvroType& declared, int depth) {
  const AvroType& type = Resolve(declared);
  if (!Step(depth)) return;
  if (type.kind == AvroKind::kArray)
    return ForEachItem([&] { ReadList(*type.members[0].type, depth + 1); });
  const char* const start = in_.rest().data();
  full_ = !mapper_.HasRoom(in_.rest());
  if (full_) return in_.Fail();
  ReadTop(type);
  if (in_.ok()) mapper_.EndMessage({start, in_.rest().data()});
}

void AvroReader::ReadMessages(const AvroType& type, std::string_view bytes,
                              int64_t count, std::string_view payload) {
  if (count == 1 && type.kind == AvroKind::kRecord) {
    Start(bytes);
    ReadTop(type);
    return in_.ok() && in_.empty() ? mapper_.EndMessage(payload)
                                   : out_.Reject(Mismatch(), payload);
  }
  // Under a wrong schema, the first rows may still look right.
  if (!Fits(type, bytes, count)) return out_.Reject(Mismatch(), payload);
  Start(bytes);
  for (; count > 0 && in_.ok(); --count) ReadList(type, 0);
  if (!in_.ok() && !full_) out_.Reject(Mismatch(), payload);
}

Status AvroReader::ReadDatum(const AvroType& type, std::string_view bytes,
                             Field& top) {
  Start(bytes);
  Read(type, top, 0);
  return in_.ok() && in_.empty() ? OkStatus() : Mismatch();
}

bool AvroReader::Fits(const AvroType& type, std::string_view bytes,
                      int64_t count) {
  Start(bytes);
  for (; count > 0 && Step(0); --count) Skip(type, 0);
  return in_.ok() && in_.empty();
}

}  // namespace weir
