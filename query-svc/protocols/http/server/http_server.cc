#include "query-svc/protocols/http/server/http_server.h"

#include <algorithm>
#include <atomic>
#include <boost/asio/co_spawn.hpp>
#include <boost/beast/http/status.hpp>
#include <chrono>
#include <exception>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>
#include "absl/strings/str_format.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/rpc/listener.h"
#include "query-svc/protocols/http/server/connection.h"
#include "query-svc/protocols/http/server/io_threads.h"
#include "query-svc/protocols/http/server/request_parser.h"
#include "query-svc/protocols/http/server/work_slots.h"

namespace weir {

namespace {

namespace asio = boost::asio;
using Outcome = Connection::Outcome;

// An idle connection stays longer than clients keep theirs, so that no request
// crosses its end. While the port is full, it soon gives up its place.
constexpr int64_t kKeepAliveNs = 2 * kMinute;
constexpr int64_t kFullPortKeepAliveNs = 2 * kSecond;
// Times the limit of a body, this bounds the memory of all bodies.
constexpr size_t kWorkSlots = 32;
// How often a request that waits for a slot checks that its client is there.
constexpr std::chrono::milliseconds kAbandonPoll(100);
// The first byte of every TLS handshake.
constexpr char kTlsHandshakeByte = 0x16;

// What the sessions of one server share. Thread-safe.
struct ServerState {
  ServerState(Port port, HttpService service)
      : port(std::move(port)), service(std::move(service)) {}

