#include "common/rpc/shard_answer.h"

#include <cstdint>
#include <utility>
#include "common/base/remedy.h"
#include "common/base/text.h"

namespace weir {

namespace {

constexpr ErrorDetail kReadySoon("ready_soon");

}  // namespace

Status ReplicaNotReady(std::string_view reason) {
  return kReadySoon.Attach(Unavailable(reason));
}

void SetResult(StatusOr<std::string> result, v1::ShardAnswer& answer) {
  const Status& status = result.status();
  answer.set_code(static_cast<int32_t>(status.code()));
  answer.set_error(Printable(Cat(status.message())));
  answer.set_ready_soon(kReadySoon.IsIn(status));
  answer.set_names_remedy(kNamesRemedy.IsIn(status));
  if (result.ok()) answer.set_result(*std::move(result));
}

Status StatusOf(const v1::ShardAnswer& answer) {
  const Status status(static_cast<absl::StatusCode>(answer.code()),
                      answer.error());
  return answer.names_remedy() ? kNamesRemedy.Attach(status) : status;
}

}  // namespace weir
