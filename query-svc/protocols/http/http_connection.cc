#include "query-svc/protocols/http/http_connection.h"

#include <netdb.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/base/text.h"

namespace weir {

namespace {

constexpr size_t kMaxHeadBytes = 32 << 10;
// A TLS record's worth.
constexpr size_t kBufferBytes = 16 << 10;
constexpr int64_t kLingerNs = 2 * kSecond;
// The first byte of every TLS handshake.
constexpr char kTlsHello = 0x16;

std::string PeerOf(int socket) {
  sockaddr_storage address;
  socklen_t size = sizeof(address);
  char text[NI_MAXHOST] = "";
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  if (::getpeername(socket, generic, &size) == 0)
    ::getnameinfo(generic, size, text, sizeof(text), nullptr, 0,
                  NI_NUMERICHOST);
  return text;
}

// Leaves out ranges, by which the library would multiply a reply, and which it
// reads with a std::regex that recurses for each character. Also cookies, which
// are other sites' on this host, and may be long. Requires: `head` ends a line.
StatusOr<std::string> ForLibrary(const std::string& head) {
  std::string kept;
  for (size_t start = 0, end; start < head.size(); start = end) {
    end = head.find('\n', start) + 1;
    const absl::string_view line(&head[start], end - start);
    if (absl::StartsWithIgnoreCase(line, "range:") ||
        absl::StartsWithIgnoreCase(line, "cookie:"))
      continue;
    if (line.size() > CPPHTTPLIB_HEADER_MAX_LENGTH)
      return OutOfRange("the URL or a header is over the limit of ",
                        FormatBytes(CPPHTTPLIB_HEADER_MAX_LENGTH));
    kept.append(line.data(), line.size());
  }
  return kept;
}

}  // namespace

HttpConnection::HttpConnection(int socket, int stopping, const Port& port)
    : socket_(socket),
      stopping_(stopping),
      port_(port),
      client_(PeerOf(socket)),
      tls_(nullptr, SSL_free) {}

HttpConnection::~HttpConnection() {
  if (tls_ != nullptr && !failed_) SSL_shutdown(tls_.get());
  tls_.reset();
  ::close(socket_);
}

bool HttpConnection::Await(int16_t events, int64_t deadline) {
  pollfd waits[] = {{socket_, events}, {stopping_, POLLIN}};
  for (int64_t left; (left = deadline - SteadyNanos()) > 0;) {
    const auto wait_ms = static_cast<int>(std::min(left, kHour) / kMillisecond);
    if (::poll(waits, 2, wait_ms + 1) > 0) return waits[1].revents == 0;
  }
  late_ = true;
  return false;
}

template <typename Call>
size_t HttpConnection::Transfer(int16_t events, int64_t deadline, Call call) {
  do {
    if (tls_ != nullptr) ERR_clear_error();
    const auto moved = static_cast<int>(call());
    if (moved > 0) return moved;
    if (tls_ != nullptr) {
      const int error = SSL_get_error(tls_.get(), moved);
      failed_ |= error == SSL_ERROR_SSL || error == SSL_ERROR_SYSCALL;
      if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) break;
      events = error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
    } else if (moved == 0 || (errno != EAGAIN && errno != EINTR)) {
      break;
    }
  } while (Await(events, deadline));
  return 0;
}

Status HttpConnection::StartTls(const TlsContext& context) {
  const int64_t deadline = SteadyNanos() + port_.handshake_ns();
  char first = 0;
  if (Transfer(POLLIN, deadline,
               [&] { return ::recv(socket_, &first, 1, MSG_PEEK); }) == 0)
    return Cancelled("the client has sent nothing");
  if (first != kTlsHello) return InvalidArgument("this port speaks HTTPS");
  tls_.reset(SSL_new(context.get()));
  if (tls_ != nullptr && SSL_set_fd(tls_.get(), socket_) == 1 &&
      Transfer(POLLIN, deadline, [&] { return SSL_accept(tls_.get()); }) > 0)
    return OkStatus();
  failed_ = true;
  return Cancelled("the handshake has failed");
}

