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
      unread_.push_back({&file, block, unread_.size()});
  }
}

void FieldCursor::AddWalPoints(std::vector<TsmPoint> points) {
  std::ranges::stable_sort(points, {}, &TsmPoint::time);
  loaded_.push_back({SIZE_MAX, std::move(points)});
}

void FieldCursor::FindHead() {
  std::erase_if(loaded_, [](const LoadedBlock& block) {
    return block.next == block.points.size();
  });
  head_ = nullptr;
  size_t priority = 0;
  for (LoadedBlock& block : loaded_) {
    const std::vector<TsmPoint>& points = block.points;
    while (block.next + 1 < points.size() &&
           points[block.next + 1].time == points[block.next].time)
      ++block.next;
    const TsmPoint& point = points[block.next];
    if (head_ == nullptr || point.time < head_->time ||
        (point.time == head_->time && block.priority > priority)) {
      head_ = &point;
      priority = block.priority;
    }
  }
}

Status FieldCursor::Advance(const DamageHandler& handle) {
  if (!std::exchange(sorted_, true))
    std::ranges::sort(unread_, std::greater(), [](const UnreadBlock& one) {
      return one.block.times.first;
    });
  for (LoadedBlock& block : loaded_)
    block.next +=
        head_ != nullptr && block.points[block.next].time == head_->time;
  FindHead();
  while (
      !unread_.empty() &&
      (head_ == nullptr || unread_.back().block.times.first <= head_->time)) {
    const UnreadBlock next = unread_.back();
    unread_.pop_back();
    LoadedBlock block = {next.priority};
    const Status read =
        next.file->Read(next.block, block.strings, block.points);
    WEIR_RETURN_IF_ERROR(HandleDamage(read, handle));
    if (read.ok()) loaded_.push_back(std::move(block));
    FindHead();
  }
  return OkStatus();
}

}  // namespace weir
