#ifndef WEIR_COMMON_RPC_HTTP_CLIENT_H_
#define WEIR_COMMON_RPC_HTTP_CLIENT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "common/rpc/http_syntax.h"

namespace weir {

struct HttpClientRequest {
  // The URL is sent as it is, so the caller escapes its path. A URL without a
  // scheme means http://.
  std::string url;
  // A request with a body is a POST, and one without is a GET.
  std::optional<std::string> body;
  HttpHeaders headers;

  // A request with a user has Basic authentication, and otherwise the bearer
  // token, if that is set.
  std::string user;
  std::string password;
  std::string bearer_token;

  bool verify_server = true;
  // The only authorities to trust, in PEM. By default the system's are trusted,
  // or those that SSL_CERT_FILE and SSL_CERT_DIR name.
  std::string ca_file;
  // The client's own certificate and key in PEM, if the server asks for one.
  std::string cert_file;
  std::string key_file;

  int64_t connect_timeout_ns = 5 * kSecond;
  // The request fails once no bytes have moved for about this long.
  int64_t idle_timeout_ns = 5 * kSecond;
  size_t max_response_bytes = SIZE_MAX;
};

struct HttpClientResponse {
  int status = 0;
  HttpHeaders headers;
  std::string body;
};

// The causes that SendHttpRequest() attaches to an Unavailable error.
inline constexpr ErrorDetail kHttpConnectFailed("http_connect_failed");
inline constexpr ErrorDetail kHttpHandshakeFailed("http_handshake_failed");
inline constexpr ErrorDetail kHttpServerUntrusted("http_server_untrusted");
inline constexpr ErrorDetail kHttpBadClientCertificate(
    "http_bad_client_certificate");

// Sends one request over a connection of its own, and waits for the whole
// response, whatever its status. The function speaks only HTTP and HTTPS, uses
// no proxy and follows no redirect. Thread-safe.
//
// Returns InvalidArgument for a malformed URL, Cancelled soon after `stop` is
// set, and Unavailable for any other failure. No message contains the URL or a
// secret.
StatusOr<HttpClientResponse> SendHttpRequest(const HttpClientRequest& request,
                                             const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_HTTP_CLIENT_H_
