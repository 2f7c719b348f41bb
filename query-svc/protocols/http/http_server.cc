#include "query-svc/protocols/http/http_server.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include <atomic>
#include <list>
#include <system_error>

#include "common/base/compression.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "common/rpc/listener.h"
#include "query-svc/protocols/http/http_connection.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

// An idle connection stays longer than clients keep theirs, so that no request
// crosses its end. While the port is full, it soon gives up its place.
constexpr int64_t kKeepAliveNs = 2 * kMinute;
constexpr int64_t kCrowdedKeepAliveNs = 2 * kSecond;
// Times kMaxRequestBytes, this bounds the memory of bodies.
constexpr size_t kTurns = 32;
constexpr char kAnyPath[] = "/";

// Thread-safe.
class Turns {
 public:
  bool Take(int64_t timeout_ns) {
    MutexLock lock(mutex_);
    const bool free =
        freed_.WaitFor(lock, timeout_ns, [this] { return taken_ < kTurns; });
    taken_ += free;
    return free;
  }

  void Return() {
    const MutexLock lock(mutex_);
    --taken_;
    freed_.NotifyOne();
  }

 private:
  Mutex mutex_;
  CondVar freed_;
  size_t taken_ = 0;  // Guarded by mutex_.
};

// From the head of a request until its reply is sent.
class ServedCall final : public HttpCall {
 public:
  ServedCall(HttpConnection& connection, Turns& turns, const Port& port)
      : connection_(connection), turns_(turns), port_(port) {}
  ~ServedCall() {
    if (has_turn_) turns_.Return();
  }

  // Keeps from the library what it does badly or without a bound: Brotli at
  // its slowest, a compressed body that breaks off, and the path, for each
  // character of which its std::regex would recurse.
  void Prepare(httplib::Request& request) {
    request_ = &request;
    path_ = std::exchange(request.path, kAnyPath);
    const bool takes_gzip =
        request.get_header_value("Accept-Encoding").find("gzip") !=
        std::string::npos;
    request.headers.erase("Accept-Encoding");
    if (takes_gzip) request.set_header("Accept-Encoding", "gzip");
    const std::string encoding =
        Lowercase(Trim(request.get_header_value("Content-Encoding")));
    packed_ = encoding == "gzip" || encoding == "x-gzip" ||
              encoding == "deflate" || encoding.find("br") != encoding.npos;
    if (packed_) request.headers.erase("Content-Encoding");
  }

  // `reader` is null for a verb that has no body.
  void Begin(httplib::Response& response,
             const httplib::ContentReader* reader) {
    request_->path = path_;
    response_ = &response;
    reader_ = reader;
    is_read_ =
        !request_->has_header("Transfer-Encoding") &&
        request_->get_header_value_count("Content-Length") < 2 &&
        request_->get_header_value("Content-Length").find_first_not_of('0') ==
            std::string::npos;
  }

  // Whether the next request would start where this one has been read to.
  bool is_read() const { return is_read_; }

  const httplib::Request& request() const override { return *request_; }
  httplib::Response& response() override { return *response_; }
  std::string client() const override { return connection_.client(); }
  std::string authorization() const override {
    return connection_.RawHeader("authorization");
  }
  bool IsAbandoned() const override { return connection_.IsAbandoned(); }

  Status TakeTurn() override {
    const int64_t deadline = SteadyNanos() + port_.transfer_ns;
    while (!(has_turn_ = turns_.Take(100 * kMillisecond))) {
      if (SteadyNanos() > deadline || IsAbandoned())
        return Unavailable(kTurns, " other requests are running; try again");
    }
    return OkStatus();
  }

  StatusOr<std::string> ReadBody() override {
    std::string body;
    if (is_read_ || reader_ == nullptr) return body;
    WEIR_RETURN_IF_ERROR(ReadAsSent(body));
    is_read_ = true;
    const Status unpacked =
        packed_ ? Gunzip(std::exchange(body, {}), kMaxRequestBytes, body)
                : OkStatus();
    if (absl::IsOutOfRange(unpacked)) return TooLarge();
    WEIR_RETURN_IF_ERROR(Annotate(unpacked, "the body is broken"));
    return body;
  }

 private:
  static Status TooLarge() {
    return OutOfRange("the body is over the limit of ",
                      FormatBytes(kMaxRequestBytes));
  }

  Status ReadAsSent(std::string& body) {
    const bool chunked = request_->has_header("Transfer-Encoding");
    const std::optional<uint64_t> length =
        ParseUint(request_->get_header_value("Content-Length"));
    if (request_->get_header_value_count("Content-Length") +
                request_->get_header_value_count("Transfer-Encoding") >
            1 ||
        (chunked ? Lowercase(request_->get_header_value("Transfer-Encoding")) !=
                       "chunked"
                 : !length))
      return InvalidArgument(
          "a body needs one Content-Length, or Transfer-Encoding: chunked");
    if (length > kMaxRequestBytes) return TooLarge();
    if (request_->is_multipart_form_data())
      return InvalidArgument("the body must be JSON, not a form");
    // The sizes of chunks may take as much again.
    connection_.AllowBody(2 * size_t{kMaxRequestBytes});
    const bool read = (*reader_)([&](const char* data, size_t size) {
      return body.append(data, size).size() <= kMaxRequestBytes;
    });
    if (body.size() > kMaxRequestBytes || connection_.is_over_allowance())
      return TooLarge();
    if (connection_.is_late())
      return DeadlineExceeded("the body took over ",
                              FormatDuration(port_.transfer_ns),
                              "; see `listen.transfer_timeout`");
    // The library takes a chunk of the wrong size for the last, and reads none
    // of a DELETE.
    if (!read || (chunked && (request_->method == "DELETE" ||
                              !connection_.has_just_read_blank_line())))
      return InvalidArgument("the body is broken");
    return OkStatus();
  }

