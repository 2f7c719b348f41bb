#include "ingest/login/scram.h"

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <cstddef>
#include <cstdint>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "common/base/text.h"

namespace weir {
namespace {

// Fewer would make the proof easy to crack, and more would hold the client up.
constexpr int64_t kMinIterations = 4096;
constexpr int64_t kMaxIterations = 1'000'000;

const uint8_t* BytesOf(std::string_view text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}
uint8_t* RoomIn(std::string& text) {
  return reinterpret_cast<uint8_t*>(text.data());
}

std::string Hmac(const EVP_MD* hash, std::string_view key,
                 std::string_view text) {
  std::string mac(EVP_MD_get_size(hash), '\0');
  HMAC(hash, key.data(), static_cast<int>(key.size()), BytesOf(text),
       text.size(), RoomIn(mac), nullptr);
  return mac;
}

std::string_view Attribute(std::string_view message, char name) {
  for (const absl::string_view part : absl::StrSplit(ToAbsl(message), ',')) {
    if (part.size() >= 2 && part[0] == name && part[1] == '=')
      return {part.data() + 2, part.size() - 2};
  }
  return "";
}

}  // namespace

ScramExchange::ScramExchange(std::string_view mechanism, std::string_view user,
                             std::string password, std::string nonce)
    : wide_(mechanism.ends_with("512")),
      password_(std::move(password)),
      nonce_(std::move(nonce)),
      first_(Cat(
          "n=", absl::StrReplaceAll(ToAbsl(user), {{"=", "=3D"}, {",", "=2C"}}),
          ",r=", nonce_)) {}

std::string ScramExchange::RandomNonce() {
  std::string bytes(24, '\0');
  WEIR_CHECK(RAND_bytes(RoomIn(bytes), static_cast<int>(bytes.size())) == 1);
  return absl::BytesToHexString(bytes);
}

std::optional<std::string> ScramExchange::Final(std::string_view challenge) {
  const std::string_view nonce = Attribute(challenge, 'r');
  const int64_t iterations = ParseInt(Attribute(challenge, 'i')).value_or(0);
  const EVP_MD* const hash = wide_ ? EVP_sha512() : EVP_sha256();
  std::string salt;
  std::string salted(EVP_MD_get_size(hash), '\0');
  if (!nonce.starts_with(nonce_) || iterations < kMinIterations ||
      iterations > kMaxIterations ||
      !absl::Base64Unescape(ToAbsl(Attribute(challenge, 's')), &salt) ||
      PKCS5_PBKDF2_HMAC(password_.data(), static_cast<int>(password_.size()),
                        BytesOf(salt), static_cast<int>(salt.size()),
                        static_cast<int>(iterations), hash,
                        static_cast<int>(salted.size()), RoomIn(salted)) != 1)
    return std::nullopt;
  // "biws" is "n,," in base64.
  const std::string start = Cat("c=biws,r=", nonce);
  const std::string transcript = Cat(first_, ',', challenge, ',', start);
  std::string proof = Hmac(hash, salted, "Client Key");
  std::string stored_key(proof.size(), '\0');
  EVP_Digest(proof.data(), proof.size(), RoomIn(stored_key), nullptr, hash,
             nullptr);
  const std::string signature = Hmac(hash, stored_key, transcript);
  for (size_t i = 0; i < proof.size(); ++i)
    proof[i] = static_cast<char>(proof[i] ^ signature[i]);
  server_proof_ = absl::Base64Escape(
      Hmac(hash, Hmac(hash, salted, "Server Key"), transcript));
  return Cat(start, ",p=", absl::Base64Escape(proof));
}

bool ScramExchange::Proves(std::string_view reply) const {
  return !server_proof_.empty() && Attribute(reply, 'v') == server_proof_;
}

}  // namespace weir
