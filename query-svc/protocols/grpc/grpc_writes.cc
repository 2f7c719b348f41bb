#include "query-svc/protocols/grpc/grpc_writes.h"

#include <system_error>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/worker_pool.h"
#include "query-svc/banyandb/write_stream.h"
#include "query-svc/protocols/grpc/response_queue.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

// With this much waiting, reading stops, and flow control slows the client.
constexpr size_t kBatchBytes = 2 << 20;

// One streaming Write call. gRPC's thread reads the requests, a second thread
// submits them in batches, and a third writes the responses.
class WriteStreamCall {
 public:
  WriteStreamCall(const Backend& backend, const Method& method,
                  const grpc::ServerContext& context, Caller caller,
                  ByteStream& stream)
      : backend_(backend),
        method_(method),
        context_(context),
        caller_(std::move(caller)),
        stream_(stream) {}

  Status Run(google::protobuf::Message& request) {
    const std::unique_ptr<google::protobuf::Message> form(request.New());
    std::thread sender;
    std::thread responder;
    Status read;
    try {
      sender = StartThread("weir-write-rpc", [this] { SendBatches(); });
      responder =
          StartThread("weir-write-ack", [this, &form] { Respond(*form); });
    } catch (const std::system_error& error) {
      read = Unavailable("the stream gets no thread: ", error.what());
    }
    if (read.ok()) read = ReadRequests(request);
    {
      const MutexLock lock(mutex_);
      ended_ = true;
    }
    changed_.NotifyAll();
    if (sender.joinable()) sender.join();
    responses_.Close();
    if (responder.joinable()) responder.join();
    const MutexLock lock(mutex_);
    return failure_.ok() ? read : failure_;
  }

 private:
  Status ReadRequests(google::protobuf::Message& request) {
    for (grpc::ByteBuffer bytes; stream_.Read(&bytes);) {
      WEIR_RETURN_IF_ERROR(FromBytes(bytes, request));
      MutexLock lock(mutex_);
      changed_.Wait(lock, [this]() WEIR_REQUIRES(mutex_) {
        return writes_.pending().bytes < kBatchBytes;
      });
      const bool idle = writes_.pending().responses.empty();
      WEIR_RETURN_IF_ERROR(writes_.Add(request));
      WEIR_RETURN_IF_ERROR(failure_);
      if (idle) changed_.NotifyAll();
    }
    return OkStatus();
  }

  Status Send(WriteBatch& batch) {
    const int64_t began = SteadyNanos();
    Status status = AuthorizeCall(context_, method_.needs, backend_.access);
    if (status.ok()) {
      Call call = backend_.queries.Begin(caller_);
      status = batch.Send(call, caller_.strong);
    } else {
      batch.Refuse(status);
    }
    backend_.metrics.CountRequest(method_.Name(), HttpStatusOf(status),
                                  SteadyNanos() - began);
    return status;
  }

  void SendBatches() {
    for (Status status;;) {
      MutexLock lock(mutex_);
      changed_.Wait(lock, [this]() WEIR_REQUIRES(mutex_) {
        return ended_ || !writes_.pending().responses.empty();
      });
      WriteBatch batch = writes_.Take();
      lock.Unlock();
      changed_.NotifyAll();
      if (batch.responses.empty()) return;
      if (status.ok()) {
        status = Send(batch);
        lock.Lock();
        failure_ = status;
        lock.Unlock();
      } else {
        batch.Refuse(status);
      }
      responses_.Push(std::move(batch.responses));
    }
  }

  void Respond(const google::protobuf::Message& form) {
    // Once the client has gone, the queue must still drain.
    bool client_listens = true;
    // The first write carries the headers, and with a hint to buffer it would
    // wait for ever for them to go out.
    bool started = false;
    while (auto runs = responses_.Pop()) {
      for (ResponseQueue::Run& run : *runs) {
        for (const uint64_t& id : run.message_ids) {
          run.response.set_message_id(id);
          grpc::WriteOptions options;
          if (std::exchange(started, true) &&
              &id != &runs->back().message_ids.back())
            options.set_buffer_hint();
          if (!client_listens) continue;
          client_listens = stream_.Write(
              SendAsResponseTo(form, run.response,
                               [](const auto& response) {
                                 const grpc::Slice slice(
                                     response.SerializeAsString());
                                 return grpc::ByteBuffer(&slice, 1);
                               }),
              options);
        }
      }
    }
  }

  const Backend& backend_;
  const Method& method_;
  const grpc::ServerContext& context_;
  Caller caller_;
  ByteStream& stream_;
  ResponseQueue responses_;

  Mutex mutex_;
  CondVar changed_;
  WriteStream writes_ ABSL_GUARDED_BY(mutex_);
  bool ended_ ABSL_GUARDED_BY(mutex_) = false;
  Status failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

Status ServeWrites(const Backend& backend, const Method& method,
                   grpc::ServerContext& context, ByteStream& stream) {
  if (const Status refused =
          AuthorizeCall(context, method.needs, backend.access);
      !refused.ok()) {
    backend.metrics.CountRequest(method.Name(), HttpStatusOf(refused), 0);
    return refused;
  }
  const StopFlag cancelled = CancellationOf(context);
  WEIR_ASSIGN_OR_RETURN(Caller caller, CallerOf(context, cancelled));
  return WriteStreamCall(backend, method, context, std::move(caller), stream)
      .Run(*method.NewRequest());
}

}  // namespace weir
