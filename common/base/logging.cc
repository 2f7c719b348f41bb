#include "common/base/logging.h"

#include <pthread.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "common/base/log_rate_limiter.h"
#include "common/base/mutex.h"
#include "common/base/text.h"

namespace weir {

namespace {

// It is never destroyed, since threads may log while the process ends.
struct LogSink {
  LogSink() { Use(LogFormat::kText); }

  void Use(LogFormat wanted) WEIR_REQUIRES(mutex) {
    format = wanted;
    logger.set_pattern(
        format == LogFormat::kText
            ? "%Y-%m-%dT%H:%M:%S.%eZ %l: %v"
            : R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
        spdlog::pattern_time_type::utc);
  }

  Mutex mutex;
  spdlog::logger logger{"weir",
                        std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  LogFormat format ABSL_GUARDED_BY(mutex);
  LogRateLimiter limiter ABSL_GUARDED_BY(mutex);
};

LogSink& TheLogSink() {
  static LogSink* const sink = new LogSink;
  return *sink;
}

spdlog::level::level_enum LevelOf(Severity severity) {
  if (severity == Severity::kInfo) return spdlog::level::info;
  return severity == Severity::kWarning ? spdlog::level::warn
                                        : spdlog::level::err;
}

std::string JsonMembers(const std::string& message, const LogFields& fields,
                        int64_t held) {
  char thread[16] = "";
  ::pthread_getname_np(::pthread_self(), thread, sizeof(thread));
  std::string members = Cat(R"("message":)", JsonString(message),
                            R"(,"thread":)", JsonString(Printable(thread)));
  if (held > 0) members += Cat(R"(,"suppressed":)", held);
  for (const auto& [name, value] : fields) {
    const std::string* const text = std::get_if<std::string>(&value);
    members += Cat(",\"", name, "\":",
                   text != nullptr ? JsonString(Printable(*text))
                                   : Cat(std::get<int64_t>(value)));
  }
  return members;
}

}  // namespace

void LogLine(Severity severity, std::string_view message,
             const LogFields& fields) {
  LogSink& sink = TheLogSink();
  const MutexLock lock(sink.mutex);
  const std::optional<int64_t> held =
      severity == Severity::kWarning ? sink.limiter.Pass(message, SteadyNanos())
                                     : 0;
  if (!held) return;
  std::string line = Printable(message);
  if (sink.format == LogFormat::kJson) {
    line = JsonMembers(line, fields, *held);
  } else if (*held > 0) {
    line += Cat(" (and ", *held, " like it)");
  }
  sink.logger.log(LevelOf(severity), spdlog::string_view_t(line));
}

void SetLogThreshold(Severity severity) {
  TheLogSink().logger.set_level(LevelOf(severity));
}

LogFormat CurrentLogFormat() {
  LogSink& sink = TheLogSink();
  const MutexLock lock(sink.mutex);
  return sink.format;
}

void SetLogFormat(LogFormat format) {
  LogSink& sink = TheLogSink();
  const MutexLock lock(sink.mutex);
  sink.Use(format);
}

}  // namespace weir
