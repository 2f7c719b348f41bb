#ifndef WEIR_COMMON_RPC_GRPC_LIMITS_H_
#define WEIR_COMMON_RPC_GRPC_LIMITS_H_

// The bounds on calls for which gRPC has no setting.

#include <cstdint>
#include <memory>

namespace grpc {
class Alarm;
class ServerBuilder;
class ServerContext;
}  // namespace grpc

namespace weir {

// Reflection needs no login, and each of its calls has a thread. This cancels
// those beyond a few, so that they cannot take the threads of all others.
void LimitReflection(grpc::ServerBuilder& builder);

// Cancels a call, unless it is destroyed in time. The call must outlive it.
class CallTimer {
 public:
  CallTimer(grpc::ServerContext& context, int64_t patience_ns);
  ~CallTimer();

 private:
  struct Target;

  const std::shared_ptr<Target> target_;
  const std::unique_ptr<grpc::Alarm> alarm_;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_GRPC_LIMITS_H_
