#ifndef WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_
#define WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include <string>
#include "google/protobuf/message.h"
#include "query-svc/protocols/frontends.h"

namespace weir {

// Conversions between gRPC's types and those of the query service.

// Parses a request. Unlike gRPC's own parsing, this decompresses at most
// kMaxRequestBytes, and allows criteria their full depth.
Status FromBytes(grpc::ByteBuffer& buffer, google::protobuf::Message& message);

// Wraps a serialized message for sending, without a copy.
grpc::ByteBuffer ToByteBuffer(std::string bytes);

// Checks the login in the call's metadata against `needs`, and refuses any call
// that a web page has made.
Status AuthorizeCall(const grpc::ServerContext& context, Needs needs,
                     AccessControl& access);

// Returns a flag that is set once the client has cancelled the call, or its
// deadline has passed. `context` must outlive the flag.
StopFlag CancellationOf(const grpc::ServerContext& context);

// Reads the call's metadata. `stop` must outlive the result.
StatusOr<Caller> CallerOf(const grpc::ServerContext& context,
                          const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_
