#include "ingest/login/channel.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <functional>
#include <tuple>
#include <utility>

#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {
namespace {

constexpr int64_t kLoginPatienceNs = 10 * kSecond;
constexpr int kWaitMs = 100;
constexpr size_t kRelayBytes = 256 << 10;

bool AddAuthorities(const std::string& pem, SSL_CTX* context) {
  const std::unique_ptr<BIO, int (*)(BIO*)> text(
      BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  bool any = false;
  while (X509* const certificate =
             PEM_read_bio_X509(text.get(), nullptr, nullptr, nullptr)) {
    any |=
        X509_STORE_add_cert(SSL_CTX_get_cert_store(context), certificate) == 1;
    X509_free(certificate);
  }
  return any;
}

}  // namespace

bool KnowsTlsProperties(const Properties& properties) {
  static constexpr std::string_view kKnown[] = {
      "ssl.ca.location",
      "ssl.ca.pem",
      "ssl.certificate.location",
      "ssl.key.location",
      "ssl.key.password",
      "ssl.cipher.suites",
      "ssl.endpoint.identification.algorithm"};
  return std::ranges::all_of(properties, [](const auto& entry) {
    return !entry.first.starts_with("ssl.") ||
           std::ranges::count(kKnown, entry.first) > 0;
  });
}

StatusOr<std::shared_ptr<ssl_ctx_st>> NewTlsContext(
    const Properties& properties) {
  const std::shared_ptr<SSL_CTX> owner(SSL_CTX_new(TLS_client_method()),
                                       SSL_CTX_free);
  SSL_CTX* const context = owner.get();
  Properties given = properties;
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE |
                                SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  const std::string verifies =
      Lowercase(given["enable.ssl.certificate.verification"]);
  SSL_CTX_set_verify(context,
                     verifies.starts_with('f') || verifies == "0"
                         ? SSL_VERIFY_NONE
                         : SSL_VERIFY_PEER,
                     nullptr);
  if (given["ssl.ca.location"] == "probe") given["ssl.ca.location"].clear();
  if (given["ssl.ca.location"].empty() && given["ssl.ca.pem"].empty())
    SSL_CTX_set_default_verify_paths(context);
  SSL_CTX_set_default_passwd_cb_userdata(context,
                                         given["ssl.key.password"].data());
  const std::pair<const char*, std::function<bool(const char*)>> steps[] = {
      {"ssl.ca.location",
       [&](const char* path) {
         return SSL_CTX_load_verify_file(context, path) == 1 ||
                (std::filesystem::is_directory(path) &&
                 SSL_CTX_load_verify_dir(context, path) == 1);
       }},
      {"ssl.ca.pem",
       [&](const char* pem) { return AddAuthorities(pem, context); }},
      {"ssl.certificate.location",
       [&](const char* path) {
         return SSL_CTX_use_certificate_chain_file(context, path) == 1;
       }},
      {"ssl.key.location",
       [&](const char* path) {
         return SSL_CTX_use_PrivateKey_file(context, path, SSL_FILETYPE_PEM) ==
                1;
       }},
      {"ssl.cipher.suites", [&](const char* list) {
         return SSL_CTX_set_cipher_list(context, list) == 1;
       }}};
  for (const auto& [name, apply] : steps) {
    const bool applied = given[name].empty() || apply(given[name].c_str());
    const char* const reason = ERR_reason_error_string(ERR_get_error());
    ERR_clear_error();
    if (!applied)
      return InvalidArgument("cannot use Kafka's `", name, "`: ",
                             reason != nullptr ? reason : "it cannot be read");
  }
  SSL_CTX_set_default_passwd_cb_userdata(context, nullptr);
  return owner;
}

Channel::Channel(int socket, const std::atomic<bool>& closing)
    : socket_(::fcntl(socket, F_DUPFD_CLOEXEC, 0)),
      closing_(closing),
      deadline_(SteadyNanos() + kLoginPatienceNs) {}

Channel::~Channel() {
  SSL_free(tls_);
  ::close(socket_);
}

bool Channel::Wait(int16_t events) {
  for (pollfd waited = {socket_, events};
       !closing_ && SteadyNanos() < deadline_;) {
    if (::poll(&waited, 1, kWaitMs) > 0) return true;
  }
  error_ = ETIMEDOUT;
  return false;
}

bool Channel::Connect(const sockaddr* address, socklen_t size) {
  error_ = ::connect(socket_, address, size) == 0 ? 0 : errno;
  socklen_t error_size = sizeof(error_);
  if (error_ == EINPROGRESS && Wait(POLLOUT))
    ::getsockopt(socket_, SOL_SOCKET, SO_ERROR, &error_, &error_size);
  return error_ == 0;
}

int16_t Channel::EventsAfter(int result) {
  const int kind = SSL_get_error(tls_, result);
  if (kind == SSL_ERROR_WANT_READ || kind == SSL_ERROR_WANT_WRITE)
    return kind == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
  const int reason = ERR_GET_REASON(ERR_peek_error());
  ERR_clear_error();
  error_ = ECONNRESET;
  refusal_ = reason == SSL_R_CERTIFICATE_VERIFY_FAILED ? &kUntrustedBroker
             : reason == SSL_R_SSLV3_ALERT_BAD_CERTIFICATE ||
                     reason == SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED ||
                     reason == SSL_R_SSLV3_ALERT_CERTIFICATE_UNKNOWN
                 ? &kUntrustedClient
                 : &kHangsUp;
  return 0;
}

bool Channel::StartTls(ssl_ctx_st& context, const std::string& host,
                       bool checks_name) {
  ERR_clear_error();
  tls_ = SSL_new(&context);
  error_ = EINVAL;
  // SSL_set1_host() takes addresses too.
  if (tls_ == nullptr || SSL_set_fd(tls_, socket_) != 1 ||
      (checks_name && SSL_set1_host(tls_, host.c_str()) != 1))
    return false;
  if (host.find(':') == host.npos &&
      host.find_first_not_of("0123456789.") != host.npos)
    SSL_ctrl(tls_, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name,
             const_cast<char*>(host.c_str()));
  for (int result; (result = SSL_connect(tls_)) != 1;) {
    if (const int16_t events = EventsAfter(result);
        events == 0 || !Wait(events))
      return false;
  }
  return true;
}

bool Channel::ReadSome(size_t size, std::string& bytes, int16_t& events) {
  char piece[16 << 10];
  while (bytes.size() < size) {
    const int wanted =
        static_cast<int>(std::min(sizeof(piece), size - bytes.size()));
    const int count = tls_ != nullptr
                          ? SSL_read(tls_, piece, wanted)
                          : static_cast<int>(::recv(socket_, piece, wanted, 0));
    if (count > 0) {
      bytes.append(piece, count);
      continue;
    }
    const int16_t more =
        tls_ != nullptr
            ? EventsAfter(count)
            : static_cast<int16_t>(count < 0 && errno == EAGAIN ? POLLIN : 0);
    if (more == 0 && tls_ == nullptr)
      std::tie(error_, refusal_) = std::pair(ECONNRESET, &kHangsUp);
    events = static_cast<int16_t>(events | more);
    return more != 0;
  }
  return true;
}

bool Channel::WriteSome(std::string_view& bytes, int16_t& events) {
  while (!bytes.empty()) {
    const int count =
        tls_ != nullptr
            ? SSL_write(tls_, bytes.data(), static_cast<int>(bytes.size()))
            : static_cast<int>(
                  ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL));
    if (count > 0) {
      bytes.remove_prefix(count);
      continue;
    }
    const int16_t more =
        tls_ != nullptr ? EventsAfter(count)
                        : static_cast<int16_t>(errno == EAGAIN ? POLLOUT : 0);
    if (more == 0) error_ = ECONNRESET;
    events = static_cast<int16_t>(events | more);
    return more != 0;
  }
  return true;
}

