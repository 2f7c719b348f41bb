#include "formats/tsm/field_cursor.h"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace weir {

void FieldCursor::AddFile(TsmFile& file, TimeRange times) {
  for (const TsmFile::Block& block : file.blocks()) {
    if (times.Overlaps(block.times) &&
        (block.deleted == nullptr || !block.deleted->Covers(block.times)))
      waiting_.push_back({&file, block, waiting_.size()});
  }
}

void FieldCursor::AddLogged(std::vector<TsmPoint> points) {
  std::ranges::stable_sort(points, {}, &TsmPoint::time);
  loaded_.push_back({SIZE_MAX, std::move(points)});
}

void FieldCursor::FindHead() {
  std::erase_if(loaded_, [](const Loaded& block) {
    return block.next == block.points.size();
  });
  head_ = nullptr;
  size_t rank = 0;
  for (Loaded& block : loaded_) {
    const std::vector<TsmPoint>& points = block.points;
    while (block.next + 1 < points.size() &&
           points[block.next + 1].time == points[block.next].time)
      ++block.next;
    const TsmPoint& point = points[block.next];
    if (head_ == nullptr || point.time < head_->time ||
        (point.time == head_->time && block.rank > rank)) {
      head_ = &point;
      rank = block.rank;
    }
  }
}

Status FieldCursor::Advance(const DamageHandler& handle) {
  if (!std::exchange(sorted_, true))
    std::ranges::sort(waiting_, std::greater(),
                      [](const Waiting& one) { return one.block.times.first; });
  for (Loaded& block : loaded_)
    block.next +=
        head_ != nullptr && block.points[block.next].time == head_->time;
  FindHead();
  while (
      !waiting_.empty() &&
      (head_ == nullptr || waiting_.back().block.times.first <= head_->time)) {
    const Waiting next = waiting_.back();
    waiting_.pop_back();
    Loaded block = {next.rank};
    const Status read =
        next.file->Read(next.block, block.strings, block.points);
    WEIR_RETURN_IF_ERROR(Tolerate(read, handle));
    if (read.ok()) loaded_.push_back(std::move(block));
    FindHead();
  }
  return OkStatus();
}

}  // namespace weir
