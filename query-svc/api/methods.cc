#include "query-svc/api/methods.h"

#include <algorithm>

#include "query-svc/api/overview.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/banyandb/bydbql/bydbql_api.h"
#include "query-svc/banyandb/group_api.h"
#include "query-svc/banyandb/measure_api.h"
#include "query-svc/banyandb/property_api.h"
#include "query-svc/banyandb/registry_api.h"
#include "query-svc/banyandb/stream_api.h"
#include "query-svc/banyandb/trace_api.h"

namespace weir {

namespace {

using google::protobuf::Message;

// The method that takes `Request`, in the file that defines it.
template <typename Request>
const google::protobuf::MethodDescriptor* DescriptorFor() {
  const google::protobuf::FileDescriptor& file = *Request::descriptor()->file();
  for (int service = 0; service < file.service_count(); ++service) {
    for (int i = 0; i < file.service(service)->method_count(); ++i) {
      const google::protobuf::MethodDescriptor* method =
          file.service(service)->method(i);
      if (method->input_type() == Request::descriptor()) return method;
    }
  }
  CheckFailed("a method takes the request", __FILE__, __LINE__);
}

template <typename Request, typename Response>
Method Handled(Needs needs,
               Status (*handler)(Call&, const Request&, Response&)) {
  return {DescriptorFor<Request>(), needs,
          [handler](Call& call, const Message& request, Message& response) {
            return handler(call, static_cast<const Request&>(request),
                           static_cast<Response&>(response));
          }};
}

// Handles a request for which there are overloads of NeedsOf() and Answer().
template <typename Request, typename Response>
Status Read(Call& call, const Request& request, Response& response) {
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.Open(NeedsOf(request)));
  return Answer(*shards, request, response);
}

Status AnswerVersion(Call& /*call*/,
                     const common::GetAPIVersionRequest& /*request*/,
                     common::GetAPIVersionResponse& response) {
  response.mutable_version()->set_version("0.10");
  response.mutable_version()->set_revision("weir " WEIR_VERSION);
  return OkStatus();
}

std::vector<Method> ListMethods() {
  using enum Needs;
  std::vector<Method> methods = {
      Handled(kRead, Read<measure::QueryRequest, measure::QueryResponse>),
      Handled(kRead, Read<measure::TopNRequest, measure::TopNResponse>),
      {DescriptorFor<measure::WriteRequest>(), kWrite},
      Handled(kRead, Read<stream::QueryRequest, stream::QueryResponse>),
      {DescriptorFor<stream::WriteRequest>(), kWrite},
      Handled(kRead, Read<trace::QueryRequest, trace::QueryResponse>),
      {DescriptorFor<trace::WriteRequest>(), kWrite},
      Handled(kRead, Read<property::QueryRequest, property::QueryResponse>),
      Handled(kWrite, ApplyProperty),
      Handled(kWrite, DeleteProperty),
      Handled(kRead, AnswerBydbQl),
      Handled(kRead, Read<v1::TopRequest, v1::Table>),
      Handled(kRead, AnswerStatus),
      Handled(kRead, Read<v1::DeadLettersRequest, v1::Table>),
      Handled(kRead, AnswerOverview),
      Handled(kAnyRight, AnswerVersion),
      Handled(kAdmin, DeleteGroup),
      Handled(kRead, InspectGroup),
      Handled(kRead, ReportDeletion),
      Handled(kAdmin, RequestSnapshot),
  };
  AddRegistryMethods(methods);
  return methods;
}

}  // namespace

const std::vector<Method>& ApiMethods() {
  static const std::vector<Method> methods = ListMethods();
  return methods;
}

const Method& MethodOf(const Message& request) {
  const auto method = std::ranges::find(
      ApiMethods(), request.GetDescriptor(),
      [](const Method& one) { return one.descriptor->input_type(); });
  WEIR_CHECK(method != ApiMethods().end());
  return *method;
}

}  // namespace weir
