#ifndef WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_WRITES_H_
#define WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_WRITES_H_

#include <grpcpp/support/sync_stream.h>

#include "query-svc/api/methods.h"
#include "query-svc/protocols/grpc/grpc_messages.h"

namespace weir {

using ByteStream = grpc::ServerReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

// Serves one streaming Write call to its end, and answers every request that it
// reads. Requests that arrive while one batch is being made durable form the
// next batch. After a batch has failed as a whole, the call ends with that
// error at its next request. The login is checked for each batch, because a
// reload may remove the user while the stream is open.
Status ServeWrites(const Backend& backend, const Method& method,
                   grpc::ServerContext& context, ByteStream& stream);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_GRPC_GRPC_WRITES_H_
