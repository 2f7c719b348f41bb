#include "formats/banyandb/definitions.h"

#include <algorithm>
#include <set>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "compute/expressions/match.h"
#include "formats/banyandb/criteria.h"
#include "storage/catalog/property.h"

namespace weir {

namespace {

// A level of criteria is two messages, and protobuf prints JSON to a depth
// of 64.
constexpr int kMaxRuleDepth = 28;

Int128 DurationOf(const common::IntervalRule& interval) {
  return Int128{interval.num()} *
         (interval.unit() == common::IntervalRule::UNIT_HOUR ? kHour : kDay);
}

Status ReadLifetimes(const common::ResourceOpts& options, Group& group) {
  if (group.kind == Kind::kProperty) {
    group.segment_ns = 0;
    return options.has_segment_interval() || options.has_ttl()
               ? InvalidArgument(
                     "a property group takes neither segment_interval nor ttl")
               : OkStatus();
  }
  for (const auto& [name, interval] :
       {std::pair("segment_interval", &options.segment_interval()),
        {"ttl", &options.ttl()}}) {
    if (interval->num() == 0 ||
        interval->unit() == common::IntervalRule::UNIT_UNSPECIFIED)
      return InvalidArgument("resource_opts.", name, " needs a unit and a num");
  }
  // Anything longer outlasts the times that can be stored.
  constexpr int64_t kLongestNs = 250 * 365 * kDay;
  group.segment_ns =
      std::min(ClampTime(DurationOf(options.segment_interval())), kLongestNs);
  Int128 ttl = DurationOf(options.ttl());
  for (const common::LifecycleStage& stage : options.stages())
    ttl += DurationOf(stage.ttl());
  group.ttl_ns = ttl > kLongestNs ? 0 : ClampTime(ttl);
  return OkStatus();
}

StatusOr<Group> ReadGroup(const common::Group& message) {
  constexpr std::array kKinds = {Kind::kMeasure, Kind::kStream, Kind::kTrace,
                                 Kind::kProperty};
  const auto kind = std::ranges::find(kKinds, message.catalog(), CatalogOf);
  if (kind == kKinds.end()) return InvalidArgument("it needs a catalog");
  Group group = {message.metadata().name(), *kind,
                 message.resource_opts().shard_num()};
  if (group.shards < 1 || group.shards > kMaxShards)
    return InvalidArgument("resource_opts.shard_num must be from 1 to ",
                           kMaxShards);
  WEIR_RETURN_IF_ERROR(ReadLifetimes(message.resource_opts(), group));
  return group;
}

Status AddColumn(ColumnSpec column, Resource& resource) {
  const std::string subject =
      Cat(column.is_field() ? "field " : "tag ", Quote(column.name));
  if (column.type == Type::kNull)
    return InvalidArgument(subject, " needs a type");
  if (!column.is_field() && column.name.find('#') != column.name.npos)
    return InvalidArgument("the name of ", subject, " may not contain #");
  if (std::ranges::count(resource.Find(column.name), column.role,
                         &ColumnSpec::role) > 0)
    return InvalidArgument(subject, " is listed twice");
  resource.columns.push_back(std::move(column));
  return OkStatus();
}

template <typename Tags>
Status AddTags(const Tags& tags, const std::string& family,
               Resource& resource) {
  for (const auto& tag : tags)
    WEIR_RETURN_IF_ERROR(AddColumn(
        {0, tag.name(), TypeOf(tag.type()), Role::kTag, family}, resource));
  return OkStatus();
}

template <typename MeasureOrStream>
Status ReadTags(const MeasureOrStream& message, Resource& resource) {
  std::set<std::string> families;
  for (const database::TagFamilySpec& family : message.tag_families()) {
    if (!families.insert(family.name()).second)
      return InvalidArgument("tag family ", Quote(family.name()),
                             " is listed twice");
    WEIR_RETURN_IF_ERROR(AddTags(family.tags(), family.name(), resource));
  }
  for (const std::string& name : message.entity().tag_names()) {
    const auto tag =
        std::ranges::find(resource.columns, name, &ColumnSpec::name);
    if (tag == resource.columns.end())
      return InvalidArgument("the entity names no tag with ", Quote(name),
                             Suggest(name, resource.ColumnNames()));
    if (tag->role == Role::kEntity)
      return InvalidArgument(Quote(name), " is in the entity twice");
    if (IsArray(tag->type))
      return InvalidArgument(Quote(name),
                             " is an array, and cannot be in the entity");
    tag->role = Role::kEntity;
    resource.entity.push_back(name);
  }
  return OkStatus();
}

Status ReadMeasure(const database::Measure& message, Resource& resource) {
  WEIR_RETURN_IF_ERROR(ReadTags(message, resource));
  resource.index_mode = message.index_mode();
  if (resource.index_mode && !message.fields().empty())
    return InvalidArgument("a measure in index mode can have no fields");
  for (const database::FieldSpec& field : message.fields()) {
    if (field.compression_method() == database::COMPRESSION_METHOD_UNSPECIFIED)
      return InvalidArgument("field ", Quote(field.name()),
                             " needs a compression_method");
    WEIR_RETURN_IF_ERROR(AddColumn(
        {0, field.name(), TypeOf(field.field_type()), Role::kField}, resource));
  }
  if (message.interval().empty()) return OkStatus();
  resource.interval_ns = ParseDuration(message.interval()).value_or(-1);
  return resource.interval_ns >= 0
             ? OkStatus()
             : InvalidArgument("the interval ", Quote(message.interval()),
                               " is not a duration, such as 1m");
}

Status CheckEvolution(const Resource& old, const Resource& now) {
  if (old.learned) return FailedPrecondition("it is learned from the data");
  if (old.entity != now.entity)
    return InvalidArgument("its entity is [", Join(old.entity, ", "),
                           "], and cannot change");
  if (old.interval_ns != now.interval_ns)
    return InvalidArgument("its interval cannot change");
  if (old.index_mode != now.index_mode)
    return InvalidArgument("its index_mode cannot change");
  for (const ColumnSpec& column : now.columns) {
    for (const ColumnSpec* before : old.Find(column.name)) {
      if (before->role != column.role || column.role == Role::kTag) continue;
      if (before->type != column.type)
        return InvalidArgument(Quote(column.name), " is of the type ",
                               TypeName(before->type), ", which cannot change");
      if (before->family != column.family)
        return InvalidArgument("the entity tag ", Quote(column.name),
                               " cannot leave its family");
    }
  }
  return OkStatus();
}

Status CheckFieldMethods(const database::Measure& old,
                         const database::Measure& now) {
  for (const database::FieldSpec& field : now.fields()) {
    for (const database::FieldSpec& before : old.fields()) {
      if (before.name() == field.name() &&
          before.encoding_method() != field.encoding_method())
        return InvalidArgument("the encoding_method of ", Quote(field.name()),
                               " cannot change");
    }
  }
  return OkStatus();
}

Status ReadTrace(const database::Trace& trace, const database::Trace* old,
                 Resource& resource) {
  WEIR_RETURN_IF_ERROR(
      AddTags(trace.tags(), std::string(kDefaultFamily), resource));
  for (const database::Trace* naming :
       {&trace, old != nullptr ? old : &trace}) {
    for (const std::string& name :
         {naming->trace_id_tag_name(), naming->span_id_tag_name(),
          naming->timestamp_tag_name()}) {
      if (resource.Find(name).empty())
        return InvalidArgument("it needs the tag ", Quote(name),
                               " for its trace ID, span ID or timestamp");
    }
  }
  resource.span_tags = {trace.trace_id_tag_name(), trace.span_id_tag_name(),
                        trace.timestamp_tag_name()};
  if (resource.Find(resource.span_tags.time)[0]->type != Type::kTimestamp)
    return InvalidArgument("its tag ", Quote(resource.span_tags.time),
                           " must be of the type timestamp");
  if (const Type type = resource.Find(resource.span_tags.trace_id)[0]->type;
      IsArray(type) || type == Type::kTimestamp)
    return InvalidArgument("a trace ID cannot be of the type ", TypeName(type));
  resource.columns.push_back({0, kSpanField, Type::kBinary, Role::kField});
  return OkStatus();
}

// Neither the source nor its columns need to exist yet.
StatusOr<Rule> ReadRule(const database::TopNAggregation& message,
                        const Catalog& catalog) {
  Rule rule = {.group = message.metadata().group(),
               .name = message.metadata().name(),
               .source = message.source_measure().name(),
               .field = message.field_name(),
               .per = {message.group_by_tag_names().begin(),
                       message.group_by_tag_names().end()},
               .reducer = Reducer::kLast,
               .keep = std::min<uint32_t>(message.counters_number(), kMaxKeep),
               .blank_is_null = true};
  if (rule.source.empty())
    return InvalidArgument("source_measure needs a name");
  if (const std::string& group = message.source_measure().group();
      !group.empty() && group != rule.group)
    return InvalidArgument("it must be in the group of its source_measure, ",
                           Quote(group));
  if (message.counters_number() <= 0)
    return InvalidArgument("counters_number must be positive");
  const auto source = catalog.FindResource(rule.group, rule.source);
  if (source != nullptr && source->interval_ns > 0)
    rule.window_ns = source->interval_ns;
  const auto finish = [&](const model::Condition& condition, Filter& leaf) {
    if (!leaf.is_match()) return OkStatus();
    const std::string& own = condition.match_option().analyzer();
    std::string analyzer =
        source != nullptr
            ? AnalyzerOf(catalog.IndexesOf(*source, NowNanos()), leaf.name)
            : "";
    if (analyzer.empty()) analyzer = own.empty() ? "standard" : own;
    return TokenizeMatch(analyzer, own, leaf);
  };
  WEIR_ASSIGN_OR_RETURN(
      rule.filter, FromCriteria(message.criteria(), kMaxRuleDepth, finish));
  return rule;
}

// One call of Define().
class Definer {
 public:
  Definer(const SchemaKey& key, google::protobuf::Message& message,
          CatalogEditor& editor)
      : key_(key),
        message_(message),
        editor_(editor),
        catalog_(editor.catalog()) {}