  HttpConnection& connection_;
  Turns& turns_;
  const Port& port_;
  httplib::Request* request_ = nullptr;
  std::string path_;
  httplib::Response* response_ = nullptr;
  const httplib::ContentReader* reader_ = nullptr;
  bool packed_ = false;
  bool is_read_ = false;
  bool has_turn_ = false;
};

// The library gives its handlers no way to it.
thread_local ServedCall* current_call = nullptr;

// Answers what is no request yet.
void RefuseHead(const Status& status, HttpConnection& connection) {
  if (absl::IsCancelled(status)) return;
  const std::string body = ErrorToJson(status);
  const std::string reply =
      Cat("HTTP/1.1 ",
          absl::IsOutOfRange(status) ? "431 Request Header Fields Too Large"
          : absl::IsDeadlineExceeded(status) ? "408 Request Timeout"
                                             : "400 Bad Request",
          "\r\nConnection: close\r\nContent-Type: ", kJsonType,
          "\r\nContent-Length: ", body.size(), "\r\n\r\n", body);
  connection.write(reply.data(), reply.size());
  if (connection.Flush()) connection.Linger();
}

// Of the library's server it uses the reading and writing of one request.
class HttpServer final : public Frontend, private httplib::Server {
 public:
  HttpServer(const Port& port, std::function<void(HttpCall&)> handler)
      : port_(port), handler_(std::move(handler)) {
    set_pre_routing_handler(
        [this](const httplib::Request& request, httplib::Response& response) {
          if (request.method == "POST" || request.method == "PUT" ||
              request.method == "DELETE")
            return HandlerResponse::Unhandled;
          Handle(response, nullptr);
          return HandlerResponse::Handled;
        });
    const HandlerWithContentReader with_body =
        [this](const httplib::Request&, httplib::Response& response,
               const httplib::ContentReader& reader) {
          Handle(response, &reader);
        };
    Post(kAnyPath, with_body)
        .Put(kAnyPath, with_body)
        .Delete(kAnyPath, with_body);
    set_post_routing_handler(
        [](const httplib::Request&, httplib::Response& response) {
          response.headers.erase("Keep-Alive");
          if (!current_call->is_read() && !response.has_header("Connection"))
            response.set_header("Connection", "close");
        });
  }

  ~HttpServer() override {
    listener_.reset();
    ::eventfd_write(stopping_, 1);
    for (Visit& visit : visits_) visit.thread.join();
    ::close(stopping_);
  }

  Status Start() {
    WEIR_RETURN_IF_ERROR(tls_.Load(port_.tls));
    WEIR_ASSIGN_OR_RETURN(listener_, Listener::Bind(port_));
    listener_->Start([this](int socket) { Accept(socket); });
    return OkStatus();
  }

 private:
  struct Visit {
    std::thread thread;
    std::atomic<bool> ended = false;
  };

  void Accept(int socket) {
    visits_.remove_if([](Visit& visit) {
      if (!visit.ended) return false;
      visit.thread.join();
      return true;
    });
    Visit& visit = visits_.emplace_back();
    ++open_;
    try {
      visit.thread = StartThread("weir-http",
                                 [this, socket, &visit, tls = tls_.Current()] {
                                   Serve(socket, tls);
                                   --open_;
                                   visit.ended = true;
                                 });
    } catch (const std::system_error& error) {
      LogWarning("a client of ", port_.address,
                 " gets no thread: ", error.what());
      --open_;
      visits_.pop_back();
      ::close(socket);
    }
  }

  Status AwaitNextHead(HttpConnection& connection) const {
    for (const int64_t end = SteadyNanos() + kKeepAliveNs;;) {
      const Status status = connection.AwaitHead(kCrowdedKeepAliveNs);
      if (!absl::IsCancelled(status) || !connection.is_late() ||
          open_ >= port_.connections || SteadyNanos() > end)
        return status;
    }
  }

  void Serve(int socket, const TlsContext& tls) {
    HttpConnection connection(socket, stopping_, port_);
    Status status = tls != nullptr ? connection.StartTls(tls) : OkStatus();
    if (status.ok()) status = connection.AwaitHead(port_.handshake_ns());
    for (; status.ok(); status = AwaitNextHead(connection)) {
      std::optional<ServedCall> call(std::in_place, connection, turns_, port_);
      current_call = &*call;
      bool closes = false;
      if (!process_request(connection, false, closes,
                           std::bind_front(&ServedCall::Prepare, &*call)) ||
          !connection.Flush())
        return;
      const bool is_read = call->is_read();
      call.reset();
      if (!is_read) return connection.Linger();
      if (closes || connection.IsAbandoned()) return;
    }
    RefuseHead(status, connection);
  }

  void Handle(httplib::Response& response,
              const httplib::ContentReader* reader) const {
    current_call->Begin(response, reader);
    handler_(*current_call);
  }

  const Port port_;
  const std::function<void(HttpCall&)> handler_;
  const int stopping_ = ::eventfd(0, EFD_CLOEXEC);
  Turns turns_;
  std::atomic<size_t> open_ = 0;
  // These two belong to the listener's thread.
  ReloadingTlsContext tls_;
  std::list<Visit> visits_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace

StatusOr<std::unique_ptr<Frontend>> StartHttpServer(
    const Port& port, std::function<void(HttpCall&)> handler) {
  auto server = std::make_unique<HttpServer>(port, std::move(handler));
  WEIR_RETURN_IF_ERROR(server->Start());
  return server;
}

}  // namespace weir
