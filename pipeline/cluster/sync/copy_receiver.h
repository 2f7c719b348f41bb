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
  // Puts one request to the sender.
  std::function<StatusOr<v1::ShardAnswer>(const v1::CopyRequest&)> ask;
  // With the bytes that it has, and those of the whole copy.
  std::function<void(uint64_t, uint64_t)> progress = [](uint64_t, uint64_t) {};
  // Before the second try of a part. It doubles for the third.
  int64_t pause_ns = 250 * kMillisecond;
};

// The taking end of part sync: fills `fs` with one commit of another replica,
// its offsets included, and checks every part as `weir verify` does. The root
// file comes last. After an error, another call for the same sender keeps the
// parts that have arrived. Returns the bytes that it has received.
StatusOr<uint64_t> ReceiveCopy(FileSystem& fs, const CopyOptions& options,
                               const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_COPY_RECEIVER_H_
