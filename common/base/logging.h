#ifndef WEIR_COMMON_BASE_LOGGING_H_
#define WEIR_COMMON_BASE_LOGGING_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "common/base/cat.h"

namespace weir {

enum class Severity { kInfo, kWarning, kError };
enum class LogFormat { kText, kJson };

// An extra field of a log line. Only the JSON format shows it, for programs to
// read.
struct LogField {
  const char* name;
  std::variant<std::string, int64_t> value;
};
using LogFields = std::vector<LogField>;

// Writes one line to standard error. Repeated warnings are rate-limited (see
// log_rate_limiter.h), so a retry loop may warn on every attempt. Thread-safe.
void LogLine(Severity severity, std::string_view message,
             const LogFields& fields = {});

// Drops lines below `severity`.
void SetLogThreshold(Severity severity);
void SetLogFormat(LogFormat format);
LogFormat CurrentLogFormat();

template <typename... Args>
void LogInfo(const Args&... args) {
  LogLine(Severity::kInfo, Cat(args...));
}

template <typename... Args>
void LogWarning(const Args&... args) {
  LogLine(Severity::kWarning, Cat(args...));
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_LOGGING_H_
