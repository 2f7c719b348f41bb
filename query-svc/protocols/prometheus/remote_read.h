#ifndef WEIR_QUERY_SVC_PROTOCOLS_PROMETHEUS_REMOTE_READ_H_
#define WEIR_QUERY_SVC_PROTOCOLS_PROMETHEUS_REMOTE_READ_H_

#include <string>
#include <string_view>
#include "query-svc/exec/call.h"

namespace weir {

// The reply to a Prometheus remote read.
struct ReadReply {
  // Whether `body` consists of frames of chunks. Otherwise it is one
  // ReadResponse, compressed with Snappy.
  bool streamed = false;
  std::string body;
};

// Answers a Snappy-compressed ReadRequest from the measures of `group`. The
// reply stays charged to the call. With `start_timestamps`, chunks that have
// start timestamps use the encodings that only newer clients read.
StatusOr<ReadReply> RemoteRead(Call& call, const std::string& group,
                               std::string_view compressed,
                               bool start_timestamps);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_PROMETHEUS_REMOTE_READ_H_
