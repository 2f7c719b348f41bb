#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_BODY_SOURCES_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_BODY_SOURCES_H_

#include <google/protobuf/message.h>
#include "common/base/status.h"
#include "query-svc/protocols/http/server/http_message.h"

namespace weir {

// Makes the JSON of `message` the body of `response`. The first piece is
// written now, and the rest as the client takes it, so `message` must outlive
// the response. Fails as MessageJsonWriter::Write() does, if the first piece
// fails.
Status SetJsonBody(const google::protobuf::Message& message,
                   HttpResponse& response);

// Has the body of `response` sent with gzip, if `request` accepts that and the
// body is text that is long enough to gain from it.
void CompressIfAccepted(const HttpRequest& request, HttpResponse& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_BODY_SOURCES_H_
