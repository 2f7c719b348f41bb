#include "query-svc/banyandb/write_stream.h"

#include "banyandb/stream/v1/stream.pb.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"

namespace weir {

namespace {

namespace model = banyandb::model::v1;
using PointRequest = banyandb::measure::v1::WriteRequest;
using ElementRequest = banyandb::stream::v1::WriteRequest;
using SpanRequest = banyandb::trace::v1::WriteRequest;

void SetStatus(model::Status status, const std::string& reason,
               WriteResponse& response) {
  response.set_status(model::Status_Name(status));
  if (!reason.empty()) response.set_reason(reason);
}

// Each moves the spec to `header`, and returns whether there was one.
bool MoveSpec(PointRequest& request, PointRequest& header) {
  header.set_allocated_data_point_spec(request.release_data_point_spec());
  return header.has_data_point_spec();
}

bool MoveSpec(ElementRequest& request, ElementRequest& header) {
  header.mutable_tag_family_spec()->Swap(request.mutable_tag_family_spec());
  return !header.tag_family_spec().empty();
}

bool MoveSpec(SpanRequest& request, SpanRequest& header) {
  header.set_allocated_tag_spec(request.release_tag_spec());
  return header.has_tag_spec();
}

}  // namespace

void WriteBatch::Refuse(const Status& reason) {
  if (absl::IsResourceExhausted(reason)) {
    // The API has just one status that says "no room now".
    for (const uint32_t index : response_indexes)
      SetStatus(model::STATUS_DISK_FULL, Printable(Cat(reason.message())),
                responses[index]);
  }
  std::erase_if(responses, [](const WriteResponse& response) {
    return response.status().empty();
  });
}

Status WriteBatch::Send(Call& call, bool wait_until_visible) {
  if (response_indexes.empty()) return OkStatus();
  v1::Submission submission;
  submission.mutable_writes()->Swap(&writes);
  submission.mutable_writes()->set_wait_until_visible(wait_until_visible);
  v1::Receipt receipt;
  if (Status status = call.Submit(submission, receipt); !status.ok()) {
    Refuse(status);
    return status;
  }
  for (const uint32_t index : response_indexes)
    SetStatus(model::STATUS_SUCCEED, "", responses[index]);
  for (const v1::Receipt::Refusal& refusal : receipt.refusals())
    SetStatus(static_cast<model::Status>(refusal.status()), refusal.reason(),
              responses[response_indexes.at(refusal.row())]);
  return OkStatus();
}

template <typename Request, typename Row>
Status WriteStream::AddRow(Request& request, const Row* row, Kind kind) {
  // Validate() would take longer than all the rest.
  const bool measure = kind == Kind::kMeasure;
  if (request.message_id() == 0)
    return InvalidArgument("message_id must be positive");
  if (row == nullptr)
    return InvalidArgument(measure ? "data_point" : "element", " is required");
  if (measure && row->tag_families().empty())
    return InvalidArgument("data_point.tag_families must not be empty");

  std::string timestamp_error;
  if (!row->has_timestamp()) {
    timestamp_error = "the row has no timestamp";
  } else if (!IsInMilliseconds(row->timestamp().seconds(),
                               row->timestamp().nanos())) {
    timestamp_error = Cat("the timestamp", kNotInMilliseconds);
  }
  return AddRequest(request, request.message_id(), kind, timestamp_error);
}

template <typename Request>
Status WriteStream::AddRequest(Request& request, uint64_t id, Kind kind,
                               const std::string& timestamp_error) {
  WriteResponse& response = batch_.responses.emplace_back();
  response.set_message_id(id);
  if (request.has_metadata()) metadata_ = request.metadata();
  if (!metadata_) {
    const std::string reason = "the first request must have metadata";
    SetStatus(model::STATUS_METADATA_REQUIRED, reason, response);
    return InvalidArgument(reason);
  }
  *response.mutable_metadata() = *metadata_;
  // New metadata without a spec returns to the schema's order.
  if (Request header; MoveSpec(request, header) || request.has_metadata()) {
    header.mutable_metadata()->set_group(metadata_->group());
    header.mutable_metadata()->set_name(metadata_->name());
    header_ = header.SerializeAsString();
    request.clear_metadata();
  }
  batch_.bytes += sizeof(response) + response.ByteSizeLong();
  if (!timestamp_error.empty()) {
    SetStatus(model::STATUS_INVALID_TIMESTAMP, timestamp_error, response);
    return OkStatus();
  }

  batch_.writes.set_kind(static_cast<uint32_t>(kind));
  auto& runs = *batch_.writes.mutable_runs();
  if (runs.empty() || runs.rbegin()->header() != header_ ||
      runs.rbegin()->mod_revision() != metadata_->mod_revision()) {
    runs.Add()->set_header(header_);
    runs.rbegin()->set_mod_revision(metadata_->mod_revision());
    batch_.bytes += header_.size();
  }
  std::string& bytes = *runs.rbegin()->add_rows() = request.SerializeAsString();
  batch_.bytes += bytes.size();
  batch_.response_indexes.push_back(batch_.responses.size() - 1);
  return OkStatus();
}

Status WriteStream::Add(google::protobuf::Message& request) {
  if (request.GetDescriptor() == PointRequest::descriptor()) {
    auto& point = static_cast<PointRequest&>(request);
    return AddRow(point, point.has_data_point() ? &point.data_point() : nullptr,
                  Kind::kMeasure);
  }
  if (request.GetDescriptor() == SpanRequest::descriptor()) {
    auto& span = static_cast<SpanRequest&>(request);
    if (span.version() == 0) return InvalidArgument("version must be positive");
    if (span.tags().empty()) return InvalidArgument("tags must not be empty");
    return AddRequest(span, span.version(), Kind::kTrace, "");
  }
  auto& element = static_cast<ElementRequest&>(request);
  return AddRow(element, element.has_element() ? &element.element() : nullptr,
                Kind::kStream);
}

}  // namespace weir
