#ifndef WEIR_COMMON_BASE_TIMESTAMP_H_
#define WEIR_COMMON_BASE_TIMESTAMP_H_

#include <google/protobuf/timestamp.pb.h>

#include "common/base/time.h"

namespace weir {

// Converts to nanoseconds since 1970. A time that does not fit is clamped.
inline int64_t FromTimestamp(const google::protobuf::Timestamp& timestamp) {
  return ClampTime(Int128{timestamp.seconds()} * kSecond + timestamp.nanos());
}

// BanyanDB's API accepts only whole milliseconds for the times of rows and of
// ranges. This text follows the field's name in the error for any other time.
inline constexpr char kNotInMilliseconds[] =
    " must be a whole number of milliseconds in the years 1678 to 2261";
inline bool IsInMilliseconds(int64_t seconds, int64_t nanos) {
  const Int128 time = Int128{seconds} * kSecond + nanos;
  return time == ClampTime(time) && nanos >= 0 && nanos < kSecond &&
         nanos % kMillisecond == 0;
}

inline void ToTimestamp(int64_t time, google::protobuf::Timestamp& out) {
  const int64_t nanos = (time % kSecond + kSecond) % kSecond;
  out.set_seconds(static_cast<int64_t>((Int128{time} - nanos) / kSecond));
  out.set_nanos(static_cast<int32_t>(nanos));
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TIMESTAMP_H_
