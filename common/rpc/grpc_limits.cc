#include "common/rpc/grpc_limits.h"

#include <grpcpp/alarm.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/server_interceptor.h>

#include <atomic>
#include <chrono>
#include <string_view>
#include <vector>

#include "common/base/mutex.h"

namespace weir {

namespace {

namespace hooks = grpc::experimental;

constexpr int kMaxReflections = 16;
// Counts the calls of all servers in the process.
std::atomic<int> running_reflections = 0;

// gRPC keeps one of these for as long as a reflection call lasts.
class CountedReflection final : public hooks::Interceptor {
 public:
  explicit CountedReflection(grpc::ServerContextBase& context)
      : context_(context) {}
  ~CountedReflection() override { --running_reflections; }

  void Intercept(hooks::InterceptorBatchMethods* batch) override {
    if (is_extra_ &&
        batch->QueryInterceptionHookPoint(
            hooks::InterceptionHookPoints::POST_RECV_INITIAL_METADATA))
      context_.TryCancel();
    batch->Proceed();
  }

 private:
  grpc::ServerContextBase& context_;
  const bool is_extra_ = ++running_reflections > kMaxReflections;
};

class ReflectionCounter final
    : public hooks::ServerInterceptorFactoryInterface {
 public:
  hooks::Interceptor* CreateServerInterceptor(
      hooks::ServerRpcInfo* call) override {
    return call->method() != nullptr && std::string_view(call->method())
                                            .starts_with("/grpc.reflection.")
               ? new CountedReflection(*call->server_context())
               : nullptr;
  }
};

}  // namespace

void LimitReflection(grpc::ServerBuilder& builder) {
  std::vector<std::unique_ptr<hooks::ServerInterceptorFactoryInterface>> all;
  all.push_back(std::make_unique<ReflectionCounter>());
  builder.experimental().SetInterceptorCreators(std::move(all));
}

// The alarm's callback may run after the timer has gone.
struct CallTimer::Target {
  Mutex mutex;
  grpc::ServerContext* context ABSL_GUARDED_BY(mutex) = nullptr;
};

CallTimer::CallTimer(grpc::ServerContext& context, int64_t timeout_ns)
    : target_(std::make_shared<Target>()),
      alarm_(std::make_unique<grpc::Alarm>()) {
  {
    const MutexLock lock(target_->mutex);
    target_->context = &context;
  }
  alarm_->Set(
      std::chrono::system_clock::now() + std::chrono::nanoseconds(timeout_ns),
      [target = target_](bool rang) {
        const MutexLock lock(target->mutex);
        if (rang && target->context != nullptr) target->context->TryCancel();
      });
}

CallTimer::~CallTimer() {
  const MutexLock lock(target_->mutex);
  target_->context = nullptr;
}

}  // namespace weir
