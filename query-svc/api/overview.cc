#include "query-svc/api/overview.h"

#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "compute/ranking/rank_key.h"
#include "compute/sql/filter_text.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

void ShowGroup(const Group& group, const v1::Inventory::Group& stored,
               v1::OverviewResponse::Group& shown) {
  shown.set_name(group.name);
  shown.set_kind(std::string(KindName(group.kind)));
  shown.set_ttl_ns(group.ttl_ns);
  shown.set_rows(stored.rows());
  shown.set_bytes(stored.bytes());
  shown.set_parts(stored.parts());
  shown.set_segments(stored.segments_size());
  shown.set_damaged_parts(stored.damaged_parts());
}

void ShowResource(const Resource& resource, const v1::Inventory& inventory,
                  v1::OverviewResponse::Resource& shown) {
  shown.set_group(resource.group);
  shown.set_name(resource.name);
  shown.set_kind(std::string(KindName(resource.kind)));
  if (inventory.spans().contains(resource.id)) {
    const TimeRange span = FromProto(inventory.spans().at(resource.id));
    ToTimestamp(span.first, *shown.mutable_first());
    ToTimestamp(span.last, *shown.mutable_last());
  }
  shown.set_trace_id_tag(resource.span_tags.trace_id);
  shown.set_span_id_tag(resource.span_tags.span_id);
  shown.set_time_tag(resource.span_tags.time);
  shown.set_otlp(resource.otlp);
}

void ShowRule(const Rule& rule, const Resource* source, uint64_t stale_windows,
              v1::OverviewResponse::Rule& shown) {
  shown.set_group(rule.group);
  shown.set_name(rule.name);
  shown.set_source(rule.source);
  shown.set_field(rule.field);
  for (const std::string& tag :
       source != nullptr ? RankedTags(rule, *source) : rule.by)
    shown.add_by(tag);
  shown.mutable_per()->Assign(rule.per.begin(), rule.per.end());
  shown.set_window_ns(rule.window_ns);
  shown.set_reducer(kReducerNames[static_cast<size_t>(rule.reducer)]);
  const std::string filter = FilterText(rule.filter);
  shown.set_filter(IsValidUtf8(filter) ? filter : Printable(filter));
  shown.set_stale_windows(stale_windows);
}

}  // namespace

void DescribeCatalog(const Catalog& catalog, v1::Inventory inventory,
                     v1::OverviewResponse& overview) {
  for (const Group& group : catalog.groups)
    ShowGroup(group, (*inventory.mutable_groups())[group.name],
              *overview.add_groups());
  std::map<std::pair<std::string, std::string>, const Resource*> resources;
  for (const auto& [id, resource] : catalog.resources) {
    if (resource->kind != Kind::kRanking)
      resources[{resource->group, resource->name}] = resource.get();
  }
  for (const auto& [key, resource] : resources)
    ShowResource(*resource, inventory, *overview.add_resources());
  for (const Rule& rule : catalog.rules)
    ShowRule(rule, catalog.FindResource(rule.group, rule.source).get(),
             (*inventory.mutable_stale_windows())[rule.id],
             *overview.add_rules());
}

Status AnswerOverview(Call& call, const v1::OverviewRequest& /*request*/,
                      v1::OverviewResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.OpenForMonitoring({}));
  WEIR_ASSIGN_OR_RETURN(v1::Inventory inventory, shards->TakeInventory());
  ToTimestamp(shards->view().now, *response.mutable_now());
  response.set_cluster(shards->is_cluster());
  DescribeCatalog(shards->catalog(), std::move(inventory), response);
  // An ingester that does not answer shows no tasks.
  if (v1::Vitals vitals; call.Observe({}, vitals).ok())
    response.mutable_tasks()->CopyFrom(vitals.tasks());
  return OkStatus();
}

}  // namespace weir
