#ifndef WEIR_INGEST_LOGIN_SCRAM_LOGIN_H_
#define WEIR_INGEST_LOGIN_SCRAM_LOGIN_H_

#include <atomic>
#include <future>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/mutex.h"
#include "ingest/login/channel.h"

namespace weir {

// Logs one client's connections in with SCRAM, in the place of librdkafka.
//
// Before 2.6.1 that library repeats its nonce in the last message, and Kafka 4
// refuses it. So weir logs in while the library thinks that it is connecting,
// and the library then speaks as to a plain listener. With TLS, a thread relays
// between the two. Thread-safe.
class ScramLogin {
 public:
  // Null if the properties ask for no SCRAM, or for TLS that only the library
  // knows.
  static StatusOr<std::unique_ptr<ScramLogin>> For(
      const Properties& properties);

  // Requires: the client is gone.
  ~ScramLogin() { Close(); }

  // As connect(), but it returns the errno, and waits for the login. `broker`
  // is HOST:PORT. It sets `refusal` if the broker has objected.
  int Connect(int socket, const sockaddr* address, socklen_t size,
              std::string_view broker, const Refusal*& refusal);

  // Ends all logins and relays soon.
  void Close() { closing_ = true; }

 private:
  explicit ScramLogin(Properties properties)
      : properties_(std::move(properties)) {}

  std::string Property(const std::string& name) const;
  // Null on success. The channel has failed if it is kHangsUp.
  const Refusal* LogIn(Channel& channel) const;
  int StartRelay(int socket, std::unique_ptr<Channel> channel);

  const Properties properties_;
  // Null without TLS.
  std::shared_ptr<ssl_ctx_st> tls_;
  std::atomic<bool> closing_ = false;
  Mutex mutex_;
  std::list<std::future<void>> relays_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_INGEST_LOGIN_SCRAM_LOGIN_H_
