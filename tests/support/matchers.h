#ifndef WEIR_TESTS_SUPPORT_MATCHERS_H_
#define WEIR_TESTS_SUPPORT_MATCHERS_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/status.h"

namespace weir {

inline Status StatusOf(const Status& status) { return status; }

template <typename T>
Status StatusOf(const StatusOr<T>& result) {
  return result.status();
}

#define EXPECT_OK(expression) \
  EXPECT_EQ(::weir::StatusOf(expression), ::absl::OkStatus())
#define ASSERT_OK(expression) \
  ASSERT_EQ(::weir::StatusOf(expression), ::absl::OkStatus())

// The message of an error, or "OK".
template <typename T>
std::string ErrorOf(const T& result) {
  return StatusOf(result).ok() ? "OK" : std::string(StatusOf(result).message());
}

// The value of a result that must be OK. An error ends the test.
template <typename T>
T Must(StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

inline void Must(const Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_MATCHERS_H_
