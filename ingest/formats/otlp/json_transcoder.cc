#include "ingest/formats/otlp/json_transcoder.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <simdjson.h>
#include "absl/strings/escaping.h"
#include "common/base/text.h"
#include "common/base/wire_writer.h"
#include "ingest/formats/json/surrogates.h"
#include "ingest/formats/otlp/json_fields.h"
#include "ingest/formats/otlp/signal.h"
#include "ingest/text/text_value.h"

namespace weir {
namespace {

using Element = simdjson::dom::element;
using Form = JsonField::Form;
using RejectedItems = JsonTranscoder::RejectedItems;

// Deeper than any value that the decoder takes.
constexpr size_t kMaxDepth = 320;

// Go and JavaScript write a double below 1e21 as a whole number, and simdjson
// refuses one that needs more than 64 bits unless it has a fraction.
std::string WithoutLongIntegers(std::string_view json) {
  std::string mended;
  for (size_t at = 0, end = 0; at < json.size(); at = end) {
    if (json[at] == '"') {
      for (++end; end < json.size() && json[end] != '"'; ++end)
        end += json[end] == '\\';
      ++end;
    } else {
      end = std::max(json.find_first_not_of("0123456789+-.eE", at), at + 1);
    }
    const std::string_view token = json.substr(at, end - at);
    mended += token;
    if (token.size() > 1 &&
        std::ranges::all_of(token.substr(token[0] == '-'), IsDigit) &&
        !ParseInt(token) && !ParseUint(token))
      mended += ".0";
  }
  return mended;
}

// Whether `key` is `name`, also in snake_case.
bool IsSpellingOf(std::string_view key, std::string_view name) {
  if (key.size() <= name.size()) return key == name;
  size_t at = 0;
  for (const char c : name) {
    const bool upper = c >= 'A' && c <= 'Z';
    if (upper && (at == key.size() || key[at++] != '_')) return false;
    if (at == key.size() || key[at++] != (upper ? c + ('a' - 'A') : c))
      return false;
  }
  return at == key.size();
}

const JsonField* FindField(const std::vector<JsonField>& fields,
                           std::string_view key) {
  const auto field = std::ranges::find_if(fields, [&](const JsonField& one) {
    return IsSpellingOf(key, one.name);
  });
  return field != fields.end() ? &*field : nullptr;
}

// Nothing if it does not fit the form. An unsigned number is given as its bits.
std::optional<int64_t> WholeNumber(Element json, Form form) {
  const bool is_unsigned =
      form == Form::kVarint || form == Form::kFixed32 || form == Form::kFixed64;
  if (is_unsigned && json.is_uint64())
    return static_cast<int64_t>(json.get_uint64().value_unsafe());
  if (!is_unsigned && json.is_int64()) return json.get_int64().value_unsafe();
  const std::string text = json.is_string()
                               ? std::string(json.get_string().value_unsafe())
                               : simdjson::minify(json);
  if (!is_unsigned || !text.starts_with('-')) {
    if (const std::optional<int64_t> plain = ParseInt(text)) return plain;
  }
  ValueRef value;
  return ValueFromText(text, is_unsigned ? Type::kUint : Type::kInt, 0, value)
                 .ok()
             ? std::optional(value.number)
             : std::nullopt;
}

std::optional<double> RealNumber(Element json) {
  if (json.is_number()) return json.get_double().value_unsafe();
  ValueRef value;
  return json.is_string() &&
                 ValueFromText(json.get_string().value_unsafe(), Type::kFloat,
                               0, value)
                     .ok() &&
                 !value.is_null()
             ? std::optional(value.as_float())
             : std::nullopt;
}

std::optional<std::string> BytesOf(std::string_view text, Form form) {
  const bool hex =
      form == Form::kId && text.size() % 2 == 0 &&
      text.find_first_not_of("0123456789abcdefABCDEF") == text.npos;
  if (hex) return absl::HexStringToBytes(ToAbsl(text));
  std::string bytes;
  if (!absl::Base64Unescape(ToAbsl(text), &bytes) &&
      !absl::WebSafeBase64Unescape(ToAbsl(text), &bytes))
    return std::nullopt;
  // A slip in hex is mostly base64 too, of another size.
  if (form == Form::kId && bytes.size() != 8 && bytes.size() != 16)
    return std::nullopt;
  return bytes;
}

// Returns false if the value does not have the field's form.
bool PutScalar(const JsonField& field, Element json, std::string& out) {
  const std::string_view text =
      json.is_string() ? json.get_string().value_unsafe() : "";
  if (field.form == Form::kText) {
    PutSizedField(out, field.number, text);
    return json.is_string();
  }
  if (field.form == Form::kBase64 || field.form == Form::kId) {
    const std::optional<std::string> bytes = BytesOf(text, field.form);
    PutSizedField(out, field.number, bytes.value_or(""));
    return json.is_string() && bytes;
  }
  if (field.form == Form::kDouble) {
    const std::optional<double> real = RealNumber(json);
    PutFixedField(out, field.number, real.value_or(0));
    return real.has_value();
  }
  if (field.form == Form::kBool) {
    PutVarintField(
        out, field.number,
        json.is_bool() ? json.get_bool().value_unsafe() : text == "true");
    return json.is_bool() || text == "true" || text == "false";
  }
  const std::optional<int64_t> number =
      field.form == Form::kEnum && json.is_string()
          ? EnumNumber(text)
          : WholeNumber(json, field.form);
  if (!number || (field.form == Form::kFixed32 && *number >> 32 != 0) ||
      (field.form == Form::kZigZag && *number != static_cast<int32_t>(*number)))
    return false;
  if (field.form == Form::kFixed64 || field.form == Form::kSignedFixed64) {
    PutFixedField(out, field.number, *number);
  } else if (field.form == Form::kFixed32) {
    PutFixedField(out, field.number, static_cast<uint32_t>(*number));
  } else {
    PutVarintField(out, field.number,
                   field.form == Form::kZigZag ? ZigZag(*number) : *number);
  }
  return true;
}

Status PutMessage(const std::vector<JsonField>& fields,
                  simdjson::dom::object object, std::string& out,
                  RejectedItems& rejected_items);

Status PutValue(const JsonField& field, Element json, std::string& out,
                RejectedItems& rejected_items) {
  if (field.form != Form::kMessage ? PutScalar(field, json, out)
                                   : json.is_null())
    return OkStatus();
  if (field.form != Form::kMessage || !json.is_object())
    return InvalidArgument(
        field.name, " cannot be ",
        Quote(json.is_string() ? std::string(json.get_string().value_unsafe())
                               : simdjson::minify(json)));
  std::string inner;
  WEIR_RETURN_IF_ERROR(PutMessage(
      *field.fields, json.get_object().value_unsafe(), inner, rejected_items));
  PutSizedField(out, field.number, inner);
  return OkStatus();
}

Status PutMessage(const std::vector<JsonField>& fields,
                  simdjson::dom::object object, std::string& out,
                  RejectedItems& rejected_items) {
  for (const auto [key, json] : object) {
    const JsonField* field = FindField(fields, key);
    if (field == nullptr || json.is_null()) continue;
    // Only these are ever repeated.
    const bool repeats = json.is_array() && (field->form == Form::kMessage ||
                                             field->name == "bucketCounts" ||
                                             field->name == "explicitBounds");
    if (!repeats) {
      WEIR_RETURN_IF_ERROR(PutValue(*field, json, out, rejected_items));
      continue;
    }
    const simdjson::dom::array items = json.get_array().value_unsafe();
    const bool of_rows = field->name == "logRecords" ||
                         field->name == "spans" || field->name == "metrics" ||
                         field->name == "dataPoints";
    for (const Element item : items) {
      const Status status = PutValue(*field, item, out, rejected_items);
      if (!of_rows) WEIR_RETURN_IF_ERROR(status);
      if (!status.ok())
        rejected_items.emplace_back(status, simdjson::minify(item));
    }
  }
  return OkStatus();
}

}  // namespace

struct JsonTranscoder::Document {
  simdjson::dom::parser parser;
  simdjson::dom::object root;
};

JsonTranscoder::JsonTranscoder() : document_(std::make_unique<Document>()) {}
JsonTranscoder::~JsonTranscoder() = default;

Status JsonTranscoder::Parse(std::string_view json) {
  simdjson::dom::parser& parser = document_->parser;
  simdjson::error_code error = parser.capacity() < json.size()
                                   ? parser.allocate(json.size(), kMaxDepth)
                                   : simdjson::SUCCESS;
  if (!error)
    error = parser.parse(json.data(), json.size()).get(document_->root);
  // Long integers and lone surrogates can be repaired. Versions of simdjson
  // give different codes for them, so any error is retried.
  if (error != simdjson::SUCCESS) {
    std::string text = WithoutLongIntegers(json);
    ReplaceLoneSurrogates(text);
    error = parser.parse(text).get(document_->root);
  }
  return error
             ? InvalidArgument("invalid JSON: ", simdjson::error_message(error))
             : OkStatus();
}

StatusOr<std::string_view> JsonTranscoder::Transcode(Kind signal) {
  bool is_request = document_->root.size() == 0;
  for (const auto [key, json] : document_->root) {
    for (const Kind kind : {Kind::kStream, Kind::kTrace, Kind::kMeasure}) {
      if (FindField(RequestFields(kind), key) == nullptr) continue;
      if (kind != signal) return WrongSignal(kind, signal);
      is_request = true;
    }
  }
  if (!is_request)
    return InvalidArgument("the object is not OTLP, since it has no ",
                           RequestFields(signal)[0].name);
  binary_.clear();
  rejected_items_.clear();
  WEIR_RETURN_IF_ERROR(PutMessage(RequestFields(signal), document_->root,
                                  binary_, rejected_items_));
  return std::string_view(binary_);
}

}  // namespace weir
