#include "ingest/formats/avro/avro_schema.h"

#include <simdjson.h>

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/formats/json/string_of.h"

namespace weir {
namespace {

using Json = simdjson::dom::element;
using Kind = AvroType::Kind;

constexpr std::string_view kPrimitives[] = {
    "null", "boolean", "int", "long", "float", "double", "bytes", "string"};

template <typename T>
T Get(simdjson::simdjson_result<Json> element, T fallback) {
  T value;
  return element.get(value) == simdjson::SUCCESS ? value : fallback;
}
std::vector<Json> ItemsOf(simdjson::simdjson_result<Json> element) {
  std::vector<Json> items;
  if (simdjson::dom::array array; element.get(array) == simdjson::SUCCESS) {
    for (const Json item : array) items.push_back(item);
  }
  return items;
}

LogicalType LogicalOf(Json json) {
  const int64_t scale =
      Get(json["scale"],
          ParseInt(StringOf(json["connect.parameters"]["scale"])).value_or(0));
  const std::string_view name = StringOf(json["logicalType"]);
  return LogicalType::Named(
      name.empty() ? StringOf(json["connect.name"]) : name, scale);
}

class SchemaParser {
 public:
  explicit SchemaParser(std::deque<AvroType>& types) : types_(types) {}

  // `space` is the namespace around it.
  StatusOr<const AvroType*> Parse(Json json, const std::string& space) {
    if (json.is_string()) return Find(json.get_string().value_unsafe(), space);
    if (json.is_array()) {
      AvroType& type = types_.emplace_back(AvroType{Kind::kUnion});
      for (const Json branch : ItemsOf(Json(json))) {
        WEIR_ASSIGN_OR_RETURN(type.members.emplace_back().type,
                              Parse(branch, space));
      }
      return &type;
    }
    const std::string_view name = StringOf(json["type"]);
    if (name == "record" || name == "error" || name == "enum" ||
        name == "fixed")
      return ParseNamed(json, name, space);
    if (name == "array" || name == "map") {
      WEIR_ASSIGN_OR_RETURN(
          const AvroType* const inner,
          ParseMember(json, name == "map" ? "values" : "items", space));
      return &types_.emplace_back(
          AvroType{name == "map" ? Kind::kMap : Kind::kArray, {}, {{inner}}});
    }
    WEIR_ASSIGN_OR_RETURN(const AvroType* const plain,
                          ParseMember(json, "type", space));
    return WithLogical(plain, json);
  }

 private:
  // People also write it on the field, beside the type.
  const AvroType* WithLogical(const AvroType* plain, Json json) {
    const LogicalType logical = LogicalOf(json);
    if (logical.is_plain() || plain->kind > Kind::kFixed) return plain;
    AvroType& type = types_.emplace_back(AvroType(*plain));
    type.logical = logical;
    return &type;
  }

  StatusOr<const AvroType*> ParseMember(Json json, const char* key,
                                        const std::string& space) {
    Json member;
    if (json[key].get(member) != simdjson::SUCCESS)
      return InvalidArgument(Quote(simdjson::minify(json)), " has no \"", key,
                             '"');
    return Parse(member, space);
  }

  StatusOr<const AvroType*> Find(std::string_view name,
                                 const std::string& space) {
    if (const auto* primitive = std::ranges::find(kPrimitives, name);
        primitive != std::end(kPrimitives))
      return &types_.emplace_back(
          AvroType{static_cast<Kind>(primitive - kPrimitives)});
    // A name with a dot is a full one, in whatever namespace it is used.
    for (const std::string& full :
         {Cat(name), Cat(space, '.', name), Cat('.', name)}) {
      if (const auto found = named_.find(full); found != named_.end())
        return found->second;
    }
    return InvalidArgument("the type ", Quote(name), " is not defined");
  }

  StatusOr<const AvroType*> ParseNamed(Json json, std::string_view kind,
                                       const std::string& outer) {
    const std::string_view name = StringOf(json["name"]);
    const std::string full =
        name.find('.') != name.npos
            ? Cat(name)
            : Cat(Get(json["namespace"], std::string_view(outer)), '.', name);
    AvroType& type =
        types_.emplace_back(AvroType{kind == "enum"    ? Kind::kEnum
                                     : kind == "fixed" ? Kind::kFixed
                                                       : Kind::kRecord});
    named_[full] = &type;
    const char* const content = kind == "enum"    ? "symbols"
                                : kind == "fixed" ? "size"
                                                  : "fields";
    if (type.kind == Kind::kFixed ? !json[content].is_uint64()
                                  : !json[content].is_array())
      return InvalidArgument("the ", kind, ' ', Quote(name), " has no \"",
                             content, '"');
    type.size = Get(json["size"], uint64_t{0});
    if (type.kind == Kind::kFixed) type.logical = LogicalOf(json);
    for (const Json symbol : ItemsOf(json["symbols"]))
      type.symbols.emplace_back(StringOf(Json(symbol)));
    for (const Json field : ItemsOf(json["fields"])) {
      WEIR_ASSIGN_OR_RETURN(
          const AvroType* const plain,
          ParseMember(field, "type", full.substr(0, full.rfind('.'))));
      AvroType::Member member = {WithLogical(plain, field),
                                 {Cat(StringOf(field["name"]))}};
      for (const Json alias : ItemsOf(field["aliases"]))
        member.names.emplace_back(StringOf(Json(alias)));
      type.members.push_back(std::move(member));
    }
    if (type.members.size() == 2 && type.members[0].type->kind == Kind::kInt &&
        type.members[1].type->kind == Kind::kBytes)
      type.logical.has_inline_scale =
          LogicalType::Named(full, 0).has_inline_scale;
    return &type;
  }

  std::deque<AvroType>& types_;
  // By full name, which starts with a dot if it has no namespace.
  std::map<std::string, const AvroType*> named_;
};

}  // namespace

StatusOr<std::shared_ptr<const AvroSchema>> AvroSchema::Parse(
    std::span<const std::string> texts) {
  auto schema = std::make_shared<AvroSchema>();
  SchemaParser parser(schema->types_);
  simdjson::dom::parser json_parser;
  for (const std::string& text : texts) {
    Json json;
    if (const auto error =
            json_parser.parse(Cat(WithoutByteOrderMark(WideToUtf8(text))))
                .get(json))
      return InvalidArgument("the Avro schema is not JSON: ",
                             simdjson::error_message(error));
    const StatusOr<const AvroType*> root = parser.Parse(json, "");
    if (!root.ok()) return Annotate(root.status(), "invalid Avro schema");
    schema->root_ = *root;
  }
  return schema;
}

}  // namespace weir
