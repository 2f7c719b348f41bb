#include "query-svc/server/grpc_messages.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include "google/protobuf/io/coded_stream.h"

namespace weir {

Status FromBytes(grpc::ByteBuffer& bytes, google::protobuf::Message& message) {
  grpc::ProtoBufferReader reader(&bytes);
  google::protobuf::io::CodedInputStream in(&reader);
  // A level of criteria is two messages.
  in.SetRecursionLimit(2 * kMaxFilterDepth + 16);
  if (message.ParseFromCodedStream(&in) && in.ConsumedEntireMessage())
    return OkStatus();
  return InvalidArgument(
      "the message is not a ", message.GetDescriptor()->name(),
      " with text in UTF-8, or its criteria are nested more than ",
      kMaxFilterDepth, " deep");
}

Status ToBytes(const google::protobuf::Message& message,
               grpc::ByteBuffer& bytes) {
  bool owned = false;
  return grpc::GenericSerialize<grpc::ProtoBufferWriter,
                                google::protobuf::Message>(message, &bytes,
                                                           &owned)
                 .ok()
             ? OkStatus()
             : ResourceExhausted(
                   "the reply is too large for one message; ask for fewer "
                   "rows");
}

StatusOr<Caller> CallerOf(grpc::ServerContext& context) {
  Caller caller = {[&context] { return context.IsCancelled(); }};
  const auto header = [&](const char* name) {
    const auto found = context.client_metadata().find(name);
    return found == context.client_metadata().end()
               ? std::string()
               : std::string(found->second.data(), found->second.size());
  };
  WEIR_RETURN_IF_ERROR(ReadHeaders(header, caller));
  return caller;
}

}  // namespace weir
