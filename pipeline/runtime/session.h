#ifndef WEIR_PIPELINE_RUNTIME_SESSION_H_
#define WEIR_PIPELINE_RUNTIME_SESSION_H_

#include <functional>
#include <memory>
#include <string>

#include "pipeline/runtime/ingester.h"
#include "pipeline/writes/handlers.h"
#include "storage/scan/store_reader.h"

namespace weir {

struct NodeConfig {
  EngineOptions engine;
  IngesterOptions ingester;
  std::function<std::unique_ptr<Log>()> open_log;
  // Where it came from, and a hash of its sources and groups.
  std::string path;
  uint64_t digest = 0;
  // What it says of the ports, which only a restart changes.
  std::string listen;
  // Called once a reload has found nothing against it.
  std::function<void()> on_accepted = [] {};
};

// One opening of the engine.
struct Session {
  NodeConfig config;
  std::unique_ptr<Log> log;
  std::unique_ptr<Engine> engine;
  std::optional<Handlers> handlers;
  // For changes that depend on stored rows.
  std::unique_ptr<StoreReader> reader;
  // Ends its ingester, and the commands that use it.
  StopFlag closing;

  PartitionInspector inspector() {
    return {config.ingester.sources, *log, engine->catalog()};
  }

  // A caller that gives 0 does not know the directory's ID.
  Status CheckStore(uint64_t store_id) const {
    return store_id == 0 || store_id == engine->committed()->store_id
               ? OkStatus()
               : FailedPrecondition(
                     "the ingester at `listen.internal` serves another data "
                     "directory");
  }
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_SESSION_H_
