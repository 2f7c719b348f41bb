#ifndef WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_
#define WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_

#include <string>
#include <vector>

#include "banyandb/measure/v1/measure.pb.h"
#include "banyandb/trace/v1/trace.pb.h"
#include "query-svc/exec/call.h"
#include "weir/v1/submit.pb.h"

namespace weir {

// A stream's WriteResponse has the same fields, so this one serves for both.
using WriteResponse = banyandb::measure::v1::WriteResponse;

// Calls `send` with the response in the form of the method that takes
// `request`. A trace's has other fields.
template <typename Send>
auto InFormFor(const google::protobuf::Message& request,
               const WriteResponse& response, Send send) {
  if (request.GetDescriptor() !=
      banyandb::trace::v1::WriteRequest::descriptor())
    return send(response);
  banyandb::trace::v1::WriteResponse of_span;
  if (response.has_metadata())
    *of_span.mutable_metadata() = response.metadata();
  of_span.set_version(response.message_id());
  of_span.set_status(response.status());
  if (!response.reason().empty()) of_span.set_reason(response.reason());
  return send(of_span);
}

// Requests that go to the ingester together.
struct WriteBatch {
  // Sends the rows, and gives each response its status. On an error it refuses
  // them.
  Status Send(Call& call, bool wait_until_visible);

  // ResourceExhausted becomes the rows' status. After any other error it may be
  // unknown whether they are stored, which no status says, so they lose their
  // responses.
  void Refuse(const Status& reason);

  // One for each request, in order.
  std::vector<WriteResponse> responses;
  v1::Writes writes;
  // For each row of `writes`: its response.
  std::vector<uint32_t> places;
  size_t bytes = 0;
};

// Follows the metadata and the spec through one stream of WriteRequests, and
// collects them in batches. Not thread-safe.
class WriteStream {
 public:
  // Takes the content of a request of any kind. An error ends the
  // stream, and the request may have a response all the same.
  Status Add(google::protobuf::Message& request);

  const WriteBatch& pending() const { return batch_; }
  WriteBatch Take() { return std::exchange(batch_, {}); }

 private:
  template <typename Request, typename Row>
  Status AddRow(Request& request, const Row* row, Kind kind);
  // `time_fault` says what is wrong with the timestamp, if anything.
  template <typename Request>
  Status AddRequest(Request& request, uint64_t id, Kind kind,
                    const std::string& time_fault);

  WriteBatch batch_;
  std::optional<banyandb::common::v1::Metadata> metadata_;
  // A request with that metadata, and the spec that holds.
  std::string header_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_
