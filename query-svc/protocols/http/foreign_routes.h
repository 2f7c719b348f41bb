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

// Hands the body to the ingester. InvalidArgument means that some of it was
// rejected; `outcome` then says what was not.
Status PostBody(Exchange& exchange, const std::string& topic,
                const std::string& group, int64_t precision_ns,
                v1::PostOutcome& outcome);

// For a route that takes only POST.
Status RefuseVerb(Exchange& exchange);

// Sets the status of a failed write. The senders of both systems try again
// after a 5xx alone.
void SetWriteStatus(const Status& status, httplib::Response& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_FOREIGN_ROUTES_H_