  const Port port;
  const HttpService service;
  StopFlag stopping;
  WorkSlots slots{kWorkSlots};
  std::atomic<size_t> open_connections = 0;
  // The last member, because its destructor waits for the sessions.
  IoThreads threads;
};

// How a response goes on the wire.
struct Framing {
  bool keep_alive = false;
  bool http_1_0 = false;
  bool omit_body = false;
};

std::string FormatHead(const HttpResponse& response, Framing framing) {
  namespace http = boost::beast::http;
  std::string head;
  head.reserve(1024);
  head += Cat("HTTP/1.1 ", response.status, ' ');
  head += http::obsolete_reason(static_cast<http::status>(response.status));
  head += "\r\n";
  for (const auto& [name, value] : response.headers.fields())
    head.append(name).append(": ").append(value).append("\r\n");
  if (response.rest != nullptr) {
    if (!framing.http_1_0) head += "Transfer-Encoding: chunked\r\n";
  } else if (response.status != 204) {
    head += Cat("Content-Length: ", response.body.size(), "\r\n");
  }
  if (!framing.keep_alive) {
    head += "Connection: close\r\n";
  } else if (framing.http_1_0) {
    head += "Connection: keep-alive\r\n";
  }
  head += "\r\n";
  return head;
}

// Serves the requests of one connection, one after another, on its strand.
class Session final : public WorkSlots::Waiter,
                      public std::enable_shared_from_this<Session> {
 public:
  Session(ServerState& server, std::shared_ptr<Connection> connection)
      : server_(server),
        connection_(std::move(connection)),
        abandoned_([this] { return connection_->ClientHasGone(); },
                   &server.stopping),
        slot_timer_(connection_->strand()) {}

  // `tls` is null for plain HTTP.
  void Start(TlsContext tls) {
    ++server_.open_connections;
    asio::co_spawn(
        connection_->strand(), Run(std::move(tls)),
        [self = shared_from_this()](std::exception_ptr error) {
          if (error) {
            LogWarning("an HTTP request has failed with an exception");
            if (self->has_slot_) self->server_.slots.Release();
          }
          self->connection_->Close();
          --self->server_.open_connections;
        });
  }

 private:
  // What becomes of the connection after a step.
  enum class Next { kContinue, kFinishSending, kClose };

  Task<void> Run(TlsContext tls) {
    Next next = Next::kContinue;
    connection_->SetTimeout(server_.port.handshake_ns());
    if (tls != nullptr) next = co_await StartTls(tls);
    for (bool first = true; next == Next::kContinue; first = false) {
      const Outcome waited = co_await AwaitRequest(first);
      if (waited != Outcome::kOk) break;
      next = co_await ServeRequest();
    }
    if (next == Next::kFinishSending) co_await connection_->FinishSending();
  }

  Task<Next> StartTls(const TlsContext& tls) {
    const std::optional<char> first = co_await connection_->PeekFirstByte();
    if (!first) co_return Next::kClose;
    if (*first != kTlsHandshakeByte)
      co_return co_await Refuse(InvalidArgument("this port speaks HTTPS"));
    const Outcome outcome = co_await connection_->StartTls(tls);
    co_return outcome == Outcome::kOk ? Next::kContinue : Next::kClose;
  }

  // Waits for the first bytes of a request.
  Task<Outcome> AwaitRequest(bool first) {
    if (server_.stopping.IsSet()) co_return Outcome::kClosed;
    if (connection_->input().size() > 0) co_return Outcome::kOk;
    if (connection_->input().capacity() > Connection::kSmallReadBytes)
      connection_->input().shrink_to_fit();
    const int64_t end = SteadyNanos() + kKeepAliveNs;
    while (true) {
      connection_->SetTimeout(first ? server_.port.handshake_ns()
                                    : kFullPortKeepAliveNs);
      const Outcome outcome =
          co_await connection_->Receive(Connection::kSmallReadBytes);
      if (outcome != Outcome::kTimedOut || first || server_.stopping.IsSet() ||
          server_.open_connections >= server_.port.connections ||
          SteadyNanos() > end)
        co_return outcome;
    }
  }

  Task<Next> ServeRequest() {
    RequestParser parser;
    connection_->SetTimeout(server_.port.handshake_ns());
    while (true) {
      const Status parsed = parser.ParseHead(connection_->input());
      if (!parsed.ok()) co_return co_await Refuse(parsed);
      if (parser.is_header_done()) break;
      const Outcome outcome =
          co_await connection_->Receive(Connection::kSmallReadBytes);
      if (outcome == Outcome::kOk) continue;
      if (outcome == Outcome::kClosed || server_.stopping.IsSet())
        co_return Next::kClose;
      co_return co_await Refuse(
          DeadlineExceeded("the headers took over ",
                           FormatDuration(server_.port.handshake_ns())));
    }
    const Next next = co_await Answer(parser);
    if (has_slot_) server_.slots.Release();
    has_slot_ = false;
    co_return next;
  }

  Task<Next> Answer(RequestParser& parser) {
    HttpRequest& request = parser.request();
    request.client_ip = connection_->client_ip();
    const std::unique_ptr<RequestHandler> handler = server_.threads.RunBlocking(
        [&] { return server_.service.new_handler(request, abandoned_); });
    Status received;
    if (handler->NeedsWorkSlot()) {
      has_slot_ = server_.slots.TakeOrQueue(*this);
      if (!has_slot_) received = co_await AwaitSlot();
      if (received.ok() && !parser.is_done() &&
          (request.method == "POST" || request.method == "PUT" ||
           request.method == "DELETE"))
        received = co_await ReadBody(parser);
    }
    HttpResponse response = server_.threads.RunBlocking([&] {
      if (!received.ok()) return handler->Respond(received);
      return handler->Respond(parser.TakeBody());
    });
    // In HTTP/1.0, only the end of the connection can end a streamed body.
    const Framing framing = {
        .keep_alive = parser.is_done() && parser.keep_alive() &&
                      !(parser.is_http_1_0() && response.rest != nullptr),
        .http_1_0 = parser.is_http_1_0(),
        .omit_body = request.method == "HEAD"};
    co_return co_await Send(response, framing);
  }

  void OnSlotGranted() override {
    const std::shared_ptr<Session> self = shared_from_this();
    slot_granted_ = true;
    asio::post(connection_->strand(), [self] { self->slot_timer_.cancel(); });
  }

  // Requires: the session is in the queue for a slot.
  Task<Status> AwaitSlot() {
    const int64_t began = SteadyNanos();
    while (!slot_granted_) {
      if ((SteadyNanos() - began > server_.port.transfer_ns ||
           abandoned_.IsSet()) &&
          server_.slots.LeaveQueue(*this))
        co_return Unavailable(kWorkSlots,
                              " other requests are running; try again");
      boost::system::error_code ignored;
      slot_timer_.expires_after(kAbandonPoll);
      co_await slot_timer_.async_wait(
          asio::redirect_error(asio::use_awaitable, ignored));
    }
    slot_granted_ = false;
    has_slot_ = true;
    co_return OkStatus();
  }

  Task<Status> ReadBody(RequestParser& parser) {
    Status status = parser.BeginBody(server_.service.max_body_bytes);
    if (!status.ok()) co_return status;
    connection_->SetTimeout(server_.port.transfer_ns);
    Outcome outcome = Outcome::kOk;
    if (!parser.is_http_1_0() &&
        boost::beast::iequals(parser.request().headers.Get("Expect"),
                              "100-continue")) {
      constexpr std::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";
      const Connection::Pieces pieces = {asio::buffer(kContinue)};
      outcome = co_await connection_->Send(pieces);
    }
    while (outcome == Outcome::kOk) {
      status = parser.ParseBody(connection_->input());
      if (!status.ok() || parser.is_done()) co_return status;
      const size_t read_bytes = std::clamp<uint64_t>(
          parser.content_length_remaining().value_or(UINT64_MAX),
          Connection::kSmallReadBytes, Connection::kLargeReadBytes);
      outcome = co_await connection_->Receive(read_bytes);
    }
    if (server_.stopping.IsSet()) co_return Unavailable("weir is stopping");
    if (outcome == Outcome::kClosed)
      co_return InvalidArgument("the body is broken");
    co_return DeadlineExceeded("the body took over ",
                               FormatDuration(server_.port.transfer_ns),
                               "; see `listen.transfer_timeout`");
  }

  // Answers a request that no handler gets.
  Task<Next> Refuse(const Status& error) {
    HttpResponse response = server_.service.describe_error(error);
    response.status = 400;
    if (absl::IsDeadlineExceeded(error)) response.status = 408;
    if (absl::IsOutOfRange(error)) response.status = 431;
    const Framing closing;
    co_return co_await Send(response, closing);
  }

  Task<Next> Send(HttpResponse& response, Framing framing) {
    connection_->SetTimeout(server_.port.transfer_ns);
    // What precedes and follows the piece in `response.body`.
    std::string before = FormatHead(response, framing);
    std::string after;
    if (framing.omit_body) response = {};
    const bool chunked = response.rest != nullptr && !framing.http_1_0;
    for (bool last = response.rest == nullptr;;) {
      // An empty chunk ends the body.
      if (chunked && !response.body.empty()) {
        before += absl::StrFormat("%x\r\n", response.body.size());
        after = "\r\n";
      }
      if (chunked && last) after += "0\r\n\r\n";
      const Connection::Pieces pieces = {asio::buffer(before),
                                         asio::buffer(response.body),
                                         asio::buffer(after)};
      const Outcome outcome = co_await connection_->Send(pieces);
      if (outcome != Outcome::kOk) co_return Next::kClose;
      if (last)
        co_return framing.keep_alive ? Next::kContinue : Next::kFinishSending;
      before.clear();
      response.body.clear();
      after.clear();
      const int64_t began = SteadyNanos();
      const StatusOr<BodySource::Progress> progress =
          server_.threads.RunBlocking(
              [&] { return response.rest->AppendPiece(response.body); });
      if (!progress.ok())
        LogWarning("an HTTP reply has broken off: ",
                   progress.status().message());
      if (!progress.ok() || server_.stopping.IsSet()) co_return Next::kClose;
      last = *progress == BodySource::Progress::kEnd;
      // The client is not to blame for the time that the piece took.
      connection_->ExtendTimeout(SteadyNanos() - began);
    }
  }

  ServerState& server_;
  const std::shared_ptr<Connection> connection_;
  const StopFlag abandoned_;
  bool has_slot_ = false;
  // The thread that hands over a slot sets the flag, and then has the strand
  // cancel the timer.
  std::atomic<bool> slot_granted_ = false;
  asio::steady_timer slot_timer_;
};

class BeastServer final : public HttpServer {
 public:
  BeastServer(const Port& port, HttpService service)
      : state_(port, std::move(service)) {}

