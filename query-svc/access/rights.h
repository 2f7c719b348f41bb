#ifndef WEIR_QUERY_SVC_ACCESS_RIGHTS_H_
#define WEIR_QUERY_SVC_ACCESS_RIGHTS_H_

#include <cstdint>

namespace weir {

// What a user may do, as a set of bits.
using Rights = uint8_t;
inline constexpr Rights kNoRights = 0;
inline constexpr Rights kReadRight = 1;
inline constexpr Rights kWriteRight = 2;
inline constexpr Rights kAdminRight = 4;
inline constexpr Rights kAllRights = kReadRight | kWriteRight | kAdminRight;

// The rights that a route or method requires. A caller needs any one of the
// bits.
enum class Needs : Rights {
  // The route is open to all, and its login is not checked.
  kNothing = kNoRights,
  kRead = kReadRight,
  kWrite = kWriteRight,
  kAdmin = kAdminRight,
  // Clients that only write look up schemas too.
  kAnyRight = kAllRights,
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_RIGHTS_H_
