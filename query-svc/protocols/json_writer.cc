#include "query-svc/protocols/json_writer.h"

#include <google/protobuf/timestamp.pb.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/time_util.h>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>
#include "absl/strings/escaping.h"
#include "common/base/text.h"

namespace weir {

namespace {

using google::protobuf::util::TimeUtil;

// A multiple of three, so that slices of base64 can be joined.
constexpr size_t kStringSliceBytes = 9 << 10;
// The longest escape, such as \u0001, has six bytes.
static_assert(kStringSliceBytes % 3 == 0 &&
              7 * kStringSliceBytes < MessageJsonWriter::kMaxExcessBytes);

bool NeedsEscapes(std::string_view text) {
  bool found = false;
  for (const char c : text)
    found |= static_cast<uint8_t>(c) < 0x20 || c == '"' || c == '\\';
  return found;
}

void AppendQuoted(const CatPiece& text, std::string& out) {
  out += '"';
  out += text.text();
  out += '"';
}

void AppendFloat(double number, std::string& out) {
  if (std::abs(number) >= 1e-4 && std::abs(number) < 1e15) {
    // As protobuf does, this writes 100000 and not 1e+05.
    char digits[32];
    out.append(digits, std::to_chars(digits, std::end(digits), number,
                                     std::chars_format::fixed)
                           .ptr);
  } else if (std::isfinite(number)) {
    out += CatPiece(number).text();
  } else if (std::isnan(number)) {
    out += R"("NaN")";
  } else {
    out += number > 0 ? R"("Infinity")" : R"("-Infinity")";
  }
}

void AppendEnum(const google::protobuf::EnumDescriptor& type, int number,
                std::string& out) {
  if (type.full_name() == "google.protobuf.NullValue") {
    out += "null";
  } else if (const auto* const value = type.FindValueByNumber(number)) {
    AppendQuoted(value->name(), out);
  } else {
    out += CatPiece(number).text();
  }
}

// These types have JSON forms of their own. Of them, replies have many
// timestamps, so only the others are left to the library's slow converter.
Status AppendWellKnownType(const google::protobuf::Message& message,
                           std::string& out) {
  const auto* const time =
      dynamic_cast<const google::protobuf::Timestamp*>(&message);
  if (time != nullptr && time->seconds() >= TimeUtil::kTimestampMinSeconds &&
      time->seconds() <= TimeUtil::kTimestampMaxSeconds && time->nanos() >= 0 &&
      time->nanos() < 1'000'000'000) {
    AppendQuoted(TimeUtil::ToString(*time), out);
    return OkStatus();
  }
  std::string json;
  const auto status =
      google::protobuf::util::MessageToJsonString(message, &json);
  if (!status.ok())
    return FailedPrecondition("the reply has no form in JSON; ask over gRPC: ",
                              Printable(status.message().ToString()));
  out += json;
  return OkStatus();
}

}  // namespace

Status MessageJsonWriter::Write(size_t size, std::string& out) {
  if (root_ != nullptr)
    WEIR_RETURN_IF_ERROR(BeginMessage(*std::exchange(root_, nullptr), out));
  while (!stack_.empty() && out.size() < size) {
    if (!string_rest_.empty()) {
      WriteStringSlice(out);
    } else if (stack_.back().list != nullptr) {
      WEIR_RETURN_IF_ERROR(WriteNextElement(out));
    } else {
      WEIR_RETURN_IF_ERROR(WriteNextField(out));
    }
  }
  return OkStatus();
}

Status MessageJsonWriter::WriteNextField(std::string& out) {
  Frame& frame = stack_.back();
  if (frame.next_field == frame.type->field_count()) {
    stack_.pop_back();
    Close('}', out);
    return OkStatus();
  }
  const Field* field = frame.type->field(frame.next_field);
  if (const auto* const oneof = field->real_containing_oneof()) {
    // The fields of a oneof are consecutive.
    frame.next_field += oneof->field_count();
    field = frame.reflection->GetOneofFieldDescriptor(*frame.message, oneof);
    if (field == nullptr) return OkStatus();
  } else {
    ++frame.next_field;
    if (field->has_presence() &&
        !frame.reflection->HasField(*frame.message, field))
      return OkStatus();
  }
  Separate(out);
  AppendQuoted(field->json_name(), out);
  out += ':';
  if (!field->is_repeated())
    return WriteValue(*frame.message, *frame.reflection, *field, -1, out);
  frame.list = field;
  frame.next_element = 0;
  frame.list_size = frame.reflection->FieldSize(*frame.message, field);
  Open(field->is_map() ? '{' : '[', out);
  return OkStatus();
}

Status MessageJsonWriter::WriteNextElement(std::string& out) {
  Frame& frame = stack_.back();
  const Field& list = *frame.list;
  if (frame.next_element == frame.list_size) {
    frame.list = nullptr;
    Close(list.is_map() ? '}' : ']', out);
    return OkStatus();
  }
  const int index = frame.next_element++;
  Separate(out);
  if (!list.is_map())
    return WriteValue(*frame.message, *frame.reflection, list, index, out);
  const Message& entry =
      frame.reflection->GetRepeatedMessage(*frame.message, &list, index);
  const google::protobuf::Reflection& reflection = *entry.GetReflection();
  // A key is always in quotes, and is written whole.
  std::string key;
  WEIR_RETURN_IF_ERROR(
      WriteValue(entry, reflection, *list.message_type()->map_key(), -1, key));
  while (!string_rest_.empty()) WriteStringSlice(key);
  out += key.starts_with('"') ? Cat(key, ':') : Cat('"', key, "\":");
  return WriteValue(entry, reflection, *list.message_type()->map_value(), -1,
                    out);
}

Status MessageJsonWriter::WriteValue(
    const Message& message, const google::protobuf::Reflection& reflection,
    const Field& field, int index, std::string& out) {
  using google::protobuf::Reflection;
  const auto get = [&](auto single, auto repeated) {
    return index < 0 ? (reflection.*single)(message, &field)
                     : (reflection.*repeated)(message, &field, index);
  };
  switch (field.cpp_type()) {
    case Field::CPPTYPE_MESSAGE:
      return BeginMessage(
          index < 0 ? reflection.GetMessage(message, &field)
                    : reflection.GetRepeatedMessage(message, &field, index),
          out);
    case Field::CPPTYPE_STRING:
      BeginString(
          index < 0 ? reflection.GetStringReference(message, &field, &scratch_)
                    : reflection.GetRepeatedStringReference(message, &field,
                                                            index, &scratch_),
          field.type() == Field::TYPE_BYTES, out);
      break;
    case Field::CPPTYPE_INT64:
      AppendQuoted(get(&Reflection::GetInt64, &Reflection::GetRepeatedInt64),
                   out);
      break;
    case Field::CPPTYPE_UINT64:
      AppendQuoted(get(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64),
                   out);
      break;
    case Field::CPPTYPE_INT32:
      out += Cat(get(&Reflection::GetInt32, &Reflection::GetRepeatedInt32));
      break;
    case Field::CPPTYPE_UINT32:
      out += Cat(get(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32));
      break;
    case Field::CPPTYPE_DOUBLE:
      AppendFloat(get(&Reflection::GetDouble, &Reflection::GetRepeatedDouble),
                  out);
      break;
    case Field::CPPTYPE_FLOAT:
      AppendFloat(get(&Reflection::GetFloat, &Reflection::GetRepeatedFloat),
                  out);
      break;
    case Field::CPPTYPE_BOOL:
      out += get(&Reflection::GetBool, &Reflection::GetRepeatedBool) ? "true"
                                                                     : "false";
      break;
    case Field::CPPTYPE_ENUM:
      AppendEnum(
          *field.enum_type(),
          get(&Reflection::GetEnumValue, &Reflection::GetRepeatedEnumValue),
          out);
  }
  return OkStatus();
}

Status MessageJsonWriter::BeginMessage(const Message& message,
                                       std::string& out) {
  const google::protobuf::Descriptor* const type = message.GetDescriptor();
  if (type->well_known_type() != type->WELLKNOWNTYPE_UNSPECIFIED)
    return AppendWellKnownType(message, out);
  stack_.push_back({&message, type, message.GetReflection()});
  Open('{', out);
  return OkStatus();
}

void MessageJsonWriter::BeginString(std::string_view bytes, bool base64,
                                    std::string& out) {
  if (!base64 && !IsValidUtf8(bytes)) {
    scratch_ = Printable(bytes);
    bytes = scratch_;
  }
  string_rest_ = bytes;
  string_is_base64_ = base64;
  out += '"';
  WriteStringSlice(out);
}

void MessageJsonWriter::WriteStringSlice(std::string& out) {
  const std::string_view slice = string_rest_.substr(0, kStringSliceBytes);
  string_rest_.remove_prefix(slice.size());
  if (string_is_base64_) {
    out += absl::Base64Escape(ToAbsl(slice));
  } else if (NeedsEscapes(slice)) {
    const std::string quoted = JsonString(slice);
    out.append(quoted, 1, quoted.size() - 2);
  } else {
    out += slice;
  }
  if (string_rest_.empty()) out += '"';
}

void MessageJsonWriter::Open(char bracket, std::string& out) {
  out += bracket;
  needs_comma_ = false;
}

void MessageJsonWriter::Close(char bracket, std::string& out) {
  out += bracket;
  needs_comma_ = true;
}

void MessageJsonWriter::Separate(std::string& out) {
  if (needs_comma_) out += ',';
  needs_comma_ = true;
}

}  // namespace weir
