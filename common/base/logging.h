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

// A fact that a line in JSON has beside its message, for programs to read.
struct LogField {
  const char* name;
  std::variant<std::string, int64_t> value;
};
using LogFields = std::vector<LogField>;

// Writes one line to standard error, unless FloodGate holds it back, so a loop
// may warn each time round. Thread-safe.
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
