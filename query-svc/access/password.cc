#include "query-svc/access/password.h"

#include <crypt.h>

#include <memory>
#include <optional>
#include <system_error>

#include "common/base/hash.h"
#include "re2/re2.h"

namespace weir {

namespace {

std::optional<std::string> Crypt(const std::string& password,
                                 const char* setting) {
  // The library would stop there, and take any ending.
  if (password.find('\0') != password.npos) return std::nullopt;
  const auto scratch = std::make_unique<crypt_data>();
  const char* const hash =
      ::crypt_rn(password.c_str(), setting, scratch.get(), sizeof(*scratch));
  return hash != nullptr ? std::optional<std::string>(hash) : std::nullopt;
}

}  // namespace

StatusOr<std::string> HashPassword(const std::string& password) {
  char setting[CRYPT_GENSALT_OUTPUT_SIZE];
  if (::crypt_gensalt_rn(nullptr, 0, nullptr, 0, setting, sizeof(setting)) ==
      nullptr)
    return Unavailable("cannot make a salt: ",
                       std::generic_category().message(errno));
  const std::optional<std::string> hash = Crypt(password, setting);
  if (!hash)
    return InvalidArgument("a password has fewer than ",
                           CRYPT_MAX_PASSPHRASE_SIZE,
                           " bytes, and no zero byte");
  return *hash;
}

bool IsPasswordHash(const std::string& text) {
  // yescrypt, bcrypt and sha512crypt. Trying it would slow every command.
  static const RE2* const kForms =
      new RE2(R"(\$y\$[./[:alnum:]]+\$[./[:alnum:]]*\$[./[:alnum:]]{43})"
              R"(|\$2[aby]\$\d\d\$[./[:alnum:]]{53})"
              R"(|\$6\$(rounds=\d+\$)?[^$:\s]{1,16}\$[./[:alnum:]]{86})");
  return RE2::FullMatch(text, *kForms);
}

bool PasswordMatches(const std::string& password, const std::string& hash) {
  return SameSecret(Crypt(password, hash.c_str()).value_or(""), hash);
}

}  // namespace weir
