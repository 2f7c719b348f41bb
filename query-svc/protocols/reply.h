#ifndef WEIR_QUERY_SVC_PROTOCOLS_REPLY_H_
#define WEIR_QUERY_SVC_PROTOCOLS_REPLY_H_

#include <google/protobuf/arena.h>
#include <google/protobuf/message.h>
#include <cstddef>
#include <string>
#include "common/base/status.h"
#include "compute/context/query_context.h"
#include "query-svc/api/query_service.h"
#include "query-svc/exec/method.h"

namespace weir {

// Owns the result of one request while a front end sends it, and counts that
// result against `query.memory` until the Reply is destroyed. The query itself
// has ended by then, and holds no files. Not thread-safe.
class Reply {
 public:
  // `queries` must outlive the reply.
  explicit Reply(QueryService& queries)
      : queries_(queries), memory_(queries.pool(), StopFlag::Never()) {}

  // Runs a unary method. Requires: called at most once.
  Status Answer(const Method& method, const google::protobuf::Message& request,
                Caller& caller);

  // Requires: Answer() has succeeded, and Serialize() has not been called.
  const google::protobuf::Message& message() const { return *message_; }

  // Frees the message and returns its binary form, which is counted in its
  // place. Returns ResourceExhausted if the budget cannot hold both for a
  // moment. Requires: as message().
  StatusOr<std::string> Serialize();

  // Use this instead of Answer() for a result that is not a protobuf message.
  // It charges the result's `bytes` in place of all that the query `finished`
  // has charged.
  Status KeepCharged(QueryContext& finished, size_t bytes);

 private:
  QueryService& queries_;
  // `memory_` is declared before `arena_`, so the arena's memory stays charged
  // until it has been freed.
  QueryContext memory_;
  google::protobuf::Arena arena_;
  google::protobuf::Message* message_ = nullptr;
  size_t binary_bytes_ = 0;
  size_t message_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_REPLY_H_
