#include "common/base/status.h"

#include <cstdio>
#include <cstdlib>
#include "absl/strings/cord.h"

namespace weir {

Status MakeError(absl::StatusCode code,
                 std::initializer_list<CatPiece> message) {
  return {code, CatPieces(message)};
}

Status WithMessage(const Status& status,
                   std::initializer_list<CatPiece> message) {
  Status result = MakeError(status.code(), message);
  status.ForEachPayload([&](absl::string_view name, const absl::Cord& value) {
    result.SetPayload(name, value);
  });
  return result;
}

Status ErrorDetail::Attach(Status status, std::string_view value) const {
  status.SetPayload(name_, absl::Cord(ToAbsl(value)));
  return status;
}

std::optional<std::string> ErrorDetail::ValueIn(const Status& status) const {
  const auto value = status.GetPayload(name_);
  if (!value) return std::nullopt;
  return std::string(*value);
}

void CheckFailed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "weir has a bug: %s does not hold at %s:%d\n", condition,
               file, line);
  std::abort();
}

}  // namespace weir
