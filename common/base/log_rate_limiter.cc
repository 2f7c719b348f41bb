#include "common/base/log_rate_limiter.h"

#include <utility>

#include "common/base/hash.h"
#include "common/base/text.h"

namespace weir {

namespace {

std::string KindOfMessage(std::string_view message) {
  constexpr size_t kStartBytes = 40;
  std::string kind;
  bool quoted = false;
  for (size_t i = 0; i < message.size() && kind.size() < kStartBytes; ++i) {
    if (message[i] == '"') quoted = !quoted;
    if (message[i] == '\\') ++i;
    if (i < message.size() && !quoted && !IsDigit(message[i]))
      kind += message[i];
  }
  return kind;
}

}  // namespace

std::optional<int64_t> LogRateLimiter::Pass(std::string_view message,
                                            int64_t now) {
  std::string name = KindOfMessage(message);
  if (kinds_.size() >= kMaxKinds && !kinds_.contains(name)) {
    std::erase_if(kinds_, [now](const auto& entry) {
      return entry.second.period_end < now - kPeriodNs;
    });
    if (kinds_.size() >= kMaxKinds) name.clear();
  }
  Kind& kind = kinds_[name];
  if (now >= kind.period_end) {
    const bool goes_on = kind.flooded && now - kPeriodNs < kind.period_end;
    kind = {now + kPeriodNs, goes_on ? 1 : kBurst, {}, false, kind.held};
  }
  const uint64_t hash = Hash64(message);
  if (!kind.passed.contains(hash)) {
    if (kind.passed.size() < kind.allowed) {
      kind.passed.insert(hash);
      return std::exchange(kind.held, 0);
    }
    kind.flooded = true;
  }
  ++kind.held;
  return std::nullopt;
}

}  // namespace weir
