#ifndef WEIR_INGEST_LOGIN_REFUSAL_H_
#define WEIR_INGEST_LOGIN_REFUSAL_H_

#include <string_view>

namespace weir {

// Why a broker and a client do not come together.
struct Refusal {
  std::string_view cause;
  // Whether no retry can mend it. A broker that restarts hangs up, too.
  bool is_certain = true;
};

inline constexpr Refusal kWrongPassword = {
    "the user name or password is wrong; check `sasl.username` and "
    "`sasl.password`"};
inline constexpr Refusal kWrongMechanism = {
    "it does not offer this `sasl.mechanism`"};
inline constexpr Refusal kUntrustedBroker = {
    "its certificate is not trusted, or is another host's; check "
    "`ssl.ca.location`"};
inline constexpr Refusal kUnprovenBroker = {
    "it cannot prove that it knows the password"};
inline constexpr Refusal kUntrustedClient = {
    "it wants a client certificate that it trusts; check "
    "`ssl.certificate.location`"};
inline constexpr Refusal kNoLoginWanted = {
    "it asks for no login; check `security.protocol`"};
inline constexpr Refusal kHangsUp = {
    "it hangs up at once; check `security.protocol`", false};

}  // namespace weir

#endif  // WEIR_INGEST_LOGIN_REFUSAL_H_