  Status Run() {
    if (catalog_.FindSchema(key_) != nullptr) {
      old_ = NewMessage(key_.kind);
      WEIR_RETURN_IF_ERROR(Describe(catalog_, key_, *old_));
    }
    switch (key_.kind) {
      case SchemaKind::kGroup: {
        WEIR_ASSIGN_OR_RETURN(const Group group,
                              ReadGroup(As<common::Group>()));
        return editor_.PutGroup(group, Entry());
      }
      case SchemaKind::kRule: {
        WEIR_ASSIGN_OR_RETURN(
            Rule rule, ReadRule(As<database::TopNAggregation>(), catalog_));
        editor_.PutRule(std::move(rule), Entry());
        return OkStatus();
      }
      case SchemaKind::kIndexRule:
        return DefineIndexRule(As<database::IndexRule>());
      case SchemaKind::kBinding:
        return DefineBinding(As<database::IndexRuleBinding>());
      default:
        return DefineResource();
    }
  }

 private:
  template <typename Message>
  Message& As() {
    return static_cast<Message&>(message_);
  }
  template <typename Message>
  const Message* Old() {
    return static_cast<const Message*>(old_.get());
  }
  Schema Entry() const { return {.message = message_.SerializeAsString()}; }

  Status DefineIndexRule(database::IndexRule& rule) {
    if (rule.type() == database::IndexRule::TYPE_UNSPECIFIED)
      return InvalidArgument("it needs a type");
    if (rule.metadata().id() == 0)
      rule.mutable_metadata()->set_id(
          old_ != nullptr ? Old<database::IndexRule>()->metadata().id()
                          : Checksum(key_.Describe()) >> 1 | 1);
    Schema entry = Entry();
    entry.index = {{rule.tags().begin(), rule.tags().end()},
                   rule.type() == database::IndexRule::TYPE_INVERTED ||
                           catalog_.FindGroup(key_.group)->kind == Kind::kTrace
                       ? rule.analyzer()
                       : "",
                   rule.no_sort(),
                   static_cast<IndexKind>(rule.type())};
    editor_.PutEntry(key_, std::move(entry));
    return OkStatus();
  }

