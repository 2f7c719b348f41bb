#ifndef WEIR_QUERY_SVC_EXEC_REMOTE_READ_H_
#define WEIR_QUERY_SVC_EXEC_REMOTE_READ_H_

#include <string>
#include <string_view>

#include "query-svc/exec/call.h"

namespace weir {

namespace v1 {
class MetricsPlan;
}  // namespace v1

struct ReadReply {
  // Frames of chunks, or else one ReadResponse, compressed with Snappy.
  bool streamed = false;
  std::string body;
};

// Answers a ReadRequest of Prometheus, compressed with Snappy, from the
// measures of a group. The reply stays charged to the call. With
// `start_timestamps`, chunks that have those use the encodings that only newer
// clients read.
StatusOr<ReadReply> RemoteRead(Call& call, const std::string& group,
                               std::string_view request, bool start_timestamps);

// One shard's series for one of its queries, as bytes.
StatusOr<std::string> AnswerMetrics(const View& view,
                                    const v1::MetricsPlan& plan,
                                    QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_REMOTE_READ_H_
