#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_CONNECTION_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_CONNECTION_H_

#include <poll.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <boost/asio/awaitable.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/strand.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/buffers_suffix.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "common/rpc/tls_context.h"

namespace weir {

template <typename T>
using Task = boost::asio::awaitable<T>;

// One client's socket, with optional TLS and one deadline for all of its I/O.
// Beast's tcp_stream closes its socket at a deadline, and so could not send the
// 408 that follows one.
//
// A std::shared_ptr must own the object. Unless a function says otherwise, it
// must be called on the connection's strand, by one coroutine.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  enum class Outcome { kOk, kTimedOut, kClosed };
  // The buffers that Send() writes together, in order.
  using Pieces = std::array<boost::asio::const_buffer, 3>;

  // Takes over the connected socket `descriptor`. `stopping` must outlive the
  // connection. Any thread may construct one.
  Connection(boost::asio::io_context& context, int descriptor,
             const StopFlag& stopping)
      : descriptor_(descriptor),
        stopping_(stopping),
        socket_(boost::asio::make_strand(context)),
        timer_(socket_.get_executor()) {
    // The protocol matters only to a socket that is yet to be opened.
    ErrorCode code;
    socket_.assign(boost::asio::ip::tcp::v4(), descriptor, code);
    if (code) ::close(descriptor);
    socket_.non_blocking(true, code);
    client_ip_ = socket_.remote_endpoint(code).address().to_string();
  }

  // strand() and ClientHasGone() are thread-safe. ClientHasGone() must not be
  // called after Close().
  boost::asio::any_io_executor strand() { return timer_.get_executor(); }
  bool ClientHasGone() const {
    pollfd wait = {descriptor_, POLLRDHUP};
    return ::poll(&wait, 1, 0) > 0;
  }

  const std::string& client_ip() const { return client_ip_; }
  // The bytes that have been received and not yet consumed.
  boost::beast::flat_buffer& input() { return input_; }

  // All I/O that is not done within `timeout_ns` from now ends as kTimedOut.
  // While the server is stopping, the timeout is at most kStopGraceNs.
  void SetTimeout(int64_t timeout_ns) {
    if (stopping_.IsSet()) timeout_ns = std::min(timeout_ns, kStopGraceNs);
    deadline_ = Clock::now() +
                std::chrono::nanoseconds(std::min(timeout_ns, kMaxTimeoutNs));
    // If the timer fires before the deadline, OnAlarm() sets it again. So a
    // busy connection, whose deadline only moves later, seldom resets the
    // timer.
    if (deadline_ < next_alarm_) SetAlarm(deadline_);
  }

  // Moves the deadline later, unless the server is stopping.
  void ExtendTimeout(int64_t duration_ns) {
    if (!stopping_.IsSet()) deadline_ += std::chrono::nanoseconds(duration_ns);
  }

  // Ends the I/O that is waiting. Requires: `stopping` is set. Thread-safe.
  void OnServerStopping() {
    boost::asio::post(strand(), [self = shared_from_this()] {
      if (self->socket_.is_open()) self->SetTimeout(0);
    });
  }

  // Waits for the client's first byte and returns it without consuming it, or
  // returns nothing if none comes.
  Task<std::optional<char>> PeekFirstByte() {
    char first = 0;
    ErrorCode code;
    co_await socket_.async_receive(boost::asio::buffer(&first, 1),
                                   Socket::message_peek, Into(code));
    co_return code ? std::nullopt : std::optional(first);
  }

  // Performs the server's side of a handshake. Later I/O goes through TLS.
  Task<Outcome> StartTls(const TlsContext& context) {
    SSL* const session = SSL_new(context.get());
    if (session == nullptr) co_return Outcome::kClosed;
    tls_.emplace(socket_, session);
    ErrorCode code;
    co_await tls_->async_handshake(tls_->server, Into(code));
    co_return OutcomeOf(code);
  }

  // Appends at least one byte and at most `max_bytes` to input().
  Task<Outcome> Receive(size_t max_bytes) {
    if (IsLate()) co_return Outcome::kTimedOut;
    ErrorCode code;
    const boost::asio::mutable_buffer space = input_.prepare(max_bytes);
    if (tls_) {
      input_.commit(co_await tls_->async_read_some(space, Into(code)));
    } else {
      input_.commit(co_await socket_.async_read_some(space, Into(code)));
    }
    co_return OutcomeOf(code);
  }

