#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_MESSAGE_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_MESSAGE_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include "common/base/status.h"
#include "common/rpc/http_syntax.h"

namespace weir {

// The head of a request that the server has received.
struct HttpRequest {
  // Returns the first value of a URL parameter, or empty text if it is absent.
  std::string Parameter(std::string_view name) const {
    const auto [first, end] = parameters.equal_range(name);
    return first != end ? first->second : "";
  }

  std::string method;
  // The URL's path as it was sent, and with its percent escapes decoded.
  std::string raw_path;
  std::string path;
  UrlParameters parameters;
  HttpHeaders headers;
  std::string client_ip;
};

// Produces the body of a response piece by piece, so that the whole is never in
// memory. The server asks for a piece only when the client has taken the one
// before, and holds no thread meanwhile. Calls may come from different threads,
// but never at once.
class BodySource {
 public:
  enum class Progress { kMore, kEnd };

  virtual ~BodySource() = default;

  // Appends the next piece, which may be empty, to `out`. After an error the
  // server closes the connection without ending the body, so a client cannot
  // take a part for the whole. Requires: every earlier call returned kMore.
  virtual StatusOr<Progress> AppendPiece(std::string& out) = 0;
};

// The server adds the headers that frame the body and control the connection.
struct HttpResponse {
  // Replaces the whole body and its type.
  void SetContent(std::string content, std::string_view type) {
    body = std::move(content);
    rest = nullptr;
    headers.Remove("Content-Type");
    headers.Add("Content-Type", type);
  }

  int status = 200;
  HttpHeaders headers;
  // The whole body, or its first piece if `rest` is set.
  std::string body;
  std::unique_ptr<BodySource> rest;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_MESSAGE_H_
