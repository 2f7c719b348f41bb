#ifndef WEIR_COMMON_RPC_INGESTER_PORT_H_
#define WEIR_COMMON_RPC_INGESTER_PORT_H_

#include "common/base/stop_flag.h"
#include "common/rpc/live_source.h"

namespace weir::v1 {
class PeerRequest;
class PeerResponse;
class Receipt;
class Submission;
class Vitals;
class VitalsRequest;
}  // namespace weir::v1

namespace weir {

// The ingester as the query service sees it. Thread-safe.
class IngesterPort : public LiveSource {
 public:
  // Has it change the data directory, or wait for its logs. Unavailable and
  // ResourceExhausted are worth a retry. Once `stop` is set it stops
  // waiting, and a change has then taken effect whole or not at all.
  virtual Status Submit(const v1::Submission& submission, const StopFlag& stop,
                        v1::Receipt& receipt) = 0;

  // It waits for nothing but the network.
  virtual Status Observe(const v1::VitalsRequest& request,
                         v1::Vitals& vitals) = 0;

  // What only a node of a cluster answers.
  virtual Status Ask(const v1::PeerRequest& /*request*/,
                     const StopFlag& /*stop*/, v1::PeerResponse& /*response*/) {
    return FailedPrecondition("it runs without `cluster` in its config");
  }
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_INGESTER_PORT_H_
