#include "ingest/mapping/json_writer.h"

#include <cmath>

#include "absl/strings/escaping.h"
#include "common/base/text.h"
#include "ingest/batch/chunk_builder.h"

namespace weir {

void JsonWriter::Append(std::string_view token) {
  if (text_.size() > kMaxValueBytes) return;
  if (!text_.empty() && text_.back() != '{' && text_.back() != '[' &&
      text_.back() != ':')
    text_ += ',';
  text_ += token;
}

void JsonWriter::Close(char bracket) {
  if (text_.size() <= kMaxValueBytes) text_ += bracket;
}

void JsonWriter::Key(std::string_view name) { Append(JsonString(name) + ':'); }

void JsonWriter::Scalar(const Cell& cell) {
  const ValueRef& value = cell.value;
  if (value.type == Type::kBinary)
    return Append(JsonString(absl::Base64Escape(ToAbsl(value.bytes))));
  Arena arena;
  ValueRef text;
  // Only a time can fail to become text, and then its count is written.
  if (!ValueOfCell(cell, Type::kString, {}, arena, text).ok())
    return Append(Cat(value.number));
  if (text.is_null()) return Append("null");
  const bool is_bare =
      cell.form == Cell::Form::kJsonLiteral ||
      (cell.form == Cell::Form::kTyped && cell.unit_ns == 0 &&
       (value.type != Type::kFloat || std::isfinite(value.as_float())));
  Append(is_bare ? std::string(text.bytes) : JsonString(text.bytes));
}

}  // namespace weir
