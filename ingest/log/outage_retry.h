#ifndef WEIR_INGEST_LOG_OUTAGE_RETRY_H_
#define WEIR_INGEST_LOG_OUTAGE_RETRY_H_

#include <cstdint>

#include "common/base/stop_flag.h"
#include "ingest/log/log.h"

namespace weir {

// Kafka gives a dead broker's partitions new leaders once the broker's session
// has timed out, by default after 9 seconds, or 18 with ZooKeeper.
inline constexpr int64_t kLeaderElectionTimeoutNs = 30 * kSecond;

// Calls `attempt` again while it returns Unavailable, for as long as the
// election of new leaders can take, and returns its last result. A denied ACL
// is not retried. `attempt` returns a Status or a StatusOr, and must change
// nothing when it fails.
template <typename Attempt>
auto RetryDuringOutage(const StopFlag& stop, const Attempt& attempt) {
  const int64_t deadline = SteadyNanos() + kLeaderElectionTimeoutNs;
  while (true) {
    auto result = attempt();
    Status status;
    if constexpr (requires { result.status(); }) {
      status = result.status();
    } else {
      status = result;
    }
    if (!absl::IsUnavailable(status) || IsDenial(status) ||
        SteadyNanos() > deadline || !stop.Sleep(200 * kMillisecond))
      return result;
  }
}

}  // namespace weir

#endif  // WEIR_INGEST_LOG_OUTAGE_RETRY_H_