bool HttpConnection::Receive(int64_t deadline) {
  received_.erase(0, std::exchange(taken_, 0));
  char bytes[kBufferBytes];
  const size_t size = Transfer(POLLIN, deadline, [&] {
    return tls_ != nullptr ? SSL_read(tls_.get(), bytes, sizeof(bytes))
                           : ::recv(socket_, bytes, sizeof(bytes), 0);
  });
  received_.append(bytes, size);
  return size > 0;
}

Status HttpConnection::AwaitHead(int64_t idle_ns) {
  late_ = false;
  received_.erase(0, std::exchange(taken_, 0));
  if ((received_.empty() && !Receive(SteadyNanos() + idle_ns)) ||
      received_[0] == kTlsHello)
    return Cancelled("no request has begun");
  const int64_t deadline = SteadyNanos() + port_.handshake_ns();
  size_t end;
  while ((end = received_.find("\r\n\r\n")) == received_.npos &&
         received_.size() <= kMaxHeadBytes) {
    if (!Receive(deadline))
      return late_ ? DeadlineExceeded("the headers took over ",
                                      FormatDuration(port_.handshake_ns()))
                   : Cancelled("the request broke off");
  }
  if (end > kMaxHeadBytes)
    return OutOfRange("the headers are over the limit of ",
                      FormatBytes(kMaxHeadBytes));
  WEIR_ASSIGN_OR_RETURN(head_, ForLibrary(received_.substr(0, end + 4)));
  received_.replace(0, end + 4, head_);
  allowance_ = head_.size();
  return OkStatus();
}

std::string HttpConnection::RawHeader(std::string_view lowercase_name) const {
  const std::string start = Cat(lowercase_name, ':');
  for (const absl::string_view line : absl::StrSplit(head_, "\r\n")) {
    if (absl::StartsWithIgnoreCase(line, start))
      return std::string(line.substr(start.size()));
  }
  return "";
}

void HttpConnection::AllowBody(size_t bytes) {
  allowance_ = bytes;
  read_deadline_ = SteadyNanos() + port_.transfer_ns;
}

ssize_t HttpConnection::read(char* out, size_t size) {
  // A client may be waiting for "100 Continue".
  if (allowance_ == 0 ||
      (taken_ == received_.size() && !(Flush() && Receive(read_deadline_))))
    return -1;
  size = received_.copy(out, std::min(size, allowance_), taken_);
  taken_ += size;
  allowance_ -= size;
  for (size_t i = size - std::min<size_t>(size, 4); i < size; ++i)
    last_read_ = last_read_ << 8 | static_cast<uint8_t>(out[i]);
  return static_cast<ssize_t>(size);
}

bool HttpConnection::Send(std::string_view bytes) {
  constexpr size_t kPieceBytes = 1 << 20;
  const int64_t deadline = SteadyNanos() + port_.transfer_ns;
  while (!bytes.empty() && !failed_) {
    const auto size = static_cast<int>(std::min(bytes.size(), kPieceBytes));
    const size_t sent = Transfer(POLLOUT, deadline, [&] {
      return tls_ != nullptr
                 ? SSL_write(tls_.get(), bytes.data(), size)
                 : ::send(socket_, bytes.data(), size, MSG_NOSIGNAL);
    });
    failed_ |= sent == 0;
    bytes.remove_prefix(sent);
  }
  return !failed_;
}

bool HttpConnection::Flush() { return Send(std::exchange(unsent_, {})); }

ssize_t HttpConnection::write(const char* bytes, size_t size) {
  if (unsent_.size() + size <= kBufferBytes) {
    unsent_.append(bytes, size);
  } else if (!Flush() || !Send({bytes, size})) {
    return -1;
  }
  return static_cast<ssize_t>(size);
}

void HttpConnection::Linger() {
  if (tls_ != nullptr && !failed_) SSL_shutdown(tls_.get());
  tls_.reset();
  ::shutdown(socket_, SHUT_WR);
  const int64_t deadline = SteadyNanos() + kLingerNs;
  while (SteadyNanos() < deadline && Receive(deadline))
    taken_ = received_.size();
}

bool HttpConnection::IsAbandoned() const {
  pollfd waits[] = {{socket_, POLLRDHUP}, {stopping_, POLLIN}};
  return ::poll(waits, 2, 0) > 0;
}

}  // namespace weir
