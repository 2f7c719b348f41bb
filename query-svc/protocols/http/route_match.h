#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_

#include <string>
#include <string_view>
#include <vector>

#include "query-svc/api/methods.h"

namespace weir {

// The API method that an HTTP request calls, and the fields of the method's
// request message that the URL's path sets.
struct RouteMatch {
  const Method* method = nullptr;
  // Pairs of a field's path, such as "metadata.group", and its text.
  std::vector<std::pair<std::string, std::string>> fields;
};

// Finds the route among those of ApiMethods(), or returns NotFound. `path` must
// still have its percent escapes, so that an escaped slash stays part of a
// name. If two routes match, a literal segment wins over a field.
StatusOr<RouteMatch> MatchRoute(std::string_view verb, std::string_view path);

// Sets the scalar field of `message` at `path` from text. The names in `path`
// may be in snake_case or camelCase. An unknown field is ignored, as in a body.
Status SetField(std::string_view path, const std::string& text,
                google::protobuf::Message& message);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_ROUTE_MATCH_H_
