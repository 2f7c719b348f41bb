#ifndef WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_
#define WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_

#include <string>
#include <vector>

#include "banyandb/measure/v1/measure.pb.h"
#include "banyandb/trace/v1/trace.pb.h"
#include "query-svc/exec/call.h"
#include "weir/v1/submit.pb.h"

namespace weir {

// The WriteResponse of streams has the same fields as that of measures, so this
// type serves for both.
using WriteResponse = banyandb::measure::v1::WriteResponse;

// Calls `send` with `response`, converted to the response type of the method
// that takes `request`. Only traces need a conversion.
template <typename Send>
auto SendAsResponseTo(const google::protobuf::Message& request,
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

// Write requests that are sent to the ingester together, and their responses.
struct WriteBatch {
  // Submits the rows, and sets the status of each response. On an error it
  // calls Refuse().
  Status Send(Call& call, bool wait_until_visible);

  // Completes the responses of rows that could not be submitted. If `reason` is
  // ResourceExhausted, they get STATUS_DISK_FULL. After any other error it may
  // be unknown whether the rows are stored, which no status expresses, so their
  // responses are removed.
  void Refuse(const Status& reason);

  // One response for each request, in order.
  std::vector<WriteResponse> responses;
  v1::Writes writes;
  // For each row of `writes`, the index of its response.
  std::vector<uint32_t> response_indexes;
  // The approximate size of the rows and responses.
  size_t bytes = 0;
};

// Collects the WriteRequests of one client stream into batches. A request may
// omit its metadata, and its spec, which lists the names of its tags and fields
// in order. The class therefore remembers the last of each. New metadata
// without a spec returns to the schema's order. Not thread-safe.
class WriteStream {
 public:
  // Adds a WriteRequest of a measure, stream or trace to the pending batch, and
  // may move fields out of it. After an error the stream must end, though the
  // batch may have a response for the request.
  Status Add(google::protobuf::Message& request);

  const WriteBatch& pending() const { return batch_; }
  // Returns the pending batch, and starts a new one.
  WriteBatch Take() { return std::exchange(batch_, {}); }

 private:
  template <typename Request, typename Row>
  Status AddRow(Request& request, const Row* row, Kind kind);
  // `timestamp_error` says what is wrong with the timestamp, if anything.
  template <typename Request>
  Status AddRequest(Request& request, uint64_t id, Kind kind,
                    const std::string& timestamp_error);

  WriteBatch batch_;
  std::optional<banyandb::common::v1::Metadata> metadata_;
  // A serialized request that has only the current metadata and spec.
  std::string header_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_WRITE_STREAM_H_
