#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

template <typename Enum>
uint32_t Number(Enum value) {
  return static_cast<uint32_t>(value);
}

}  // namespace

void ToProto(const Value& value, v1::Value& out) {
  out.set_type(Number(value.type));
  out.set_number(value.number);
  out.set_data(value.bytes);
}

Value FromProto(const v1::Value& stored) {
  return {static_cast<Type>(stored.type()), stored.number(), stored.data()};
}

void ToProto(const Filter& filter, v1::Filter& out) {
  out.set_op(Number(filter.op));
  out.set_name(filter.name);
  out.set_meaning(Number(filter.meaning));
  out.set_analyzer(Number(filter.analyzer));
  for (const Value& value : filter.values) ToProto(value, *out.add_values());
  for (const Filter& child : filter.children)
    ToProto(child, *out.add_children());
}

Filter FromProto(const v1::Filter& stored) {
  Filter filter = {.op = static_cast<Filter::Op>(stored.op()),
                   .name = stored.name(),
                   .meaning = static_cast<Meaning>(stored.meaning()),
                   .analyzer = static_cast<Analyzer>(stored.analyzer())};
  for (const v1::Value& value : stored.values())
    filter.values.push_back(FromProto(value));
  for (const v1::Filter& child : stored.children())
    filter.children.push_back(FromProto(child));
  return filter;
}

void ToProto(const Resource& resource, v1::Resource& out) {
  out.set_id(resource.id);
  out.set_group(resource.group);
  out.set_name(resource.name);
  out.set_kind(Number(resource.kind));
  out.set_learned(resource.learned);
  out.set_index_mode(resource.index_mode);
  out.set_interval_ns(resource.interval_ns);
  out.set_trace_id_tag(resource.span_tags.trace_id);
  out.set_span_id_tag(resource.span_tags.span_id);
  out.set_time_tag(resource.span_tags.time);
  out.set_otlp(resource.otlp);
  out.mutable_entity()->Add(resource.entity.begin(), resource.entity.end());
  for (const ColumnSpec& column : resource.columns) {
    v1::Column& stored = *out.add_columns();
    stored.set_id(column.id);
    stored.set_name(column.name);
    stored.set_type(Number(column.type));
    stored.set_role(Number(column.role));
    stored.set_family(column.family);
    stored.set_index(Number(column.index));
    stored.set_retired(column.retired);
    stored.set_position(column.position);
    stored.set_analyzer(Number(column.analyzer));
    stored.mutable_index_with()->Add(column.index_with.begin(),
                                     column.index_with.end());
    stored.mutable_converts_from()->Add(column.converts_from.begin(),
                                        column.converts_from.end());
  }
}

Resource FromProto(const v1::Resource& stored) {
  Resource resource = {ResourceId(stored.id()), stored.group(), stored.name(),
                       static_cast<Kind>(stored.kind()), stored.learned()};
  resource.index_mode = stored.index_mode();
  resource.interval_ns = stored.interval_ns();
  resource.span_tags = {stored.trace_id_tag(), stored.span_id_tag(),
                        stored.time_tag()};
  resource.otlp = stored.otlp();
  resource.entity.assign(stored.entity().begin(), stored.entity().end());
  for (const v1::Column& column : stored.columns()) {
    resource.columns.push_back(
        {ColumnId(column.id()),
         column.name(),
         static_cast<Type>(column.type()),
         static_cast<Role>(column.role()),
         column.family(),
         static_cast<IndexKind>(column.index()),
         column.retired(),
         column.position(),
         static_cast<Analyzer>(column.analyzer()),
         {column.index_with().begin(), column.index_with().end()},
         {column.converts_from().begin(), column.converts_from().end()}});
  }
  return resource;
}

static void ToProto(const Rule& rule, v1::Rule& out) {
  out.set_id(rule.id);
  out.set_group(rule.group);
  out.set_name(rule.name);
  out.set_source(rule.source);
  out.set_field(rule.field);
  out.mutable_by()->Add(rule.by.begin(), rule.by.end());
  out.mutable_per()->Add(rule.per.begin(), rule.per.end());
  out.set_window_ns(rule.window_ns);
  out.set_reducer(Number(rule.reducer));
  out.set_keep(rule.keep);
  out.set_blank_is_null(rule.blank_is_null);
  ToProto(rule.filter, *out.mutable_filter());
}

static Rule FromProto(const v1::Rule& stored) {
  return {ResourceId(stored.id()),
          stored.group(),
          stored.name(),
          stored.source(),
          stored.field(),
          {stored.by().begin(), stored.by().end()},
          {stored.per().begin(), stored.per().end()},
          stored.window_ns(),
          static_cast<Reducer>(stored.reducer()),
          stored.keep(),
          FromProto(stored.filter()),
          stored.blank_is_null()};
}

