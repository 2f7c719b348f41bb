#include "query-svc/protocols/reply.h"

#include <cstdint>

namespace weir {

Status Reply::Answer(const Method& method,
                     const google::protobuf::Message& request, Caller& caller) {
  message_ = method.NewResponse(arena_);
  return queries_.Answer(request, *message_, caller, [&](QueryContext& query) {
    binary_bytes_ = message_->ByteSizeLong();
    // The arena holds all but the bytes of long strings, and the binary form's
    // size bounds those. SpaceUsedLong() would be exact, but is slow.
    message_bytes_ = arena_.SpaceAllocated() + binary_bytes_;
    return KeepCharged(query, message_bytes_);
  });
}

StatusOr<std::string> Reply::Serialize() {
  if (binary_bytes_ > INT32_MAX)
    return ResourceExhausted(
        "the reply is too large for one message; ask for fewer rows");
  WEIR_RETURN_IF_ERROR(memory_.Charge(static_cast<int64_t>(binary_bytes_)));
  std::string bytes(binary_bytes_, '\0');
  message_->SerializeWithCachedSizesToArray(
      reinterpret_cast<uint8_t*>(bytes.data()));
  message_ = nullptr;
  arena_.Reset();
  WEIR_RETURN_IF_ERROR(memory_.Charge(-static_cast<int64_t>(message_bytes_)));
  return bytes;
}

Status Reply::KeepCharged(QueryContext& finished, size_t bytes) {
  return memory_.TakeOverCharge(finished, static_cast<int64_t>(bytes));
}

}  // namespace weir
