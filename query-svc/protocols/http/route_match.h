#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_

#include <string>
#include <string_view>
#include <vector>

#include "query-svc/api/methods.h"

namespace weir {

// A request's method, and the fields that its path fills.
struct RouteMatch {
  const Method* method = nullptr;
  // By their paths in the request, such as "metadata.group".
  std::vector<std::pair<std::string, std::string>> fields;
};

// Finds the route among those of ApiMethods(). `path` is as it was sent, so
// that an escaped slash stays part of a name. A literal segment wins over a
// field.
StatusOr<RouteMatch> MatchRoute(std::string_view verb, std::string_view path);

// Sets a scalar field from text. Its path may be in either spelling, and an
// unknown one is ignored, as it is in a body.
Status SetField(std::string_view path, const std::string& text,
                google::protobuf::Message& message);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_
