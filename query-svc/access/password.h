#ifndef WEIR_QUERY_SVC_ACCESS_PASSWORD_H_
#define WEIR_QUERY_SVC_ACCESS_PASSWORD_H_

#include <string>

#include "common/base/status.h"

namespace weir {

// Hashes have the forms of crypt(5). Making or checking one is slow on purpose.

// Hashes `password` with a new salt, by the system's preferred method.
StatusOr<std::string> HashPassword(const std::string& password);

// Returns whether `text` is a complete yescrypt, bcrypt or sha512crypt hash.
bool IsPasswordHash(const std::string& text);

bool PasswordMatches(const std::string& password, const std::string& hash);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_PASSWORD_H_
