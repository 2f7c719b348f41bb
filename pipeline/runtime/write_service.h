#ifndef WEIR_PIPELINE_RUNTIME_WRITE_SERVICE_H_
#define WEIR_PIPELINE_RUNTIME_WRITE_SERVICE_H_

#include <functional>

#include "pipeline/runtime/session.h"
#include "storage/scan/store_reader.h"

namespace weir {

class Node;

// Takes what a query service submits: rows, posted bodies, property changes,
// schema changes, snapshots and requests to catch up. It serves a single node
// and a node of a cluster alike, through their ChangeRecorder and Visibility.
// It keeps no state, and is thread-safe.
class WriteService {
 public:
  // `node` must outlive the service.
  explicit WriteService(Node& node) : node_(node) {}

  // Implements IngesterPort::Submit().
  Status Submit(const v1::Submission& submission, const StopFlag& stop,
                v1::Receipt& receipt);

 private:
  // Waits until the ends that `find_ends` returns are visible, in this session
  // or a later one.
  Status AwaitVisible(
      const std::function<StatusOr<LogEnds>(Session&)>& find_ends,
      const StopFlag& stop);

  Node& node_;
};

// Reads a property from the store that holds it, and logs its next revision.
// Changes of one property take turns. `reader` reads that store, and
// `await_writes` waits until it shows the API's writes so far. On return the
// change is durable, but other stores may not show it yet.
Status ApplyPropertyChange(const v1::PropertyChange& change, Session& session,
                           StoreReader& reader,
                           const std::function<Status()>& await_writes,
                           const StopFlag& stop, v1::Receipt& receipt);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_WRITE_SERVICE_H_
