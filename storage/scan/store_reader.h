#ifndef WEIR_STORAGE_SCAN_STORE_READER_H_
#define WEIR_STORAGE_SCAN_STORE_READER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "common/rpc/live_source.h"
#include "storage/scan/view.h"

namespace weir {

// What a view must include of the ingester's memory.
struct ViewNeeds {
  bool rows = true;
  bool dead_letters = false;
  // The name of the rules whose rankings will be read.
  std::string rule;
  // In a cluster: the nodes' reports, and whichever shards answer.
  bool reports = false;
};

// Makes views of a data directory that it never writes. Thread-safe.
//
// A view holds a shared lock on the root file. The ingester removes files in
// the order in which commits dropped them, and waits for each replaced root to
// be unlocked, so that lock keeps the files of its commit and of all later
// ones.
class StoreReader {
 public:
  // `live` may be null, and must outlive the reader otherwise.
  StoreReader(std::shared_ptr<const FileSystem> fs, LiveSource* live)
      : fs_(std::move(fs)), live_(live) {}

  // Falls back to the newest commit if the ingester does not answer. Gives
  // Unavailable if no ingester has ever committed here.
  StatusOr<View> Open(const ViewNeeds& needs);

  // Of the directory as it is now. Does not ask the ingester.
  StatusOr<uint64_t> StoreId();

 private:
  // The memory parts received so far.
  struct Held {
    uint64_t incarnation = 0;
    std::map<uint64_t, Layer> layers;
  };

  StatusOr<View> OpenCommitted();
  StatusOr<std::shared_ptr<const Manifest>> Decode(const std::string& root);
  Status AddLive(const ViewNeeds& needs, View& view);

  const std::shared_ptr<const FileSystem> fs_;
  LiveSource* const live_;
  Mutex mutex_;
  // The last root file decoded, and the result. These three are guarded by
  // mutex_.
  std::string root_;
  std::shared_ptr<const Manifest> manifest_;
  Held held_;
  // The last catalog received, and its ID. Guarded by mutex_.
  std::pair<uint64_t, std::shared_ptr<const Catalog>> catalog_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_STORE_READER_H_
