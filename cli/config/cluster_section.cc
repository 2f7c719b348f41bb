#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "storage/catalog/placement.h"

namespace weir {
namespace {

// With the longest purpose, a topic's name stays within Kafka's 249 characters.
constexpr size_t kMaxNameBytes = 200;

}  // namespace

ClusterConfig ReadCluster(const Setting& setting) {
  setting.AllowKeys({"name", "node", "replicas", "nodes", "shards", "retention",
                     "repair_interval", "failed_parts", "secret", "tls"});
  ClusterConfig cluster = {setting.Required("name").Name()};
  if (cluster.name.size() > kMaxNameBytes ||
      !std::ranges::all_of(cluster.name, [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '-' || c == '_';
      }))
    setting["name"].Fail(
        "the cluster's name goes into those of topics, and takes only letters, "
        "digits, - and _");
  std::vector<std::string> names;
  std::set<std::string> addresses;
  for (const auto& [name, address] : setting.Required("nodes").Entries()) {
    const std::string& known = cluster.nodes[names.emplace_back(name.Name())] =
        ReadAddress(address, "host-a:17914");
    if (!address.present())
      name.Fail("node ", Quote(names.back()),
                " needs an address, such as host-a:17914");
    if (!addresses.insert(known).second)
      address.Fail("two nodes have the address ", known);
  }
  cluster.node = setting.Required("node").Name(names);
  if (!cluster.nodes.contains(cluster.node))
    setting["node"].Fail("`nodes` has no node ", Quote(cluster.node),
                         Suggest(cluster.node, names));
  cluster.replicas =
      setting["replicas"].Integer(1, kMaxClusterShards, cluster.replicas);
  if (cluster.replicas > names.size())
    setting["replicas"].Fail(
        "`replicas` counts all copies, and ", cluster.replicas,
        " need as many nodes, but `nodes` has ", names.size());
  cluster.shards =
      setting["shards"].Integer(1, kMaxClusterShards, cluster.shards);
  cluster.retention_ns = setting["retention"].Duration(cluster.retention_ns);
  cluster.repair_interval_ns =
      setting["repair_interval"].Duration(cluster.repair_interval_ns);
  cluster.failed_parts_bytes = ReadSize(
      setting["failed_parts"], 0, int64_t{1} << 50, cluster.failed_parts_bytes);
  return cluster;
}

}  // namespace weir
