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

// The calls that the query service and other nodes make to an ingester, in the
// same process or over its internal port. Thread-safe.
class IngesterPort : public LiveSource {
 public:
  // Asks the ingester to change the data directory, or to wait until it has
  // read its logs. The caller may retry after Unavailable and
  // ResourceExhausted. Once `stop` is set the call stops waiting, and the
  // change takes effect either completely or not at all.
  virtual Status Submit(const v1::Submission& submission, const StopFlag& stop,
                        v1::Receipt& receipt) = 0;

  // Gets the ingester's metrics and other monitoring data. The call does not
  // wait for the ingester's work, only for the network.
  virtual Status Observe(const v1::VitalsRequest& request,
                         v1::Vitals& vitals) = 0;

  // Sends a request from one node of a cluster to another. An ingester that is
  // not in a cluster returns FailedPrecondition.
  virtual Status Ask(const v1::PeerRequest& /*request*/,
                     const StopFlag& /*stop*/, v1::PeerResponse& /*response*/) {
    return FailedPrecondition("it runs without `cluster` in its config");
  }
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_INGESTER_PORT_H_
