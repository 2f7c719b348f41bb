#ifndef WEIR_COMMON_RPC_SHARD_ANSWER_H_
#define WEIR_COMMON_RPC_SHARD_ANSWER_H_

#include <string>
#include <string_view>
#include "common/base/status.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// How the outcome of a replica's work travels to the node that asked for it.

// Returns the Unavailable error of a replica that cannot answer now but will be
// able to soon, such as one that is catching up. SetResult() turns it into
// `ready_soon`, upon which the asking node tries the replica again instead of
// giving the shard up.
Status ReplicaNotReady(std::string_view reason);

// Stores a serialized result, or an error, in `answer`.
void SetResult(StatusOr<std::string> result, v1::ShardAnswer& answer);

// Returns the error that SetResult() stored, or OK.
Status StatusOf(const v1::ShardAnswer& answer);

// Returns the message that SetResult() stored in serialized form, or the stored
// error.
template <typename Message>
StatusOr<Message> ResultOf(const v1::ShardAnswer& answer) {
  WEIR_RETURN_IF_ERROR(StatusOf(answer));
  Message message;
  if (!message.ParseFromString(answer.result()))
    return DataLoss("the answer for shard ", answer.shard(), " cannot be read");
  return message;
}

}  // namespace weir

#endif  // WEIR_COMMON_RPC_SHARD_ANSWER_H_
