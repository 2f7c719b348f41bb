#include "query-svc/metrics/service_metrics.h"

#include "query-svc/api/null_columns.h"
#include "query-svc/api/overview.h"
#include "query-svc/api/replica_status.h"
#include "query-svc/api/weir_api.h"

namespace weir {

namespace {

// Of the tables of `weir status`.
struct ColumnMetric {
  std::string_view column;
  const char* name;
  const char* help;
};

constexpr ColumnMetric kPartitionMetrics[] = {
    {"offset", "weir_partition_offset", "The next offset to read."},
    {"committed", "weir_partition_committed_offset",
     "Where a restart would resume."},
    {"lag", "weir_partition_lag", "Offsets up to the end of the log."},
    {"rows", "weir_rows_total", "Rows read."},
    {"rejected", "weir_rejected_rows_total", "Rows that became dead letters."},
    {"expired", "weir_expired_rows_total",
     "Rows older than the ttl on arrival."},
    {"filtered", "weir_filtered_rows_total", "Rows left out on purpose."},
    {"lost", "weir_lost_offsets_total", "Offsets that were given up."},
    {"problem", "weir_partition_stuck", "1 while it cannot be read."}};

constexpr ColumnMetric kReplicaMetrics[] = {
    {"lag", "weir_replica_lag", "Offsets up to the end of the shard topic."},
    {"state", "weir_replica_live", "1 if it is whole and current."}};

double NumberIn(std::string_view column, const v1::Cell& cell) {
  if (column == "problem") return cell.has_text();
  if (column == "state") return cell.text() == "live";
  return static_cast<double>(cell.integer());
}

// The row of a source whose topic has not been found names no partition.
bool IsOfMissingTopic(const v1::Table::Row& row) {
  return !row.cells(1).has_integer() && !row.cells(1).has_text();
}

// The first two columns are the labels. A lag that is unknown is left out.
void AddTable(const v1::Table& table, std::span<const ColumnMetric> wanted,
              Exposition& metrics) {
  for (const ColumnMetric& metric : wanted) {
    const auto column =
        static_cast<int>(std::ranges::find(table.columns(), metric.column) -
                         table.columns().begin());
    for (const v1::Table::Row& row : table.rows()) {
      if (IsOfMissingTopic(row) ||
          (metric.column == "lag" && !row.cells(column).has_integer()))
        continue;
      MetricLabels labels;
      for (const int i : {0, 1})
        labels[table.columns(i)] = row.cells(i).has_text()
                                       ? row.cells(i).text()
                                       : Cat(row.cells(i).integer());
      metrics.Add(metric.name, metric.help,
                  NumberIn(metric.column, row.cells(column)), labels);
    }
  }
}

void AddStore(const v1::OverviewResponse& store, Exposition& metrics) {
  for (const v1::OverviewResponse::Group& group : store.groups()) {
    for (const auto& [name, help, value] :
         {std::tuple("weir_group_bytes", "Its parts and indexes on disk.",
                     group.bytes()),
          {"weir_group_rows", "The rows in its parts.", group.rows()},
          {"weir_group_parts", "Its parts.", group.parts()},
          {"weir_group_segments", "Its segments.", group.segments()},
          {"weir_group_damaged_parts", "Those set aside.",
           group.damaged_parts()}})
      metrics.Add(name, help, static_cast<double>(value),
                  {{"group", group.name()}});
  }
  for (const v1::OverviewResponse::Rule& rule : store.rules())
    metrics.Add("weir_rule_stale_windows", "Windows that wait for a rebuild.",
                static_cast<double>(rule.stale_windows()),
                {{"group", rule.group()}, {"rule", rule.name()}});
}

// Fails unless the figures of every shard are available.
Status AddData(Call& call, Exposition& metrics) {
  WEIR_ASSIGN_OR_RETURN(const auto shards,
                        call.OpenForMonitoring({.rows = false}));
  v1::Table replicas;
  ListReplicas(shards->location(), replicas);
  AddTable(replicas, kReplicaMetrics, metrics);
  // Each replica of a cluster pauses and commits by itself.
  if (const View& view = shards->view(); !shards->is_cluster()) {
    metrics.Add("weir_ingester_paused", "1 while the disk is full.",
                !view.paused.empty());
    metrics.Add("weir_last_commit_time_seconds", "The last commit, since 1970.",
                static_cast<double>(view.manifest->committed_at) / kSecond);
  }
  WEIR_ASSIGN_OR_RETURN(std::vector<PartitionStatus> listed,
                        ListPartitions(*shards));
  WEIR_ASSIGN_OR_RETURN(const v1::Inventory inventory, shards->TakeInventory());
  // Totals that lack a shard would look like a restart to rate().
  if (!shards->missing().empty()) return Unavailable("a shard has no replica");
  v1::Table partitions;
  FillStatusTable(*shards, shards->catalog(), std::move(listed), partitions);
  AddTable(partitions, kPartitionMetrics, metrics);
  for (const v1::Table::Row& row : partitions.rows()) {
    if (IsOfMissingTopic(row))
      metrics.Add("weir_topic_missing",
                  "1 for a source whose topic has not been found.", 1,
                  {{"topic", row.cells(0).text()}});
  }
  v1::OverviewResponse store;
  DescribeCatalog(shards->catalog(), inventory, store);
  AddStore(store, metrics);
  for (const NullColumn& column : FindNullColumns(shards->catalog(), inventory))
    metrics.Add("weir_column_always_null",
                "1 for a declared column that no row has had a value in.", 1,
                {{"group", column.resource.group},
                 {"resource", column.resource.name},
                 {"column", column.name}});
  return OkStatus();
}

}  // namespace

void ServiceMetrics::CountRequest(const std::string& method, int http_status,
                                  int64_t duration_ns) {
  requests_.Observe(duration_ns,
                    {{"method", method}, {"status", Cat(http_status)}});
}

std::string ServiceMetrics::Scrape(Call& call) const {
  Exposition metrics;
  v1::VitalsRequest request;
  request.set_want_metrics(true);
  v1::Vitals ingester;
  metrics.Add("weir_ingester_up", "1 if the ingester answers.",
              call.Observe(request, ingester).ok());
  metrics.Add("weir_data_up",
              "1 if there is data to answer from, of every shard.",
              AddData(call, metrics).ok());
  metrics.Add("weir_build_info", "Always 1.", 1, {{"version", WEIR_VERSION}});
  metrics.Add("weir_query_memory_used_bytes", "What running queries hold.",
              static_cast<double>(call.context().pool().used_bytes));
  metrics.Add("weir_query_memory_budget_bytes", "`query.memory`.",
              static_cast<double>(call.context().pool().limits.memory_bytes));
  metrics.Add(requests_);
  metrics.AddProcess("");
  return metrics.Text() + ingester.metrics();
}

}  // namespace weir
