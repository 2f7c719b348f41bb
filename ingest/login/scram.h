#ifndef WEIR_INGEST_LOGIN_SCRAM_H_
#define WEIR_INGEST_LOGIN_SCRAM_H_

#include <optional>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// The client's side of SCRAM, by RFC 5802, without channel binding.
class ScramExchange {
 public:
  // `mechanism` is SCRAM-SHA-256 or SCRAM-SHA-512. `nonce` is random text
  // without a comma.
  ScramExchange(std::string_view mechanism, std::string_view user,
                std::string password, std::string nonce);

  static std::string RandomNonce();

  std::string First() const { return "n,," + first_; }
  // Nothing if the server's first message is not valid.
  std::optional<std::string> Final(std::string_view challenge);
  // Whether the server's final message shows that it knows the password.
  bool Proves(std::string_view reply) const;

 private:
  const bool wide_;
  const std::string password_;
  const std::string nonce_;
  const std::string first_;
  std::string server_proof_;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOGIN_SCRAM_H_
