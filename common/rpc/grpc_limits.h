#ifndef WEIR_COMMON_RPC_GRPC_LIMITS_H_
#define WEIR_COMMON_RPC_GRPC_LIMITS_H_

// Limits on a server's calls that gRPC has no setting for.

#include <cstdint>
#include <memory>

namespace grpc {
class Alarm;
class ServerBuilder;
class ServerContext;
}  // namespace grpc

namespace weir {

// Makes the server cancel reflection calls beyond 16 at once in this process.
// Reflection needs no login and each call has a thread, so such calls could
// otherwise take all of the server's threads.
void LimitReflection(grpc::ServerBuilder& builder);

// Cancels a server's call after a timeout, unless the timer is destroyed first.
// This bounds a blocking Read() or Write(). `context` must outlive the timer.
class CallTimer {
 public:
  CallTimer(grpc::ServerContext& context, int64_t timeout_ns);
  ~CallTimer();

 private:
  struct Target;

  const std::shared_ptr<Target> target_;
  const std::unique_ptr<grpc::Alarm> alarm_;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_GRPC_LIMITS_H_
