#ifndef WEIR_INGEST_LOGIN_CHANNEL_H_
#define WEIR_INGEST_LOGIN_CHANNEL_H_

#include <sys/socket.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "ingest/login/refusal.h"

struct ssl_ctx_st;
struct ssl_st;

namespace weir {

using Properties = std::map<std::string, std::string>;

// Whether NewTlsContext() knows each of the properties that start with "ssl.".
bool KnowsTlsProperties(const Properties& properties);

// From librdkafka's properties, with its defaults.
StatusOr<std::shared_ptr<ssl_ctx_st>> NewTlsContext(
    const Properties& properties);

// A connection to a broker, on a socket that does not block. Each call waits a
// few seconds at most, and returns false on failure.
class Channel {
 public:
  // It works on a duplicate of `socket`. `closing` ends any wait, and must
  // outlive it.
  Channel(int socket, const std::atomic<bool>& closing);
  ~Channel();
  Channel(const Channel&) = delete;

  bool Connect(const sockaddr* address, socklen_t size);
  // With `checks_name`, the certificate must be that of `host`.
  bool StartTls(ssl_ctx_st& context, const std::string& host, bool checks_name);
  bool Write(std::string_view bytes);
  bool Read(size_t size, std::string& bytes);

  // After a failure: an errno, and what the broker seems to object to, if
  // anything.
  int error() const { return error_; }
  const Refusal* refusal() const { return refusal_; }

  // Passes bytes both ways between the broker and `other`, until either ends.
  // Requires: TLS has started.
  void Relay(int other);

 private:
  bool Wait(int16_t events);
  // What a call of OpenSSL that has returned `result` waits for, or 0 if it has
  // failed.
  int16_t EventsAfter(int result);
  // Each moves what it can without waiting, and adds to `events` what it then
  // waits for.
  bool ReadSome(size_t size, std::string& bytes, int16_t& events);
  bool WriteSome(std::string_view& bytes, int16_t& events);

  const int socket_;
  const std::atomic<bool>& closing_;
  const int64_t deadline_;
  ssl_st* tls_ = nullptr;
  int error_ = 0;
  const Refusal* refusal_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOGIN_CHANNEL_H_
