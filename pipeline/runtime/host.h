#ifndef WEIR_PIPELINE_RUNTIME_HOST_H_
#define WEIR_PIPELINE_RUNTIME_HOST_H_

#include <string>

#include "common/base/stop_flag.h"
#include "common/rpc/ingester_port.h"
#include "pipeline/runtime/task_log.h"

namespace weir {

class Engine;

// What holds a data directory for one process: a single node, or a node of a
// cluster. Thread-safe.
class Host : public IngesterPort {
 public:
  // Recovers the directory.
  virtual Status Open() = 0;

  // Ingests until `stop` is set, the end is reached or something fails that
  // will not pass. A full disk only pauses it.
  virtual Status Run(const StopFlag& stop) = 0;

  // Carries out a command. A replay under another config than the host's makes
  // it read its own again first.
  virtual Status Administer(const v1::AdminRequest& request,
                            const StopFlag& stop, const ProgressSink& progress,
                            v1::AdminReply& reply) = 0;

  // Reads the config again. On error the host goes on as it was.
  virtual Status ReadConfigAgain(const StopFlag& stop) = 0;

  Status Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) final;

  TaskLog& tasks() { return tasks_; }

  // What Observe() reports as the hash of the settings that only a restart
  // changes. Requires: called before any other thread uses the host.
  void set_fixed_settings(uint64_t hash) { fixed_settings_ = hash; }

 private:
  // Calls `visit` for each that is open, and waits for none that is not.
  virtual void ForEachEngine(const std::function<void(Engine&)>& visit) = 0;

  TaskLog tasks_;
  uint64_t fixed_settings_ = 0;
};

// The error for a command whose config still differs after the host has read
// `path` again.
inline Status OtherConfigError(const std::string& path) {
  return FailedPrecondition("the ingester runs under ", path,
                            ", which has other sources or groups than this "
                            "config; make them the same, and also the "
                            "environment variables that they name");
}

inline Status NeedsRestartError() {
  return FailedPrecondition(
      "a change to `listen`, or to the `tls` or `secret` of `access`, needs a "
      "restart");
}

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_HOST_H_
