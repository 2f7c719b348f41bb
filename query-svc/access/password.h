#ifndef WEIR_QUERY_SVC_ACCESS_PASSWORD_H_
#define WEIR_QUERY_SVC_ACCESS_PASSWORD_H_

#include <string>

#include "common/base/status.h"

namespace weir {

// Hashes have the forms of crypt(5). Making or checking one is slow on purpose.

// With a new salt, by the system's preferred method.
StatusOr<std::string> HashPassword(const std::string& password);

// Whether it is whole, and by a method that still counts as safe.
bool IsPasswordHash(const std::string& text);

bool PasswordMatches(const std::string& password, const std::string& hash);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_PASSWORD_H_
