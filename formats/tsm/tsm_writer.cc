#include "formats/tsm/tsm_writer.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "common/base/big_endian.h"
#include "common/base/crc.h"
#include "formats/tsm/tsm_file.h"

namespace weir {
namespace {

// As InfluxDB cuts its own.
constexpr uint64_t kMaxFileBytes = uint64_t{2} << 30;
// Bounds the writer's memory.
constexpr size_t kMaxIndexBytes = 128 << 20;

}  // namespace

bool TsmWriter::full() const {
  return file_.size() + index_bytes_ >= kMaxFileBytes ||
         index_bytes_ >= kMaxIndexBytes || most_blocks_ == UINT16_MAX;
}

Status TsmWriter::Add(const std::string& key,
                      std::span<const TsmPoint> points) {
  if (index_.empty()) WEIR_RETURN_IF_ERROR(file_.Append(kTsmHeader));
  std::string data;
  EncodeTsmBlock(points, data);
  std::string block;
  PutBig(block, Crc32(data));
  block += data;
  Key& known = index_[key];
  index_bytes_ +=
      sizeof(Entry) +
      (known.blocks.empty() ? key.size() + sizeof(*index_.begin()) : 0);
  known.type = data[0];
  known.blocks.push_back({points[0].time, points.back().time, file_.size(),
                          static_cast<uint32_t>(block.size())});
  most_blocks_ = std::max(most_blocks_, known.blocks.size());
  written_.times.Extend({points[0].time, points.back().time});
  written_.values += points.size();
  return file_.Append(block);
}

StatusOr<ExportedFile> TsmWriter::Finish() {
  std::string footer;
  PutBig(footer, file_.size());
  for (auto& [name, key] : index_) {
    std::ranges::stable_sort(key.blocks, {}, &Entry::first);
    std::string entry;
    PutBig<uint16_t>(entry, name.size());
    PutByte(entry += name, key.type);
    PutBig<uint16_t>(entry, key.blocks.size());
    for (const Entry& block : key.blocks) {
      PutBig(entry, block.first);
      PutBig(entry, block.last);
      PutBig(entry, block.offset);
      PutBig(entry, block.size);
    }
    WEIR_RETURN_IF_ERROR(file_.Append(entry));
  }
  WEIR_RETURN_IF_ERROR(file_.Append(footer));
  WEIR_RETURN_IF_ERROR(file_.Sync());
  WEIR_RETURN_IF_ERROR(fs_.Rename(file_.path(), written_.path));
  WEIR_RETURN_IF_ERROR(fs_.Sync({written_.path}));
  written_.series = index_.size();
  written_.bytes = file_.size();
  return written_;
}

}  // namespace weir