  ~BeastServer() override {
    listener_.reset();
    state_.stopping.Set();
    for (const std::weak_ptr<Connection>& entry : connections_) {
      if (const auto connection = entry.lock()) connection->OnServerStopping();
    }
  }

  Status Listen() {
    WEIR_RETURN_IF_ERROR(tls_.Load(state_.port.tls));
    WEIR_ASSIGN_OR_RETURN(listener_, Listener::Bind(state_.port));
    listener_->Start([this](int socket) { Accept(socket); });
    return OkStatus();
  }

 private:
  void Accept(int socket) {
    const auto connection = std::make_shared<Connection>(
        state_.threads.context(), socket, state_.stopping);
    std::erase_if(connections_, [](const auto& old) { return old.expired(); });
    connections_.push_back(connection);
    std::make_shared<Session>(state_, connection)->Start(tls_.Current());
  }

  ServerState state_;
  // The listener's thread uses these two until the destructor has ended it.
  ReloadingTlsContext tls_;
  std::vector<std::weak_ptr<Connection>> connections_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace

Status BodyTooLargeError(size_t max_body_bytes) {
  return OutOfRange("the body is over the limit of ",
                    FormatBytes(max_body_bytes));
}

StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Port& port,
                                                        HttpService service) {
  auto server = std::make_unique<BeastServer>(port, std::move(service));
  WEIR_RETURN_IF_ERROR(server->Listen());
  return server;
}

}  // namespace weir
