#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_SERVER_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_SERVER_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "common/rpc/port.h"
#include "query-svc/protocols/http/server/http_message.h"

namespace weir {

// Answers one request. The server creates a handler when the request's head has
// arrived, and destroys the handler once the response has been sent or the
// connection has failed. A handler's constructor and functions may block. They
// may run on different threads, but never at once.
class RequestHandler {
 public:
  virtual ~RequestHandler() = default;

  // Work slots limit how many requests the server works on at once. If this
  // returns true, the request waits for one of the server's 32 slots, which it
  // keeps until its response is sent, and the body of a POST, PUT or DELETE is
  // read. Otherwise Respond() is called at once. A connection ends after a
  // request whose body was not read.
  virtual bool NeedsWorkSlot() const = 0;

  // Returns the response. `body` is empty if none was read. `body` holds an
  // error in these cases: Unavailable if no work slot became free, OutOfRange
  // if the body is too large, DeadlineExceeded if it did not arrive in time,
  // and InvalidArgument if it is malformed.
  virtual HttpResponse Respond(StatusOr<std::string> body) = 0;
};

// The callbacks and the limit that an HttpServer serves requests with. The
// server calls the callbacks from several threads at once.
struct HttpService {
  // Makes the handler of a request. `abandoned` counts as set once the client
  // has gone or the server is stopping. Both arguments outlive the handler.
  std::function<std::unique_ptr<RequestHandler>(HttpRequest& request,
                                                const StopFlag& abandoned)>
      new_handler;
  // Builds the response to a request whose head is malformed, is too large or
  // did not arrive in time. The server sets the response's status.
  std::function<HttpResponse(const Status& error)> describe_error;
  size_t max_body_bytes = 0;
};

// Serves HTTP/1.1 on one port, with the port's TLS and limits. A connection
// that waits for its client has no thread, and a handler runs on the thread
// that has read its request.
class HttpServer {
 public:
  static StatusOr<std::unique_ptr<HttpServer>> Start(const Port& port,
                                                     HttpService service);

  // Abandons the running requests, waits for their handlers, and closes all
  // connections.
  virtual ~HttpServer() = default;
};

// Returns the OutOfRange error for a body of more than `max_body_bytes`.
Status BodyTooLargeError(size_t max_body_bytes);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_HTTP_SERVER_H_
