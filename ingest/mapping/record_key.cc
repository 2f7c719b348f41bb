#include "ingest/mapping/record_key.h"

#include <absl/strings/escaping.h>
#include <simdjson.h>
#include <algorithm>
#include "common/base/bytes.h"
#include "common/base/text.h"
#include "common/base/unicode.h"

namespace weir {

StatusOr<Cell> RawCell(std::string_view bytes, KeyType type,
                       std::string_view setting, Arena& arena) {
  if (bytes.empty()) return Cell();
  if (type == KeyType::kHex)
    return Cell::Text(arena.Copy(absl::BytesToHexString(ToAbsl(bytes))));
  if (type == KeyType::kUuid) {
    if (bytes.size() != kUuidBytes)
      return InvalidArgument(Quote(bytes), " has ", bytes.size(),
                             " bytes, but ", setting, " is uuid, which has ",
                             kUuidBytes);
    return Cell::Text(arena.Copy(FormatUuid(bytes)));
  }
  if (type != KeyType::kInt32 && type != KeyType::kInt64)
    return Cell{ValueRef::Binary(bytes)};
  const size_t size = type == KeyType::kInt32 ? 4 : 8;
  if (bytes.size() != size)
    return InvalidArgument(Quote(bytes), " has ", bytes.size(), " bytes, but ",
                           setting, " is int", 8 * size, ", which has ", size);
  ByteReader in(bytes);
  return Cell{ValueRef::Int(size == 8 ? static_cast<int64_t>(in.Sortable64())
                                      : static_cast<int32_t>(__builtin_bswap32(
                                            in.Fixed<uint32_t>())))};
}

Status CheckIsText(std::string_view bytes, std::string_view setting) {
  const auto is_control = [](char c) {
    return static_cast<uint8_t>(c) < ' ' && !IsSpace(c);
  };
  if (IsValidUtf8(bytes) && std::ranges::none_of(bytes, is_control))
    return OkStatus();
  return InvalidArgument(Quote(bytes), " is not text; give its type in ",
                         setting);
}

Cell OnlyField(const Cell& key, Arena& arena) {
  if (key.form != Cell::Form::kObject) return key;
  thread_local simdjson::dom::parser parser;
  const std::string_view json = key.value.bytes;
  simdjson::dom::object object;
  if (parser.parse(json.data(), json.size()).get(object) == simdjson::SUCCESS) {
    if (object.size() != 1) return key;
    const simdjson::dom::element value = object.begin().value();
    if (value.is_null()) return {};
    if (std::string_view text; value.get(text) == simdjson::SUCCESS)
      return Cell::Text(arena.Copy(text));
    if (value.is_object() || value.is_array()) return key;
  } else if (json.find(',') != json.npos || !json.ends_with('}')) {
    return key;
  }
  // A number keeps its digits, even if it is too large for the parser.
  const size_t start = json.rfind(':') + 1;
  return Cell::Text(json.substr(start, json.size() - 1 - start),
                    Cell::Form::kJsonLiteral);
}

StatusOr<ValueRef> KeyAsId(const Cell& key, Arena& arena) {
  if (key.value.type == Type::kBinary)
    WEIR_RETURN_IF_ERROR(
        Annotate(CheckIsText(key.value.bytes, kKeySetting), "the key"));
  ValueRef id;
  WEIR_RETURN_IF_ERROR(
      Annotate(ValueOfCell(key, Type::kString, {}, arena, id), "the key"));
  return id.bytes.empty() ? ValueRef() : id;
}

Status NoKeyAndNoValue() {
  return InvalidArgument("the record has neither a key nor a value");
}

}  // namespace weir
