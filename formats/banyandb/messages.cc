#include "formats/banyandb/messages.h"

#include <algorithm>

#include "banyandb/database/v1/group.pb.h"
#include "common/base/timestamp.h"
#include "storage/catalog/property.h"

namespace weir {

namespace {

using google::protobuf::Message;

// By the numbers of the API's enums.
constexpr std::array kTagTypes = {
    Type::kNull,     Type::kString, Type::kInt,      Type::kStringArray,
    Type::kIntArray, Type::kBinary, Type::kTimestamp};
constexpr std::array kFieldTypes = {Type::kNull, Type::kString, Type::kInt,
                                    Type::kBinary, Type::kFloat};

// The API gives float tags and nested values as text, and booleans and unsigned
// integers as integers.
template <typename Types>
int NumberOf(const Types& types, Type type) {
  const auto found = std::ranges::find(types, type);
  if (found != types.end()) return static_cast<int>(found - types.begin());
  return NumberOf(types, type == Type::kFloat || IsNested(type) ? Type::kString
                                                                : Type::kInt);
}

template <typename Member>
Member& MemberOf(Message& message, const char* name) {
  return *static_cast<Member*>(message.GetReflection()->MutableMessage(
      &message, message.GetDescriptor()->FindFieldByName(name)));
}

void ToInterval(int64_t duration_ns, common::IntervalRule& out) {
  const int64_t unit = duration_ns % kDay == 0 ? kDay : kHour;
  out.set_unit(unit == kDay ? common::IntervalRule::UNIT_DAY
                            : common::IntervalRule::UNIT_HOUR);
  out.set_num((duration_ns - 1) / unit + 1);
}

void Fill(const Group& group, common::Group& out) {
  out.set_catalog(CatalogOf(group.kind));
  common::ResourceOpts& options = *out.mutable_resource_opts();
  options.set_shard_num(group.shards);
  if (group.segment_ns > 0)
    ToInterval(group.segment_ns, *options.mutable_segment_interval());
  if (group.ttl_ns > 0) ToInterval(group.ttl_ns, *options.mutable_ttl());
}

// One for each name and role. Of a learned field's types, a float stands for
// all, and of a tag's the first.
std::vector<const ColumnSpec*> ShownColumns(const Resource& resource) {
  std::vector<const ColumnSpec*> shown;
  for (const ColumnSpec* column : resource.Ordered()) {
    if (shown.empty() || shown.back()->name != column->name ||
        shown.back()->role != column->role) {
      shown.push_back(column);
    } else if (column->type == Type::kFloat && column->is_field()) {
      shown.back() = column;
    }
  }
  return shown;
}

template <typename MeasureOrStream>
void FillTags(const Resource& resource, MeasureOrStream& out) {
  database::TagFamilySpec& family = *out.add_tag_families();
  family.set_name(std::string(kDefaultFamily));
  for (const ColumnSpec* column : ShownColumns(resource)) {
    if (column->is_field()) continue;
    database::TagSpec& tag = *family.add_tags();
    tag.set_name(column->name);
    tag.set_type(
        static_cast<database::TagType>(NumberOf(kTagTypes, column->type)));
  }
  out.mutable_entity();
  for (const std::string& name : resource.EntityNames())
    out.mutable_entity()->add_tag_names(name);
}

void Fill(const Resource& resource, database::Measure& out) {
  FillTags(resource, out);
  out.set_index_mode(resource.index_mode);
  if (resource.interval_ns > 0)
    out.set_interval(FormatDuration(resource.interval_ns));
  for (const ColumnSpec* column : ShownColumns(resource)) {
    if (!column->is_field()) continue;
    database::FieldSpec& field = *out.add_fields();
    field.set_name(column->name);
    field.set_field_type(
        static_cast<database::FieldType>(NumberOf(kFieldTypes, column->type)));
    field.set_encoding_method(database::ENCODING_METHOD_GORILLA);
    field.set_compression_method(database::COMPRESSION_METHOD_ZSTD);
  }
}

template <typename TraceOrProperty>
void FillFlatTags(const Resource& resource, TraceOrProperty& out) {
  for (const ColumnSpec* column : ShownColumns(resource)) {
    if (column->role != Role::kTag) continue;
    auto& tag = *out.add_tags();
    tag.set_name(resource.kind == Kind::kProperty ? PropertyTag(column->name)
                                                  : column->name);
    tag.set_type(
        static_cast<database::TagType>(NumberOf(kTagTypes, column->type)));
  }
}

void Fill(const Resource& resource, database::Trace& out) {
  FillFlatTags(resource, out);
  out.set_trace_id_tag_name(resource.span_tags.trace_id);
  out.set_span_id_tag_name(resource.span_tags.span_id);
  out.set_timestamp_tag_name(resource.span_tags.time);
}

// The message has no place for the rule's window, reducer and `by`, nor for
// every filter.
void Fill(const Rule& rule, database::TopNAggregation& out) {
  out.mutable_source_measure()->set_group(rule.group);
  out.mutable_source_measure()->set_name(rule.source);
  out.set_field_name(rule.field);
  out.mutable_group_by_tag_names()->Add(rule.per.begin(), rule.per.end());
  out.set_counters_number(static_cast<int32_t>(rule.keep));
}

void FillFromCatalog(const Catalog& catalog, const SchemaKey& key,
                     Message& out) {
  auto& metadata = MemberOf<common::Metadata>(out, "metadata");
  if (key.kind == SchemaKind::kGroup) {
    metadata.set_name(key.group);
    return Fill(*catalog.FindGroup(key.group),
                static_cast<common::Group&>(out));
  }
  metadata.set_group(key.group);
  metadata.set_name(key.name);
  if (key.kind == SchemaKind::kRule)
    return Fill(**catalog.GetRule(key.group, key.name),
                static_cast<database::TopNAggregation&>(out));
  const std::shared_ptr<const Resource> resource =
      catalog.FindResource(key.group, key.name);
  if (key.kind == SchemaKind::kTrace)
    return Fill(*resource, static_cast<database::Trace&>(out));
  if (key.kind == SchemaKind::kProperty)
    return FillFlatTags(*resource, static_cast<database::Property&>(out));
  key.kind == SchemaKind::kStream
      ? FillTags(*resource, static_cast<database::Stream&>(out))
      : Fill(*resource, static_cast<database::Measure&>(out));
}

}  // namespace

std::unique_ptr<Message> NewMessage(SchemaKind kind) {
  // In the order of the enum.
  static const std::array<const Message*, 9> prototypes = {
      &common::Group::default_instance(),
      &database::Measure::default_instance(),
      &database::Stream::default_instance(),
      &database::Trace::default_instance(),
      &database::Property::default_instance(),
      &database::TopNAggregation::default_instance(),
      &database::IndexRule::default_instance(),
      &database::IndexRuleBinding::default_instance(),
      &database::GroupDeletionTask::default_instance()};
  return std::unique_ptr<Message>(
      prototypes.at(static_cast<size_t>(kind))->New());
}

SchemaKey KeyOf(SchemaKind kind, const Message& message) {
  const auto& metadata =
      static_cast<const common::Metadata&>(message.GetReflection()->GetMessage(
          message, message.GetDescriptor()->FindFieldByName("metadata")));
  if (kind == SchemaKind::kGroup) return {metadata.name()};
  return {metadata.group(), kind, metadata.name()};
}

void ClearRevisions(Message& message) {
  auto& metadata = MemberOf<common::Metadata>(message, "metadata");
  metadata.clear_create_revision();
  metadata.clear_mod_revision();
  for (const char* name : {"created_at", "updated_at"})
    message.GetReflection()->ClearField(
        &message, message.GetDescriptor()->FindFieldByName(name));
}

Status Describe(const Catalog& catalog, const SchemaKey& key, Message& out) {
  WEIR_ASSIGN_OR_RETURN(const Schema* schema, catalog.GetSchema(key));
  if (schema->message.empty()) {
    FillFromCatalog(catalog, key, out);
  } else if (!out.ParseFromString(schema->message)) {
    return DataLoss("the catalog's entry for ", key.Describe(),
                    " cannot be read");
  }
  using google::protobuf::Timestamp;
  ToTimestamp(schema->created, MemberOf<Timestamp>(out, "created_at"));
  ToTimestamp(schema->modified, MemberOf<Timestamp>(out, "updated_at"));
  if (key.kind == SchemaKind::kDeletion) return OkStatus();
  auto& metadata = MemberOf<common::Metadata>(out, "metadata");
  metadata.set_create_revision(schema->created);
  metadata.set_mod_revision(schema->modified);
  return OkStatus();
}

common::Catalog CatalogOf(Kind kind) {
  switch (kind) {
    case Kind::kStream:
      return common::CATALOG_STREAM;
    case Kind::kTrace:
      return common::CATALOG_TRACE;
    case Kind::kProperty:
      return common::CATALOG_PROPERTY;
    default:
      return common::CATALOG_MEASURE;
  }
}

Type TypeOf(database::TagType type) {
  return database::TagType_IsValid(type) ? kTagTypes[type] : Type::kNull;
}

Type TypeOf(database::FieldType type) {
  return database::FieldType_IsValid(type) ? kFieldTypes[type] : Type::kNull;
}

}  // namespace weir
