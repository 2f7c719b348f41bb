#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_CONNECTION_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_CONNECTION_H_

#include <httplib.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "common/rpc/port.h"
#include "common/rpc/tls_context.h"

namespace weir {

// One client's socket, as the HTTP library reads and writes it. It adds TLS,
// and the bounds on bytes and time that the library lacks. Not thread-safe.
class HttpConnection final : public httplib::Stream {
 public:
  // Takes over `socket`, which does not block. No call waits once the
  // descriptor `stopping` is readable. `port` must outlive the connection.
  HttpConnection(int socket, int stopping, const Port& port);
  ~HttpConnection() override;

  // InvalidArgument if the client speaks plain HTTP, in which it can be told.
  Status StartTls(const TlsContext& context);

  // Waits until the head of the next request is whole. OutOfRange if it is too
  // large, DeadlineExceeded if it is late, and Cancelled if none has begun.
  Status AwaitHead(int64_t idle_ns);
  // One of its headers, in which the library would replace percent escapes.
  std::string RawHeader(std::string_view lowercase_name) const;

  // Lets the library read so many bytes more, within the port's time.
  void AllowBody(size_t bytes);
  bool is_late() const { return late_; }
  bool is_over_allowance() const { return allowance_ == 0; }
  bool has_just_read_blank_line() const { return last_read_ == 0x0d0a0d0a; }

  // Sends what write() has held back.
  bool Flush();
  // Takes what the client still sends, for a moment. Closing with that unread
  // would reset the connection, and the client might lose the reply.
  void Linger();

  // Whether the client has gone, or the server is stopping. Thread-safe.
  bool IsAbandoned() const;
  const std::string& client() const { return client_; }

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  ssize_t read(char* out, size_t size) override;
  ssize_t write(const char* bytes, size_t size) override;
  void get_remote_ip_and_port(std::string&, int&) const override {}
  void get_local_ip_and_port(std::string&, int&) const override {}
  // The library only wants to know that select() could take it.
  socket_t socket() const override { return 0; }

 private:
  bool Await(int16_t events, int64_t deadline);
  // Repeats a call of OpenSSL or the kernel until it has moved some bytes, and
  // returns how many. 0 is the end, or a failure.
  template <typename Call>
  size_t Transfer(int16_t events, int64_t deadline, Call call);
  bool Receive(int64_t deadline);
  bool Send(std::string_view bytes);

  const int socket_;
  const int stopping_;
  const Port& port_;
  std::string client_;
  // Null without TLS.
  std::unique_ptr<SSL, void (*)(SSL*)> tls_;
  // Nothing more may be sent through `tls_`.
  bool failed_ = false;
  std::string head_;
  std::string received_;
  // What the library has had of `received_`, and the last four bytes of that.
  size_t taken_ = 0;
  uint32_t last_read_ = 0;
  size_t allowance_ = 0;
  int64_t read_deadline_ = 0;
  bool late_ = false;
  std::string unsent_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_CONNECTION_H_
