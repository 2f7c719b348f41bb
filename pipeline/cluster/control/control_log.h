#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"
#include "pipeline/cluster/control/cluster_state.h"
#include "storage/fs/file_system.h"
#include "storage/model/offset.h"

namespace weir {

// Reads the control topic into a ClusterState, and changes that state by
// appending to the topic. The topic has one partition, whose order decides
// between concurrent changes: of the records that are based on one version,
// only the first is applied, and the writers of the others try again.
//
// One thread calls Follow() or Step(). The other methods are thread-safe. Those
// that wait depend on that thread, and return Unavailable once their `stop` is
// set.
class ControlLog final : private RecordSink {
 public:
  using State = std::shared_ptr<const ClusterState>;

  // `fs` is the node's data directory. All references must outlive this object.
  ControlLog(Log& log, std::string topic, FileSystem& fs,
             Scheduler& scheduler = Scheduler::Real())
      : log_(log), topic_(std::move(topic)), fs_(fs), scheduler_(scheduler) {}

  // Starts from the state that Save() last wrote, if any, which lets the node
  // answer queries while Kafka is down. Requires: called before all else.
  Status Load();
  // Writes the state to the data directory, unless it is already there.
  Status Save();

  // Reads what has arrived, as a step for Scheduler::RepeatUntilError(). An
  // outage is no error, but a topic that does not continue the state is.
  StatusOr<int64_t> Step();
  // Takes steps until one fails or `stop` is set.
  Status Follow(const StopFlag& stop);

  // Returns the newest state that has been read.
  State state() const;
  // Like state(), but first waits up to `timeout_ns` of real time for a version
  // beyond `version`.
  State StateAfter(uint64_t version, int64_t timeout_ns) const;
  // Asks Kafka for the topic's end offset.
  StatusOr<Offset> FindEnd() const;
  // Waits for a state with `version` or a later one.
  StatusOr<State> AwaitVersion(uint64_t version, const StopFlag& stop) const;
  // Waits for a state that includes all records before the offset `end`.
  StatusOr<State> AwaitOffset(Offset end, const StopFlag& stop) const;
  // Waits for a state that includes all records that the topic holds now.
  StatusOr<State> CatchUp(const StopFlag& stop) const;

  // Runs `edit` on a copy of the state, and appends the difference to the
  // topic. It calls `edit` again whenever another change has come first.
  // Returns a state that includes the change. After an error from Kafka, the
  // change may still take effect.
  StatusOr<State> Change(const std::function<Status(ClusterState&)>& edit,
                         const StopFlag& stop);

 private:
  enum class Race { kWon, kLost };

  // Opens `reader_` at `next_offset_`, if the topic has that offset.
  Status Connect();
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, Offset next_offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;
  Status ApplyRecord(const Record& record);
  // Appends `record`, waits until the state is newer than the record's base
  // version, and returns whether it was this record that took effect.
  StatusOr<Race> Propose(v1::ControlRecord record, const StopFlag& stop);
  // Keeps `writer` for the next call, unless it has failed.
  Status Append(const v1::ControlRecord& record, const StopFlag& stop,
                std::unique_ptr<LogWriter>& writer);
  StatusOr<State> Await(uint64_t version, Offset offset,
                        const StopFlag& stop) const;

  Log& log_;
  const std::string topic_;
  FileSystem& fs_;
  Scheduler& scheduler_;

  // Only Step() uses the reader, and the error that ends it.
  std::unique_ptr<LogReader> reader_;
  Status reader_error_;

  Mutex save_mutex_;
  uint64_t saved_version_ ABSL_GUARDED_BY(save_mutex_) = 0;

  mutable Mutex mutex_ ABSL_ACQUIRED_AFTER(save_mutex_);
  // Is notified when a record has been read, and when a proposal has ended.
  mutable CondVar changed_;
  State state_ ABSL_GUARDED_BY(mutex_) = std::make_shared<const ClusterState>();
  Offset next_offset_ ABSL_GUARDED_BY(mutex_) = 0;
  // The nonce of the one record that this node is proposing, or 0, and whether
  // that record has taken effect.
  uint64_t proposed_nonce_ ABSL_GUARDED_BY(mutex_) = 0;
  bool proposal_won_ ABSL_GUARDED_BY(mutex_) = false;
  // Null while a proposal uses the writer.
  std::unique_ptr<LogWriter> writer_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_CONTROL_LOG_H_
