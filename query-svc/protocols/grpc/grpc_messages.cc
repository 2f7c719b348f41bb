#include "query-svc/protocols/grpc/grpc_messages.h"

#include <utility>

#include "common/base/compression.h"
#include "common/base/text.h"
#include "compute/sql/limits.h"
#include "google/protobuf/io/coded_stream.h"

namespace weir {

namespace {

std::string MetadataOf(const grpc::ServerContext& context, const char* name) {
  const auto found = context.client_metadata().find(name);
  return found == context.client_metadata().end()
             ? std::string()
             : std::string(found->second.data(), found->second.size());
}

// The library does not say whether a message was compressed. But none starts
// like gzip, and none is a zlib stream with the right checksum by chance.
Status UnpackMessage(std::string_view& bytes, std::string& unpacked) {
  if (!IsGzip(bytes) && !bytes.starts_with('\x78')) return OkStatus();
  const Status status = Gunzip(bytes, kMaxRequestBytes, unpacked);
  if (status.ok()) bytes = unpacked;
  return absl::IsOutOfRange(status)
             ? ResourceExhausted("the message is over the limit of ",
                                 FormatBytes(kMaxRequestBytes),
                                 " once unpacked")
             : OkStatus();
}

}  // namespace

Status FromBytes(grpc::ByteBuffer& buffer, google::protobuf::Message& message) {
  grpc::Slice whole;
  if (!buffer.TrySingleSlice(&whole).ok() &&
      !buffer.DumpToSingleSlice(&whole).ok())
    return InvalidArgument("the call has no message");
  std::string_view bytes(reinterpret_cast<const char*>(whole.begin()),
                         whole.size());
  std::string unpacked;
  WEIR_RETURN_IF_ERROR(UnpackMessage(bytes, unpacked));
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(bytes.size()));
  // A level of criteria is two messages.
  in.SetRecursionLimit(2 * kMaxFilterDepth + 16);
  if (message.ParseFromCodedStream(&in) && in.ConsumedEntireMessage())
    return OkStatus();
  return InvalidArgument(
      "the message is not a ", message.GetDescriptor()->name(),
      " with text in UTF-8, or its criteria are nested more than ",
      kMaxFilterDepth, " deep");
}

grpc::ByteBuffer ToByteBuffer(std::string bytes) {
  auto* const owned = new std::string(std::move(bytes));
  const grpc::Slice slice(
      owned->data(), owned->size(),
      [](void* text) { delete static_cast<std::string*>(text); }, owned);
  return {&slice, 1};
}

Status AuthorizeCall(const grpc::ServerContext& context, Needs needs,
                     AccessControl& access) {
  // With TLS a browser speaks HTTP/2, and a page can post it any bytes.
  if (context.client_metadata().count("origin") > 0)
    return absl::PermissionDeniedError("web pages may not call this port");
  ClientIdentity client = {LoginOfHeader(MetadataOf(context, "authorization")),
                           context.peer()};
  if (const std::string user = MetadataOf(context, "username"); !user.empty())
    client.login = {user, MetadataOf(context, "password")};
  return access.Authorize(client, needs).status();
}

StopFlag CancellationOf(const grpc::ServerContext& context) {
  return StopFlag([&context] { return context.IsCancelled(); });
}

StatusOr<Caller> CallerOf(const grpc::ServerContext& context,
                          const StopFlag& stop) {
  Caller caller = {&stop};
  WEIR_RETURN_IF_ERROR(ReadHeaders(
      [&](const char* name) { return MetadataOf(context, name); }, caller));
  return caller;
}

}  // namespace weir
