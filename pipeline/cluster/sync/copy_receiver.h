#ifndef WEIR_PIPELINE_CLUSTER_SYNC_COPY_RECEIVER_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_COPY_RECEIVER_H_

#include <cstdint>
#include <functional>

#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "storage/fs/file_system.h"
#include "weir/v1/peer.pb.h"

namespace weir {

struct CopyOptions {
  // Sends one request to the replica that is copied, and returns its answer.
  std::function<StatusOr<v1::ShardAnswer>(const v1::CopyRequest&)> ask;
  // Is called before each chunk, with the bytes done and those of the whole
  // copy.
  std::function<void(uint64_t, uint64_t)> progress = [](uint64_t, uint64_t) {};
  // The pause before the second try of a chunk or part. It doubles for the
  // third.
  int64_t pause_ns = 250 * kMillisecond;
};

// The receiving end of part sync. Fills `fs` with one commit of another
// replica, including its offsets, and checks every part as `weir verify` does.
// The root file is written last, so `fs` holds a store only on success. After
// an error, another call for the same sender keeps the parts that have arrived.
// Returns the number of bytes received.
StatusOr<uint64_t> ReceiveCopy(FileSystem& fs, const CopyOptions& options,
                               const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_COPY_RECEIVER_H_
