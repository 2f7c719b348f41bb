#include "ingest/formats/json/connect_envelope.h"

#include <simdjson.h>

#include <cstdint>
#include <optional>
#include <utility>

#include "common/base/text.h"
#include "ingest/formats/json/string_of.h"

namespace weir {
namespace {

void Mark(simdjson::dom::element schema, FieldTree& tree, Field& field,
          std::vector<Field*>& marked) {
  if (field.use == Field::Use::kIgnored || tree.IsOverflow(field)) return;
  const int64_t scale =
      ParseInt(StringOf(schema["parameters"]["scale"])).value_or(0);
  if (const LogicalType logical =
          LogicalType::Named(StringOf(schema["name"]), scale);
      !logical.is_plain()) {
    field.logical = logical;
    marked.push_back(&field);
  }
  if (simdjson::dom::element items;
      schema["items"].get(items) == simdjson::SUCCESS)
    Mark(items, tree, field, marked);
  if (simdjson::dom::element values;
      schema["values"].get(values) == simdjson::SUCCESS) {
    for (const auto& [name, child] : field.canonical->folded) {
      if (child != nullptr) Mark(values, tree, *child, marked);
    }
  }
  simdjson::dom::array members;
  if (schema["fields"].get(members) != simdjson::SUCCESS) return;
  for (const simdjson::dom::element member : members)
    Mark(member, tree, tree.Child(field, StringOf(member["field"])), marked);
}

}  // namespace

struct ConnectEnvelope::Parsers {
  simdjson::ondemand::parser message;
  simdjson::dom::parser schema;
};

ConnectEnvelope::ConnectEnvelope(FieldTree& tree)
    : tree_(tree), parsers_(std::make_unique<Parsers>()) {}

ConnectEnvelope::~ConnectEnvelope() = default;

std::string_view ConnectEnvelope::Unwrap(std::string_view text, Field& top) {
  padded_.assign(text).append(simdjson::SIMDJSON_PADDING, ' ');
  simdjson::ondemand::document document;
  simdjson::ondemand::object object;
  std::optional<std::string_view> schema;
  std::optional<std::string_view> payload;
  bool is_envelope =
      text.find("\"payload\"") != text.npos &&
      !parsers_->message.iterate(padded_.data(), text.size(), padded_.size())
           .get(document) &&
      !document.get_object().get(object);
  if (is_envelope) {
    for (auto member : object) {
      std::string_view key;
      simdjson::ondemand::value value;
      simdjson::ondemand::object inner;
      std::string_view raw;
      is_envelope =
          !member.unescaped_key().get(key) &&
          (key == "schema" || key == "payload") && !member.value().get(value) &&
          (Trim(value.raw_json_token()) == "null" ||
           (!value.get_object().get(inner) && !inner.raw_json().get(raw)));
      if (!is_envelope) break;
      // What simdjson gives may go on to the next member.
      (key == "schema" ? schema : payload) = raw.substr(0, raw.rfind('}') + 1);
    }
  }
  is_envelope = is_envelope && payload &&
                document.current_location().error() == simdjson::OUT_OF_BOUNDS;
  Apply(is_envelope ? schema.value_or("") : "", top);
  return is_envelope ? *payload : text;
}

void ConnectEnvelope::Apply(std::string_view schema, Field& top) {
  Applied& applied = applied_[&top];
  if (applied.schema == schema) return;
  applied.schema = schema;
  for (Field* const field : std::exchange(applied.fields, {}))
    field->logical = {};
  if (simdjson::dom::element root;
      parsers_->schema.parse(applied.schema).get(root) == simdjson::SUCCESS)
    Mark(root, tree_, top, applied.fields);
}

}  // namespace weir