  Status DefineBinding(const database::IndexRuleBinding& binding) {
    if (binding.subject().catalog() == common::CATALOG_UNSPECIFIED)
      return InvalidArgument("its subject needs a catalog");
    Schema entry = Entry();
    entry.binding = {binding.subject().name(),
                     {binding.rules().begin(), binding.rules().end()},
                     {FromTimestamp(binding.begin_at()),
                      FromTimestamp(binding.expire_at())}};
    editor_.PutEntry(key_, std::move(entry));
    return OkStatus();
  }

  Status ReadColumns(Resource& resource) {
    switch (resource.kind) {
      case Kind::kStream:
        return ReadTags(As<database::Stream>(), resource);
      case Kind::kTrace:
        return ReadTrace(As<database::Trace>(), Old<database::Trace>(),
                         resource);
      case Kind::kProperty:
        WEIR_RETURN_IF_ERROR(AddTags(As<database::Property>().tags(),
                                     std::string(kDefaultFamily), resource));
        AddPropertyColumns(resource);
        return OkStatus();
      default:
        return ReadMeasure(As<database::Measure>(), resource);
    }
  }

  Status DefineResource() {
    Resource resource = {0, key_.group, key_.name,
                         catalog_.FindGroup(key_.group)->kind};
    if (SchemaKindOf(resource.kind) != key_.kind)
      return InvalidArgument("the group's catalog is ",
                             common::Catalog_Name(CatalogOf(resource.kind)));
    const bool measure = resource.kind == Kind::kMeasure;
    WEIR_RETURN_IF_ERROR(ReadColumns(resource));
    if (old_ != nullptr) {
      WEIR_RETURN_IF_ERROR(CheckEvolution(
          *catalog_.FindResource(key_.group, key_.name), resource));
      if (measure)
        WEIR_RETURN_IF_ERROR(CheckFieldMethods(*Old<database::Measure>(),
                                               As<database::Measure>()));
    }
    WEIR_RETURN_IF_ERROR(editor_.PutResource(resource, Entry()));
    return old_ == nullptr ? ReadWaitingRules() : OkStatus();
  }

  // Aggregations that came before their source take its interval now.
  Status ReadWaitingRules() {
    for (const Rule& waiting : std::vector(catalog_.rules)) {
      if (waiting.group != key_.group || waiting.source != key_.name) continue;
      const Schema& entry = *catalog_.FindSchema(
          {waiting.group, SchemaKind::kRule, waiting.name});
      database::TopNAggregation message;
      if (entry.in_config || !message.ParseFromString(entry.message)) continue;
      WEIR_ASSIGN_OR_RETURN(Rule rule, ReadRule(message, catalog_));
      editor_.PutRule(std::move(rule), entry);
    }
    return OkStatus();
  }

  const SchemaKey& key_;
  google::protobuf::Message& message_;
  CatalogEditor& editor_;
  const Catalog& catalog_;
  // Null unless this is an update.
  std::unique_ptr<google::protobuf::Message> old_;
};

}  // namespace

Status Define(const SchemaKey& key, google::protobuf::Message& message,
              CatalogEditor& editor) {
  return Annotate(Definer(key, message, editor).Run(), "cannot define ",
                  key.Describe());
}

}  // namespace weir