bool Channel::Write(std::string_view bytes) {
  for (int16_t events = 0; !bytes.empty(); events = 0) {
    if (!WriteSome(bytes, events) || (events != 0 && !Wait(events)))
      return false;
  }
  return true;
}

bool Channel::Read(size_t size, std::string& bytes) {
  bytes.clear();
  for (int16_t events = 0; bytes.size() < size; events = 0) {
    if (!ReadSome(size, bytes, events) || (events != 0 && !Wait(events)))
      return false;
  }
  return true;
}

void Channel::Relay(int other) {
  std::string inbound;
  std::string outbound(kRelayBytes, '\0');
  std::string_view unsent;
  for (bool open = true; !closing_ && (open || !inbound.empty());) {
    pollfd waited[] = {{socket_, 0}, {other, 0}};
    if (unsent.empty()) {
      const ssize_t count = ::recv(other, outbound.data(), outbound.size(), 0);
      if (count == 0 || (count < 0 && errno != EAGAIN)) return;
      unsent = {outbound.data(),
                static_cast<size_t>(std::max<ssize_t>(count, 0))};
    }
    open = open && WriteSome(unsent, waited[0].events) &&
           ReadSome(kRelayBytes, inbound, waited[0].events);
    const bool was_full = inbound.size() == kRelayBytes;
    const ssize_t passed =
        inbound.empty()
            ? 0
            : ::send(other, inbound.data(), inbound.size(), MSG_NOSIGNAL);
    if (passed < 0 && errno != EAGAIN) return;
    inbound.erase(0, std::max<ssize_t>(passed, 0));
    // OpenSSL may hold more, which no poll would show.
    if (was_full && passed > 0) continue;
    waited[1].events = static_cast<int16_t>((unsent.empty() ? POLLIN : 0) |
                                            (inbound.empty() ? 0 : POLLOUT));
    if (!open || waited[0].events == 0) waited[0].fd = -1;
    if (open || !inbound.empty()) ::poll(waited, 2, kWaitMs);
    if ((waited[1].revents & POLLHUP) != 0) return;
  }
}

}  // namespace weir
