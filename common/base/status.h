#ifndef WEIR_COMMON_BASE_STATUS_H_
#define WEIR_COMMON_BASE_STATUS_H_

#include <string>
#include <utility>

#include <initializer_list>
#include <optional>
#include <string_view>
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/base/cat.h"

namespace weir {

using absl::OkStatus;
using absl::Status;
using absl::StatusOr;

[[gnu::cold]] Status MakeError(absl::StatusCode code,
                               std::initializer_list<CatPiece> message);

// Makes an error with the code `kCode`, whose message joins the arguments as
// Cat() does: NotFound("no group ", name).
template <absl::StatusCode kCode>
struct ErrorMaker {
  template <typename... Args>
  Status operator()(const Args&... args) const {
    return MakeError(kCode, {args...});
  }
};
inline constexpr ErrorMaker<absl::StatusCode::kAlreadyExists> AlreadyExists;
inline constexpr ErrorMaker<absl::StatusCode::kCancelled> Cancelled;
inline constexpr ErrorMaker<absl::StatusCode::kDataLoss> DataLoss;
inline constexpr ErrorMaker<absl::StatusCode::kDeadlineExceeded>
    DeadlineExceeded;
inline constexpr ErrorMaker<absl::StatusCode::kFailedPrecondition>
    FailedPrecondition;
inline constexpr ErrorMaker<absl::StatusCode::kInvalidArgument> InvalidArgument;
inline constexpr ErrorMaker<absl::StatusCode::kNotFound> NotFound;
inline constexpr ErrorMaker<absl::StatusCode::kOutOfRange> OutOfRange;
inline constexpr ErrorMaker<absl::StatusCode::kResourceExhausted>
    ResourceExhausted;
inline constexpr ErrorMaker<absl::StatusCode::kUnavailable> Unavailable;
inline constexpr ErrorMaker<absl::StatusCode::kUnimplemented> Unimplemented;

// Returns `status` with another message. Its code and its details stay.
Status WithMessage(const Status& status,
                   std::initializer_list<CatPiece> message);

// Puts context before an error's message. Its code and its details stay.
template <typename... Args>
Status Annotate(const Status& status, const Args&... context) {
  if (status.ok()) return status;
  return WithMessage(status, {context..., ": ", status.message()});
}

// One kind of machine-readable fact about an error, kept as a Status payload.
// Code that reacts to an error reads such a detail, never the message:
//
//   inline constexpr ErrorDetail kDamagedPath("damaged_path");
//   return kDamagedPath.Attach(DataLoss(path, " is damaged"), path);
class ErrorDetail {
 public:
  // `name` must be unique in the program.
  explicit constexpr ErrorDetail(const char* name) : name_(name) {}

  // Returns `status` with this detail set. An OK status stays as it is.
  Status Attach(Status status, std::string_view value = "") const;

  // Returns the attached value, or nothing if `status` lacks this detail.
  std::optional<std::string> ValueIn(const Status& status) const;
  bool IsIn(const Status& status) const { return ValueIn(status).has_value(); }

 private:
  const char* name_;
};

[[noreturn]] void CheckFailed(const char* condition, const char* file,
                              int line);

// Asserts one of weir's own invariants, in every build. Not for input.
#define WEIR_CHECK(condition)                                \
  (__builtin_expect(!(condition), 0)                         \
       ? ::weir::CheckFailed(#condition, __FILE__, __LINE__) \
       : void())

#define WEIR_RETURN_IF_ERROR(expression)                              \
  do {                                                                \
    if (::absl::Status weir_status = (expression); !weir_status.ok()) \
        [[unlikely]]                                                  \
      return weir_status;                                             \
  } while (false)

#define WEIR_CONCAT_INNER(a, b) a##b
#define WEIR_CONCAT(a, b) WEIR_CONCAT_INNER(a, b)
#define WEIR_ASSIGN_OR_RETURN_INNER(result, target, expression) \
  auto result = (expression);                                   \
  if (!result.ok()) [[unlikely]]                                \
    return std::move(result).status();                          \
  target = *std::move(result)
#define WEIR_ASSIGN_OR_RETURN(target, expression)                             \
  WEIR_ASSIGN_OR_RETURN_INNER(WEIR_CONCAT(weir_result_, __COUNTER__), target, \
                              expression)

}  // namespace weir

#endif  // WEIR_COMMON_BASE_STATUS_H_
