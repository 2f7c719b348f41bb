#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_SERVER_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_SERVER_H_

#include <httplib.h>

#include <functional>
#include <memory>
#include <string>

#include "query-svc/protocols/frontends.h"

namespace weir {

// One request, as its handler has it. Not thread-safe, unless it says so.
class HttpCall {
 public:
  virtual const httplib::Request& request() const = 0;
  virtual httplib::Response& response() = 0;
  // The client's address, and its Authorization header.
  virtual std::string client() const = 0;
  virtual std::string authorization() const = 0;

  // Whether the client has gone, or the server is stopping. Thread-safe.
  virtual bool IsAbandoned() const = 0;

  // Waits until this is one of the few requests that may hold a large body or
  // reply, which it then stays to its end.
  virtual Status TakeTurn() = 0;

  // Gives the body without its gzip. OutOfRange means that it is over
  // kMaxRequestBytes, and DeadlineExceeded that it is late. A connection ends
  // after a request whose body was not read.
  virtual StatusOr<std::string> ReadBody() = 0;

 protected:
  ~HttpCall() = default;
};

// Serves HTTP, with a thread for each connection. `handler` gets every request
// that is well-formed.
StatusOr<std::unique_ptr<Frontend>> StartHttpServer(
    const Port& port, std::function<void(HttpCall&)> handler);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_SERVER_H_
