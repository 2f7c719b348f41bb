#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_FOREIGN_ROUTES_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_FOREIGN_ROUTES_H_

#include <cstdint>
#include <string>

#include "query-svc/protocols/http/http_route.h"

namespace weir::v1 {
class PostOutcome;
}  // namespace weir::v1

namespace weir {

// What the HTTP routes of Prometheus and InfluxDB have in common.

// Hands the request's body to the ingester, which appends it to the internal
// `topic` as rows of `group`. `precision_ns` is the unit of its timestamps, or
// 0 if the format fixes that. InvalidArgument means that some rows were
// rejected; `outcome` then still counts the rows that were stored.
Status PostBody(HttpExchange& exchange, const std::string& topic,
                const std::string& group, int64_t precision_ns,
                v1::PostOutcome& outcome);

// Answers 405, for a route that takes only POST.
Status RefuseHttpMethod(HttpExchange& exchange);

// Sets the HTTP status of a failed write. The senders of both systems retry
// only after a 5xx, so every temporary error becomes a 503.
void SetWriteStatus(const Status& status, HttpResponse& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_FOREIGN_ROUTES_H_
