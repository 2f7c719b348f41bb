#include "ingest/formats/protobuf/proto_json_writer.h"

#include <optional>
#include <string>

#include "common/base/text.h"

namespace weir {

std::string_view ProtoJsonWriter::TextOfMessage(const ProtoMessage& type,
                                                std::string_view bytes,
                                                int depth) {
  WriteMessage(type, bytes, depth);
  return mapper_.TakeJson(target_);
}

std::string_view ProtoJsonWriter::TextOfField(const ProtoField& type,
                                              std::string_view outer,
                                              int depth) {
  WriteField(type, outer, depth);
  return mapper_.TakeJson(target_);
}

void ProtoJsonWriter::WriteValue(const ProtoField& type,
                                 const ProtoEntry& entry, int depth) {
  if (type.is_map()) {
    json_.Key(wire_.KeyOfMapEntry(*type.message, entry.bytes));
    return WriteField(type.message->fields[1], entry.bytes, depth + 1);
  }
  if (type.message != nullptr)
    return WriteMessage(*type.message, entry.bytes, depth + 1);
  if (type.kind == ProtoField::Kind::kString && !IsValidUtf8(entry.bytes))
    return mapper_.Fail(ProtoStringNotUtf8(target_.name, entry.bytes));
  json_.Scalar(ProtoScalarCell(type, entry));
}

void ProtoJsonWriter::WriteField(const ProtoField& type, std::string_view outer,
                                 int depth) {
  if (type.repeated) {
    json_.Open(type.is_map() ? '{' : '[');
    wire_.ForEachValue(type, outer, [&](const ProtoEntry& item) {
      WriteValue(type, item, depth);
    });
    return json_.Close(type.is_map() ? '}' : ']');
  }
  // If a field comes several times, the last scalar counts, and messages merge.
  std::optional<ProtoEntry> value;
  std::string joined;
  wire_.ForEachValue(type, outer, [&](const ProtoEntry& item) {
    value = item;
    if (type.message != nullptr) value->bytes = joined += item.bytes;
  });
  if (!value && type.fallback)
    value =
        ProtoEntry{.bits = type.fallback->bits, .bytes = type.fallback->bytes};
  if (!value && (type.nullable || type.message != nullptr))
    return json_.Scalar({});
  WriteValue(type, value.value_or(ProtoEntry()), depth);
}

void ProtoJsonWriter::WriteMessage(const ProtoMessage& type,
                                   std::string_view bytes, int depth) {
  using Meaning = ProtoMessage::Meaning;
  if (wire_.IsTooDeep(depth)) return;
  if (type.meaning == Meaning::kUndefined)
    return mapper_.Fail(UndefinedProtoType(target_.name, type));
  if (type.meaning > Meaning::kWrapper)
    return json_.Scalar(wire_.KnownTypeCell(type, bytes, mapper_));
  // A wrapper stands for the last of its fields that was sent.
  const ProtoField* wrapped =
      type.fields.size() == 1 ? type.fields.data() : nullptr;
  ByteReader in(bytes);
  for (ProtoEntry entry; ReadProtoEntry(in, entry);) {
    if (const uint32_t index = type.IndexOf(entry.number);
        index != ProtoMessage::kNoField)
      wrapped = &type.fields[index];
  }
  if (!in.ok()) return wire_.FailAsMalformed();
  if (type.meaning == Meaning::kWrapper)
    return wrapped != nullptr ? WriteField(*wrapped, bytes, depth)
                              : json_.Scalar({});
  json_.Open('{');
  for (const ProtoField& member : type.fields) {
    json_.Key(member.name);
    WriteField(member, bytes, depth);
  }
  json_.Close('}');
}

}  // namespace weir
