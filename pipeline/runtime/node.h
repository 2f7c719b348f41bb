#ifndef WEIR_PIPELINE_RUNTIME_NODE_H_
#define WEIR_PIPELINE_RUNTIME_NODE_H_

#include <functional>
#include <memory>
#include <optional>

#include <shared_mutex>
#include "common/base/mutex.h"
#include "pipeline/replay/reread.h"
#include "pipeline/runtime/host.h"
#include "pipeline/runtime/ingester.h"
#include "pipeline/runtime/session.h"
#include "pipeline/writes/property_change.h"

namespace weir::v1 {
class AdminRequest;
class Post;
class SchemaChange;
}  // namespace weir::v1

namespace weir {

// Holds a data directory for one process. It closes the engine and opens it
// again when the disk is full or the config has changed, which resumes from the
// last commit as a restart does. Thread-safe.
class Node final : public Host {
 public:
  using Loader = std::function<StatusOr<NodeConfig>()>;

  // Gives AlreadyExists if another process holds the directory. `load` reads
  // the config again. `serves` says that Run() will be called.
  static StatusOr<std::unique_ptr<Node>> Lock(NodeConfig config, Loader load,
                                              bool serves);
  ~Node() override;

  // Refuses the data directory of a cluster's node, as Lock() does.
  static Status CheckDirectory(const FileSystem& fs);

  // It applies the config too.
  Status Open() override;
  Status Run(const StopFlag& stop) override;
  // Beside Run() or without it.
  Status Administer(const v1::AdminRequest& request, const StopFlag& stop,
                    const ProgressSink& progress,
                    v1::AdminReply& reply) override;
  Status ReadConfigAgain(const StopFlag& stop) override;

  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override;

  // Requires: Run() is called.
  Status Submit(const v1::Submission& submission, const StopFlag& stop,
                v1::Receipt& receipt) override;

 private:
  // Work for the moment between two sessions, when nothing is being read.
  using PausedTask = std::function<Status(Session&)>;

  Node(NodeConfig config, Loader load, bool serves,
       std::unique_ptr<FileLock> lock);

  void ForEachEngine(const std::function<void(Engine&)>& visit) override;
  StatusOr<std::shared_ptr<Session>> Current(const StopFlag& stop);
  void Close();
  Status RunSession(const StopFlag& stop, bool& again);
  Status Interrupt(const PausedTask& interlude);
  Status Reload(const StopFlag& stop);

  // These are in node_submit.cc.

  Status AwaitVisible(const LogEnds& ends, const StopFlag& stop);
  // Runs `take` while no schema changes. It gives the ends to wait for, if any.
  using Taker = std::function<StatusOr<LogEnds>(Session&, const StopFlag&)>;
  Status TakeRows(const Taker& take, const StopFlag& stop);
  Status TakeWrites(const v1::Writes& writes, const StopFlag& stop,
                    v1::Receipt& receipt);
  Status TakePost(const v1::Post& post, const StopFlag& stop,
                  v1::Receipt& receipt);
  // Gives the ends of the rows from the API, once they are visible. `posted`
  // adds those of the post desks.
  StatusOr<LogEnds> AwaitWrites(const StopFlag& stop, bool posted = false);
  Status TakePropertyChange(const v1::PropertyChange& change,
                            const StopFlag& stop, v1::Receipt& receipt);
  Status CatchUp(const StopFlag& stop, v1::Receipt& receipt);
  StatusOr<int64_t> TakeSchemaChange(const v1::SchemaChange& change,
                                     const StopFlag& stop);

  const Loader load_;
  const std::unique_ptr<FileLock> lock_;
  const std::shared_ptr<Garbage> garbage_;
  // One interlude at a time.
  Mutex interrupt_mutex_;
  // Writers share the gate, and a schema change has it alone. The turnstile
  // comes first, so that a stream of writers cannot keep that waiting.
  Mutex turnstile_;
  std::shared_mutex gate_;
  Mutex snapshot_mutex_;
  PropertyLocks property_locks_;
  // Guards all below.
  Mutex mutex_;
  CondVar changed_;
  NodeConfig config_;
  std::shared_ptr<Session> session_;
  bool running_;
  std::string paused_;
  const PausedTask* interlude_ = nullptr;
  std::optional<Status> interlude_result_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_NODE_H_
