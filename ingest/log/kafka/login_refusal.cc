#include "ingest/log/kafka/login_refusal.h"

#include <string_view>

namespace weir {

const LoginRefusal* FindLoginRefusal(std::string_view report) {
  static constexpr std::string_view kUntrustedClient =
      "it wants a client certificate that it trusts; check "
      "`ssl.certificate.location`";
  static constexpr std::string_view kHangsUp =
      "it hangs up at once; check `security.protocol`";
  static constexpr LoginRefusal kRefusals[] = {
      {"Unsupported SASL mechanism", "it does not offer this `sasl.mechanism`"},
      {"Authentication failed",
       "the user name or password is wrong; check `sasl.username` and "
       "`sasl.password`"},
      {"ServerSignature mismatch",
       "it cannot prove that it knows the password"},
      {"certificate verify failed",
       "its certificate is not trusted, or is another host's; check "
       "`ssl.ca.location`"},
      {"alert bad certificate", kUntrustedClient},
      {"certificate required", kUntrustedClient},
      {"not valid in current SASL state",
       "it asks for no login; check `security.protocol`"},
      {"security.protocol", kHangsUp, false},
      {"PLAINTEXT broker listener", kHangsUp, false}};
  for (const LoginRefusal& refusal : kRefusals) {
    if (report.find(refusal.sign) != report.npos) return &refusal;
  }
  return nullptr;
}

}  // namespace weir