  // Returns once the kernel has taken all of `pieces`.
  Task<Outcome> Send(const Pieces& pieces) {
    if (IsLate()) co_return Outcome::kTimedOut;
    boost::beast::buffers_suffix<Pieces> rest(pieces);
    ErrorCode code;
    if (tls_) {
      co_await boost::asio::async_write(*tls_, rest, Into(code));
      co_return OutcomeOf(code);
    }
    // Most writes succeed at once, and then need not wait for the event loop.
    rest.consume(socket_.write_some(pieces, code));
    if (boost::asio::buffer_size(rest) == 0) co_return Outcome::kOk;
    co_await boost::asio::async_write(socket_, rest, Into(code));
    co_return OutcomeOf(code);
  }

  // Tells the client that nothing more follows, and discards what the client
  // still sends, until it closes or kLingerNs has passed. Closing with unread
  // input would reset the connection, and the client might lose its response.
  Task<void> FinishSending() {
    SetTimeout(kLingerNs);
    ErrorCode code;
    if (tls_) {
      // This flag makes the shutdown send TLS's close_notify alert without
      // waiting for the client's.
      SSL_set_shutdown(tls_->native_handle(), SSL_RECEIVED_SHUTDOWN);
      co_await tls_->async_shutdown(Into(code));
      tls_.reset();
    }
    socket_.shutdown(Socket::shutdown_send, code);
    while (co_await Receive(kLargeReadBytes) == Outcome::kOk) input_.clear();
  }

  // Closes the socket, and must be the last call. It also cancels the timer,
  // whose pending wait would keep the object alive.
  void Close() {
    ErrorCode ignored;
    socket_.close(ignored);
    timer_.cancel();
  }

  // The sizes of reads. An idle connection keeps a buffer of kSmallReadBytes.
  static constexpr size_t kSmallReadBytes = 4 << 10;
  static constexpr size_t kLargeReadBytes = 64 << 10;

 private:
  using Clock = std::chrono::steady_clock;
  using ErrorCode = boost::system::error_code;
  using Socket = boost::asio::ip::tcp::socket;

  static constexpr int64_t kLingerNs = 2 * kSecond;
  // Long enough to send the response of a request that the stop has abandoned.
  static constexpr int64_t kStopGraceNs = 200 * kMillisecond;
  static constexpr int64_t kMaxTimeoutNs = 365 * kDay;

  // Makes an operation awaitable, and has it report its error in `code`.
  static boost::asio::redirect_error_t<boost::asio::use_awaitable_t<>> Into(
      ErrorCode& code) {
    return boost::asio::redirect_error(boost::asio::use_awaitable, code);
  }

  static Outcome OutcomeOf(const ErrorCode& code) {
    if (code == boost::asio::error::operation_aborted)
      return Outcome::kTimedOut;
    return code ? Outcome::kClosed : Outcome::kOk;
  }

  bool IsLate() const { return Clock::now() >= deadline_; }

  void SetAlarm(Clock::time_point time) {
    next_alarm_ = time;
    timer_.expires_at(time);
    timer_.async_wait([self = shared_from_this()](const ErrorCode& cancelled) {
      if (!cancelled && self->socket_.is_open()) self->OnAlarm();
    });
  }

  void OnAlarm() {
    if (!IsLate()) return SetAlarm(deadline_);
    ErrorCode ignored;
    socket_.cancel(ignored);
    // A composed operation, such as async_write(), misses a cancellation that
    // comes between two of its steps, so the cancellation is repeated.
    SetAlarm(Clock::now() + std::chrono::milliseconds(100));
  }

  const int descriptor_;
  const StopFlag& stopping_;
  Socket socket_;
  std::optional<boost::asio::ssl::stream<Socket&>> tls_;
  boost::asio::steady_timer timer_;
  Clock::time_point deadline_;
  Clock::time_point next_alarm_ = Clock::time_point::max();
  std::string client_ip_;
  boost::beast::flat_buffer input_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_CONNECTION_H_
