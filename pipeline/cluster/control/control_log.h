#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"
#include "pipeline/cluster/control/cluster_state.h"
#include "storage/fs/file_system.h"

namespace weir {

// Follows the control topic, and changes the cluster through it. Kafka's order
// of that one partition settles every race: of the records that build on one
// version, the first counts, and the writers of the others try again.
// Thread-safe.
class ControlLog final : private RecordSink {
 public:
  using State = std::shared_ptr<const ClusterState>;

  // Both must outlive this.
  ControlLog(Log& log, std::string topic, FileSystem& fs)
      : log_(log), topic_(std::move(topic)), fs_(fs) {}

  // Starts from the node's own copy, if it has one, which lets it answer
  // queries while Kafka is down. Requires: called before all else.
  Status Load();
  // Brings that copy up to date.
  Status Save();

  // Reads the topic until `stop` is set, and waits out any outage. It fails if
  // the topic is not the one that was read so far.
  Status Follow(const StopFlag& stop);

  State state() const;
  // The same, once its version is beyond `version` or the time is up.
  State StateAfter(uint64_t version, int64_t timeout_ns) const;
  // The topic's end offset.
  StatusOr<int64_t> FindEnd() const;
  // Each of these four needs Follow() to run.
  StatusOr<State> AwaitVersion(uint64_t version, const StopFlag& stop) const;
  // With all records before the offset `end`.
  StatusOr<State> AwaitOffset(int64_t end, const StopFlag& stop) const;
  // With all that the topic holds now.
  StatusOr<State> CatchUp(const StopFlag& stop) const;
  // Logs what `edit` makes of a copy of the state, and calls it again whenever
  // another change has come first. Returns a state that includes the change. If
  // Kafka fails meanwhile, it may take effect all the same.
  StatusOr<State> Change(const std::function<Status(ClusterState&)>& edit,
                         const StopFlag& stop);

 private:
  Status ReadOn(const StopFlag& stop);
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, int64_t next_offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;
  Status Take(const Record& record);
  Status Append(const v1::ControlRecord& record, const StopFlag& stop);
  StatusOr<State> Await(const std::function<bool()>& reached,
                        const StopFlag& stop) const;

  Log& log_;
  const std::string topic_;
  FileSystem& fs_;
  // What has ended the reader. It belongs to Follow().
  Status error_;

  // One change at a time. It guards `writer_`.
  std::timed_mutex change_mutex_;
  std::unique_ptr<LogWriter> writer_;
  Mutex save_mutex_;
  uint64_t saved_version_ = 0;  // Guarded by save_mutex_.

  // Guards all below.
  mutable Mutex mutex_;
  mutable CondVar changed_;
  State state_ = std::make_shared<const ClusterState>();
  int64_t next_offset_ = 0;
  // That of the record being written, until it has taken effect.
  uint64_t open_nonce_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_
