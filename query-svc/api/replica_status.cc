#include "query-svc/api/replica_status.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include "common/base/text.h"
#include "common/rpc/shard_client.h"
#include "query-svc/exec/table.h"

namespace weir {

namespace {

std::string_view StateOf(const v1::ReplicaReport* replica, bool answers,
                         bool owns) {
  if (!answers) return "down";
  if (replica != nullptr && replica->damaged()) return "damaged";
  if (replica == nullptr || !replica->complete()) return "filling";
  return !owns ? "leaving" : replica->current() ? "live" : "behind";
}

void AddReplica(const v1::Location& location, ShardId shard,
                const std::string& node, bool owns, v1::Table& table) {
  const auto report = location.reports().find(node);
  const bool answers = report != location.reports().end();
  const v1::ReplicaReport* const replica =
      answers ? FindReplica(report->second, shard) : nullptr;
  if (!owns && replica == nullptr) return;
  v1::Table::Row& row = *table.add_rows();
  AddCell(row, ValueRef::Int(shard));
  AddCell(row, ValueRef::String(node));
  AddCell(row, ValueRef::String(StateOf(replica, answers, owns)));
  const v1::ReplicaReport& known =
      replica != nullptr ? *replica : v1::ReplicaReport::default_instance();
  for (const int64_t number :
       {known.next_offset(),
        std::max<int64_t>(known.end_offset() - known.next_offset(), 0),
        static_cast<int64_t>(known.rows()),
        static_cast<int64_t>(known.bytes())})
    AddCell(row, replica != nullptr ? ValueRef::Int(number) : ValueRef{});
  AddCell(row, known.problem().empty() ? ValueRef{}
                                       : ValueRef::String(known.problem()));
}

}  // namespace

void AddNodeNotices(const v1::Location& location, v1::Table& table) {
  for (const auto& [node, address] :
       std::map(location.addresses().begin(), location.addresses().end())) {
    const auto report = location.reports().find(node);
    if (report == location.reports().end()) {
      AddNotice(table,
                Cat("node ", Quote(node), " at ", address, " does not answer"));
    } else if (!report->second.problem().empty()) {
      AddNotice(table,
                Cat("node ", Quote(node), ": ", report->second.problem()));
    }
  }
}

void ListReplicas(const v1::Location& location, v1::Table& table) {
  for (const char* name :
       {"shard", "node", "state", "offset", "lag", "rows", "bytes", "problem"})
    AddColumn(table, name);
  for (int shard = 0; shard < location.routes_size(); ++shard) {
    const v1::Location::Route& route = location.routes(shard);
    for (const std::string& node :
         std::set(route.nodes().begin(), route.nodes().end()))
      AddReplica(location, ShardId(shard), node,
                 std::ranges::count(route.owners(), node) > 0, table);
  }
  AddNodeNotices(location, table);
}

}  // namespace weir
