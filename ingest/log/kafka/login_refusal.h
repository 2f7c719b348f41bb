#ifndef WEIR_INGEST_LOG_KAFKA_LOGIN_REFUSAL_H_
#define WEIR_INGEST_LOG_KAFKA_LOGIN_REFUSAL_H_

#include <string_view>

namespace weir {

// Why a broker and a client cannot set up a connection.
struct LoginRefusal {
  // The text by which this refusal is recognised in librdkafka's error message.
  std::string_view sign;
  // The explanation for the user. It leaves out the broker's own words, which
  // may repeat the credentials.
  std::string_view cause;
  // False if a retry may succeed, as when the broker is restarting.
  bool is_certain = true;
};

// Returns the refusal in librdkafka's report of a failed connection, or null if
// the report shows none. The library's error codes cannot tell: it uses one
// code for a wrong password and for a broker that dies during the login.
const LoginRefusal* FindLoginRefusal(std::string_view report);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_LOGIN_REFUSAL_H_
