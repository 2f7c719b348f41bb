#include "pipeline/runtime/host.h"

#include "pipeline/engine/engine.h"
#include "pipeline/engine/timings.h"
#include "weir/v1/vitals.pb.h"

namespace weir {

Status Host::Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) {
  tasks_.Describe(vitals);
  vitals.set_fixed_settings(fixed_settings_);
  if (!request.want_metrics()) return OkStatus();
  // By share: what is used, and its budget.
  std::map<std::string, std::pair<size_t, size_t>> memory;
  ForEachEngine([&](Engine& engine) {
    const Memtable::Usage used = engine.memtable().usage();
    for (const auto& [share, bytes, budget] :
         {std::tuple("rows", used.rows, engine.budget().rows),
          {"series", used.series, engine.budget().series},
          {"rankings", used.rankings, engine.budget().rankings}}) {
      memory[share].first += bytes;
      memory[share].second += budget;
    }
  });
  Exposition metrics;
  for (const auto& [share, bytes] : memory) {
    metrics.Add("weir_memory_used_bytes", "What a share of `memory` holds.",
                static_cast<double>(bytes.first), {{"share", share}});
    metrics.Add("weir_memory_budget_bytes", "The size of a share of `memory`.",
                static_cast<double>(bytes.second), {{"share", share}});
  }
  metrics.Add(Timings().commits);
  metrics.Add(Timings().merges);
  metrics.AddProcess("weir_ingester_");
  vitals.set_metrics(metrics.Text());
  return OkStatus();
}

}  // namespace weir
