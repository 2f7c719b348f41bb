#ifndef WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_
#define WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include "google/protobuf/message.h"
#include "query-svc/protocols/frontends.h"

namespace weir {

// Between gRPC's calls and the query service's.

// Unpacks at most kMaxRequestBytes, and reads criteria to their full depth.
// gRPC's own parsing would do neither.
Status FromBytes(grpc::ByteBuffer& buffer, google::protobuf::Message& message);

Status ToBytes(const google::protobuf::Message& message,
               grpc::ByteBuffer& bytes);

// Checks the login in the metadata, and refuses browsers.
Status AdmitCall(const grpc::ServerContext& context, Needs needs, Gate& gate);

// `context` must outlive the caller. It has gone once its deadline has passed.
StatusOr<Caller> CallerOf(grpc::ServerContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_MESSAGES_H_
