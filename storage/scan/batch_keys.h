#ifndef WEIR_STORAGE_SCAN_BATCH_KEYS_H_
#define WEIR_STORAGE_SCAN_BATCH_KEYS_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "storage/index/series_index.h"
#include "storage/model/series_key.h"

namespace weir {

// The series keys for one batch that was read from a part. Not thread-safe.
class BatchKeys final : public SeriesKeys {
 public:
  // Looks up the keys in `index`, which must be of the batch's segment. If
  // `selected` is given, it skips the rows whose entry is 0. Requires: the
  // batch is sorted.
  Status Load(SeriesIndex& index, const RowBatch& batch,
              const Buffer<uint8_t>* selected = nullptr);

  std::string_view KeyOf(int64_t series) override;

 private:
  std::vector<int64_t> ids_;
  std::vector<std::string_view> keys_;
  Arena arena_;
  size_t last_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_BATCH_KEYS_H_
