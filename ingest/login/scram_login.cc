#include "ingest/login/scram_login.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/base/bytes.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/login/scram.h"

namespace weir {
namespace {

// Kafka's keys of requests, and its codes of errors.
constexpr uint16_t kSaslHandshake = 17;
constexpr uint16_t kSaslAuthenticate = 36;
constexpr uint16_t kUnsupportedMechanism = 33;
constexpr uint32_t kMaxReplyBytes = 64 << 10;

void Put16(std::string& out, size_t number) {
  PutFixed(out, __builtin_bswap16(static_cast<uint16_t>(number)));
}
uint16_t Take16(ByteReader& in) {
  return __builtin_bswap16(in.Fixed<uint16_t>());
}
uint32_t Take32(ByteReader& in) {
  return __builtin_bswap32(in.Fixed<uint32_t>());
}

// Gives the reply's code of error, and leaves the rest of it in `reply`.
std::optional<uint16_t> Call(Channel& channel, uint16_t key, uint16_t version,
                             std::string_view body, std::string& reply) {
  constexpr std::string_view kClient = "weir";
  std::string header;
  Put16(header, key);
  Put16(header, version);
  PutSortable32(header, 0);
  Put16(header, kClient.size());
  std::string size;
  PutSortable32(size, header.size() + kClient.size() + body.size());
  if (!channel.Write(Cat(size, header, kClient, body)) ||
      !channel.Read(4, size))
    return std::nullopt;
  ByteReader sized(size);
  const uint32_t reply_size = Take32(sized);
  if (reply_size < 6 || reply_size > kMaxReplyBytes ||
      !channel.Read(reply_size, reply))
    return std::nullopt;
  ByteReader in(reply);
  Take32(in);
  const uint16_t error = Take16(in);
  reply.erase(0, 6);
  return error;
}

// Replaces `message` by the broker's answer to it.
const Refusal* Authenticate(Channel& channel, std::string& message) {
  std::string body;
  PutSortable32(body, message.size());
  std::string reply;
  const std::optional<uint16_t> error =
      Call(channel, kSaslAuthenticate, 0, body + message, reply);
  if (error != 0) return error ? &kWrongPassword : &kHangsUp;
  ByteReader in(reply);
  if (const uint16_t remark = Take16(in); remark != UINT16_MAX)
    in.Bytes(remark);
  message = in.Bytes(Take32(in));
  return nullptr;
}

}  // namespace

std::string ScramLogin::Property(const std::string& name) const {
  // librdkafka takes the mechanism under two names.
  for (const std::string& key : {name, name + 's'}) {
    if (const auto found = properties_.find(key); found != properties_.end())
      return found->second;
  }
  return "";
}

StatusOr<std::unique_ptr<ScramLogin>> ScramLogin::For(
    const Properties& properties) {
  std::unique_ptr<ScramLogin> login(new ScramLogin(properties));
  const std::string protocol = Lowercase(login->Property("security.protocol"));
  const std::string mechanism = login->Property("sasl.mechanism");
  if (!protocol.starts_with("sasl_") ||
      (mechanism != "SCRAM-SHA-256" && mechanism != "SCRAM-SHA-512") ||
      login->Property("sasl.username").empty() ||
      !KnowsTlsProperties(properties))
    return nullptr;
  if (protocol == "sasl_ssl") {
    WEIR_ASSIGN_OR_RETURN(login->tls_, NewTlsContext(properties));
  }
  return login;
}

const Refusal* ScramLogin::LogIn(Channel& channel) const {
  const std::string mechanism = Property("sasl.mechanism");
  std::string message;
  Put16(message, mechanism.size());
  if (const std::optional<uint16_t> error =
          Call(channel, kSaslHandshake, 1, message + mechanism, message);
      error != 0)
    return !error                           ? &kHangsUp
           : error == kUnsupportedMechanism ? &kWrongMechanism
                                            : &kNoLoginWanted;
  ScramExchange scram(mechanism, Property("sasl.username"),
                      Property("sasl.password"), ScramExchange::RandomNonce());
  message = scram.First();
  if (const Refusal* const refusal = Authenticate(channel, message))
    return refusal;
  message = scram.Final(message).value_or("");
  if (message.empty()) return &kUnprovenBroker;
  if (const Refusal* const refusal = Authenticate(channel, message))
    return refusal;
  return scram.Proves(message) ? nullptr : &kUnprovenBroker;
}

int ScramLogin::Connect(int socket, const sockaddr* address, socklen_t size,
                        std::string_view broker, const Refusal*& refusal) {
  auto channel = std::make_unique<Channel>(socket, closing_);
  std::string_view host = broker.substr(0, broker.rfind(':'));
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  const bool checks_name =
      Lowercase(Property("ssl.endpoint.identification.algorithm")) != "none";
  if (!channel->Connect(address, size) ||
      (tls_ != nullptr &&
       !channel->StartTls(*tls_, std::string(host), checks_name))) {
    refusal = channel->refusal();
    return channel->error();
  }
  refusal = LogIn(*channel);
  if (refusal == &kHangsUp && channel->refusal() != nullptr)
    refusal = channel->refusal();
  if (refusal != nullptr) return ECONNREFUSED;
  return tls_ == nullptr ? 0 : StartRelay(socket, std::move(channel));
}

int ScramLogin::StartRelay(int socket, std::unique_ptr<Channel> channel) {
  int ends[2];
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0,
                   ends) != 0)
    return errno;
  // The library keeps its number, which now leads to the relay.
  const int error = ::dup3(ends[0], socket, O_CLOEXEC) < 0 ? errno : 0;
  ::close(ends[0]);
  const MutexLock lock(mutex_);
  relays_.remove_if([](const std::future<void>& relay) {
    return relay.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  // It inherits the library's mask of signals, so a broken pipe raises none.
  relays_.push_back(
      std::async(std::launch::async,
                 [channel = std::move(channel), end = ends[1]]() mutable {
                   channel->Relay(end);
                   channel.reset();
                   ::close(end);
                 }));
  return error;
}

}  // namespace weir
