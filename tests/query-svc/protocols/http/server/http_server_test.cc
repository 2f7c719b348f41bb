#include "query-svc/protocols/http/server/http_server.h"
#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>
#include <atomic>
#include <future>
#include <memory>
#include <string>
#include <vector>
#include "common/rpc/http_client.h"
#include "tests/support/matchers.h"

namespace weir {

namespace {

using ::testing::HasSubstr;

constexpr size_t kTestPieceBytes = 64 << 10;

struct ServerCounters {
  std::atomic<int> blocked = 0;
  std::atomic<int> handlers = 0;
  std::atomic<size_t> pieces = 0;
};

// Gives `count` pieces, and then ends or fails.
class CountedPieces final : public BodySource {
 public:
  CountedPieces(size_t count, bool fails, ServerCounters& counters)
      : left_(count), fails_(fails), counters_(counters) {}

  StatusOr<Progress> AppendPiece(std::string& out) override {
    if (left_ == 0 && fails_) return DataLoss("the source has failed");
    if (left_ == 0) return Progress::kEnd;
    --left_;
    ++counters_.pieces;
    out.append(kTestPieceBytes, 'x');
    return Progress::kMore;
  }

 private:
  size_t left_;
  const bool fails_;
  ServerCounters& counters_;
};

class PathHandler final : public RequestHandler {
 public:
  PathHandler(const HttpRequest& request, const StopFlag& abandoned,
              ServerCounters& counters)
      : request_(request), abandoned_(abandoned), counters_(counters) {
    ++counters_.handlers;
  }
  ~PathHandler() override { --counters_.handlers; }

  bool NeedsWorkSlot() const override { return request_.path != "/light"; }

  HttpResponse Respond(StatusOr<std::string> body) override {
    HttpResponse response = {.body = body.value_or("no body")};
    response.headers.Add("Seen-Login", request_.headers.Get("Authorization"));
    const std::string& path = request_.path;
    if (path == "/block") {
      ++counters_.blocked;
      while (abandoned_.Sleep(10 * kMillisecond)) continue;
      --counters_.blocked;
    } else if (path == "/moved") {
      response.status = 302;
      response.headers.Add("Location", "/light");
    } else if (path == "/stream" || path == "/fail") {
      response.rest = std::make_unique<CountedPieces>(
          std::stoul(request_.Parameter("pieces")), path == "/fail", counters_);
    }
    return response;
  }

 private:
  const HttpRequest& request_;
  const StopFlag& abandoned_;
  ServerCounters& counters_;
};

// Tests the server together with the client in common/rpc.
class HttpServerTest : public ::testing::Test {
 protected:
  HttpServerTest() {
    // The socket keeps the port reserved. It does not listen, so the server can
    // bind the port too.
    const int reuse = 1;
    ::setsockopt(reservation_, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof(reuse));
    socklen_t size = sizeof(address_);
    WEIR_CHECK(::bind(reservation_, address(), size) == 0 &&
               ::getsockname(reservation_, address(), &size) == 0);
    origin_ = Cat("127.0.0.1:", ntohs(address_.sin_port));
    HttpService service = {.max_body_bytes = 4 << 20};
    service.new_handler = [this](HttpRequest& request, const StopFlag& stop) {
      return std::make_unique<PathHandler>(request, stop, counters_);
    };
    service.describe_error = [](const Status&) { return HttpResponse(); };
    server_ = Must(HttpServer::Start({.address = origin_}, service));
  }
  ~HttpServerTest() override { ::close(reservation_); }

  sockaddr* address() { return reinterpret_cast<sockaddr*>(&address_); }

  StatusOr<HttpClientResponse> Ask(const std::string& path,
                                   HttpClientRequest request = {},
                                   const StopFlag& stop = StopFlag::Never()) {
    request.url = origin_ + path;
    request.idle_timeout_ns = kMinute;
    return SendHttpRequest(request, stop);
  }

  // Returns a socket on which a GET has been sent.
  int BeginGet(const std::string& path) {
    const int socket = ::socket(AF_INET, SOCK_STREAM, 0);
    const std::string head = Cat("GET ", path, " HTTP/1.1\r\n\r\n");
    WEIR_CHECK(::connect(socket, address(), sizeof(address_)) == 0 &&
               ::write(socket, head.data(), head.size()) > 0);
    return socket;
  }

  template <typename Condition>
  static void WaitUntil(Condition condition) {
    const int64_t deadline = SteadyNanos() + kMinute;
    while (!condition()) {
      ASSERT_LT(SteadyNanos(), deadline);
      StopFlag::Never().Sleep(kMillisecond);
    }
  }