static void ToProto(const SchemaKey& key, const Schema& schema,
                    v1::Schema& out) {
  out.set_group(key.group);
  out.set_kind(Number(key.kind));
  out.set_name(key.name);
  out.set_created(schema.created);
  out.set_modified(schema.modified);
  out.set_in_config(schema.in_config);
  out.set_message(schema.message);
  out.mutable_tags()->Add(schema.index.tags.begin(), schema.index.tags.end());
  out.set_analyzer_name(schema.index.analyzer);
  out.set_no_sort(schema.index.no_sort);
  out.set_index(Number(schema.index.type));
  if (key.kind != SchemaKind::kBinding) return;
  const Binding& binding = schema.binding;
  out.set_subject(binding.subject);
  out.mutable_rules()->Add(binding.rules.begin(), binding.rules.end());
  out.mutable_in_force()->set_first(binding.in_force.first);
  out.mutable_in_force()->set_last(binding.in_force.last);
}

static Schema FromProto(const v1::Schema& stored) {
  return {stored.created(),
          stored.modified(),
          stored.in_config(),
          stored.message(),
          {{stored.tags().begin(), stored.tags().end()},
           stored.analyzer_name(),
           stored.no_sort(),
           static_cast<IndexKind>(stored.index())},
          {stored.subject(),
           {stored.rules().begin(), stored.rules().end()},
           {stored.in_force().first(), stored.in_force().last()}}};
}

void ToProto(const PropertyIds& ids, v1::Source::PropertyIds& out) {
  out.set_group(ids.group);
  out.set_property(ids.property);
  out.set_path(ids.path);
  out.set_key_forms(ids.key_forms);
  out.set_each(ids.each);
}

PropertyIds FromProto(const v1::Source::PropertyIds& stored) {
  return {stored.group(), stored.property(), stored.path(), stored.key_forms(),
          stored.each()};
}

void ToProto(const Catalog& catalog, v1::Catalog& out) {
  out.set_next_id(catalog.next_id);
  for (const Group& group : catalog.groups) {
    v1::Group& stored = *out.add_groups();
    stored.set_name(group.name);
    stored.set_kind(Number(group.kind));
    stored.set_shards(group.shards);
    stored.set_segment_ns(group.segment_ns);
    stored.set_ttl_ns(group.ttl_ns);
    stored.set_tombstone_ttl_ns(group.tombstone_ttl_ns);
    if (group.max_measures != Group().max_measures)
      stored.set_max_measures(group.max_measures);
  }
  for (const auto& [id, resource] : catalog.resources)
    ToProto(*resource, *out.add_resources());
  for (const Rule& rule : catalog.rules) ToProto(rule, *out.add_rules());
  for (const auto& [key, schema] : catalog.schemas)
    ToProto(key, *schema, *out.add_schemas());
  for (const Source& source : catalog.sources) {
    v1::Source& stored = *out.add_sources();
    stored.set_id(source.id);
    stored.set_name(source.name);
    stored.set_topic(source.topic);

    stored.set_log(source.log);
    stored.set_merges_fields(source.merges_fields);
    stored.set_retired(source.retired);
    stored.set_started(source.started);
    stored.set_decodes_keys(!source.has_raw_keys);
    stored.set_rows_are_current(!source.has_format1_rows);
    for (const PropertyIds& ids : source.property_ids)
      ToProto(ids, *stored.add_property_ids());
    for (const auto& [group, source_partitions] : source.backfills) {
      for (const auto& [source_partition, offsets] : source_partitions) {
        v1::Source::Backfill& backfill = *stored.add_backfills();
        backfill.set_group(group);
        backfill.set_lane(source_partition);
        ToProto(offsets, *backfill.mutable_offsets());
      }
    }
  }
}

Catalog FromProto(const v1::Catalog& stored) {
  Catalog catalog = {.next_id = ResourceId(stored.next_id())};
  for (const v1::Group& group : stored.groups()) {
    catalog.groups.push_back({group.name(), static_cast<Kind>(group.kind()),
                              group.shards(), group.segment_ns(),
                              group.ttl_ns(), group.tombstone_ttl_ns()});
    if (group.has_max_measures())
      catalog.groups.back().max_measures = group.max_measures();
  }
  for (const v1::Resource& resource : stored.resources()) {
    catalog.resources[ResourceId(resource.id())] =
        std::make_shared<const Resource>(FromProto(resource));
  }
  for (const v1::Rule& rule : stored.rules())
    catalog.rules.push_back(FromProto(rule));
  for (const v1::Schema& schema : stored.schemas()) {
    catalog.schemas[{schema.group(), static_cast<SchemaKind>(schema.kind()),
                     schema.name()}] =
        std::make_shared<const Schema>(FromProto(schema));
  }
  for (const v1::Source& source : stored.sources()) {
    catalog.sources.push_back({SourceId(source.id()),
                               source.name(),
                               source.topic(),
                               source.log(),
                               source.merges_fields(),
                               source.retired(),
                               source.started(),
                               {},
                               !source.decodes_keys(),
                               !source.rows_are_current()});
    for (const v1::Source::PropertyIds& ids : source.property_ids())
      catalog.sources.back().property_ids.push_back(FromProto(ids));
    for (const v1::Source::Backfill& backfill : source.backfills())
      catalog.sources.back()
          .backfills[backfill.group()][SourcePartition(backfill.lane())] =
          OffsetsFromProto(backfill.offsets());
  }
  return catalog;
}

}  // namespace weir