  const int reservation_ = ::socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address_ = {.sin_family = AF_INET,
                          .sin_addr = {htonl(INADDR_LOOPBACK)}};
  std::string origin_;
  ServerCounters counters_;
  std::unique_ptr<HttpServer> server_;
};

TEST_F(HttpServerTest, ABodyAndALoginArriveWhole) {
  const std::string body(3 << 20, '\0');
  const HttpClientResponse response =
      Must(Ask("/echo", {.body = body, .user = "a", .password = "b:c"}));
  EXPECT_EQ(response.status, 200);
  EXPECT_TRUE(response.body == body);
  EXPECT_EQ(response.headers.Get("seen-login"), "Basic YTpiOmM=");
  EXPECT_EQ(Must(Ask("/echo", {.bearer_token = "t"})).headers.Get("Seen-Login"),
            "Bearer t");
}

TEST_F(HttpServerTest, AStreamThatFailsCannotPassForAWholeBody) {
  EXPECT_EQ(Must(Ask("/stream?pieces=50")).body.size(), 50 * kTestPieceBytes);
  EXPECT_TRUE(absl::IsUnavailable(Ask("/fail?pieces=50").status()));
}

TEST_F(HttpServerTest, AStreamWaitsForItsClientAndEndsWithIt) {
  // Far more than the kernel's buffers hold.
  const int socket = BeginGet("/stream?pieces=100000");
  WaitUntil([&] { return counters_.pieces > 0; });
  for (size_t seen = 0; seen != counters_.pieces;) {
    seen = counters_.pieces;
    ASSERT_OK(Ask("/light"));
  }
  EXPECT_LT(counters_.pieces * kTestPieceBytes, size_t{64} << 20);
  WaitUntil([&] { return counters_.handlers == 1; });
  ::close(socket);
  WaitUntil([&] { return counters_.handlers == 0; });
}

TEST_F(HttpServerTest, ThirtyTwoRequestsWorkAndTheOthersWaitButLightOnes) {
  std::vector<int> sockets(40);
  for (int& socket : sockets) socket = BeginGet("/block");
  WaitUntil(
      [&] { return counters_.handlers == 40 && counters_.blocked >= 32; });
  EXPECT_EQ(Must(Ask("/light")).status, 200);
  EXPECT_EQ(counters_.blocked, 32);
  auto waiting = std::async(std::launch::async,
                            [&] { return Ask("/echo", {.body = "late"}); });
  for (const int socket : sockets) ::close(socket);
  EXPECT_EQ(Must(waiting.get()).body, "late");
  WaitUntil([&] { return counters_.handlers == 0; });
}

TEST_F(HttpServerTest, StoppingEndsWorkingWaitingAndStreamingRequests) {
  std::vector<int> sockets = {BeginGet("/light"),
                              BeginGet("/stream?pieces=100000")};
  WaitUntil([&] { return counters_.pieces > 0; });
  while (sockets.size() < 40) sockets.push_back(BeginGet("/block"));
  WaitUntil([&] { return counters_.handlers == 39; });
  server_.reset();
  EXPECT_EQ(counters_.handlers, 0);
  for (const int socket : sockets) ::close(socket);
  EXPECT_TRUE(kHttpConnectFailed.IsIn(Ask("/light").status()));
}

TEST_F(HttpServerTest, AClientThatIsStoppedAbandonsItsRequest) {
  StopFlag stop;
  auto asked =
      std::async(std::launch::async, [&] { return Ask("/block", {}, stop); });
  WaitUntil([&] { return counters_.blocked == 1; });
  stop.Set();
  EXPECT_TRUE(absl::IsCancelled(asked.get().status()));
  WaitUntil([&] { return counters_.handlers == 0; });
}

TEST_F(HttpServerTest, TheClientFollowsNoRedirectAndBoundsTheResponse) {
  EXPECT_EQ(Must(Ask("/moved")).status, 302);
  EXPECT_OK(
      Ask("/stream?pieces=2", {.max_response_bytes = 2 * kTestPieceBytes}));
  EXPECT_THAT(ErrorOf(Ask("/stream?pieces=3",
                          {.max_response_bytes = 2 * kTestPieceBytes})),
              HasSubstr("over the limit of 128.0 KiB"));
}

TEST_F(HttpServerTest, TheClientSpeaksOnlyHttpAndNamesAFailedHandshake) {
  const auto ask = [&](const std::string& url) {
    return SendHttpRequest({.url = url}, StopFlag::Never()).status();
  };
  EXPECT_TRUE(absl::IsInvalidArgument(ask("ftp://" + origin_)));
  EXPECT_TRUE(absl::IsInvalidArgument(ask("http://127.0.0.1:port")));
  EXPECT_TRUE(kHttpHandshakeFailed.IsIn(ask("https://" + origin_)));
}

}  // namespace

}  // namespace weir
