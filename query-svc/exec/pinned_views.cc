#include "query-svc/exec/pinned_views.h"

#include <algorithm>
#include <chrono>
#include <set>
#include <utility>

#include "common/base/hash.h"
#include "common/base/worker_pool.h"

namespace weir {
namespace {

// A pinned view holds two file descriptors, and makes the ingester hold a
// third.
constexpr size_t kMaxPinnedViews = 192;

}  // namespace

PinnedViews::~PinnedViews() {
  MutexLock lock(mutex_);
  closing_ = true;
  std::thread expiry_thread = std::move(expiry_thread_);
  lock.Unlock();
  changed_.NotifyAll();
  if (expiry_thread.joinable()) expiry_thread.join();
}

uint64_t PinnedViews::Pin(View view) {
  const uint64_t id = RandomId() | 1;
  std::unique_ptr<FileLock> directory;
  if (const std::shared_ptr<const FileSystem>& fs = view.layers[0].fs)
    directory = fs->OpenLock("").value_or(nullptr);
  const MutexLock lock(mutex_);
  if (!expiry_thread_.joinable())
    expiry_thread_ =
        StartThread("weir-pages", [this] { ReleaseExpiredViews(); });
  entries_.push_back(
      {id, std::move(view), std::move(directory),
       ClampTime(Int128{SteadyNanos()} + limits_.page_timeout_ns)});
  while (entries_.size() > kMaxPinnedViews ||
         (entries_.size() > 1 && MemoryBytes() > limits_.memory_bytes))
    entries_.pop_front();
  changed_.NotifyAll();
  return id;
}

std::optional<View> PinnedViews::Use(uint64_t id) {
  const MutexLock lock(mutex_);
  const auto entry = std::ranges::find(entries_, id, &Entry::id);
  if (entry == entries_.end() ||
      (entry->directory != nullptr && !entry->directory->IsCurrent()))
    return std::nullopt;
  entry->expires_at =
      ClampTime(Int128{SteadyNanos()} + limits_.page_timeout_ns);
  entries_.splice(entries_.end(), entries_, entry);
  return entry->view;
}

void PinnedViews::Unpin(uint64_t id) {
  const MutexLock lock(mutex_);
  entries_.remove_if([id](const Entry& entry) { return entry.id == id; });
}

void PinnedViews::ReleaseExpiredViews() {
  MutexLock lock(mutex_);
  while (!closing_) {
    const int64_t now = SteadyNanos();
    entries_.remove_if(
        [now](const Entry& entry) { return entry.expires_at <= now; });
    const int64_t wait_ns =
        entries_.empty() ? kHour : entries_.front().expires_at - now;
    changed_.WaitFor(lock, std::min(wait_ns, kHour));
  }
}

uint64_t PinnedViews::MemoryBytes() const {
  // Views of nearly the same moment share their memory parts.
  std::set<const FileSystem*> counted;
  uint64_t bytes = 0;
  for (const Entry& entry : entries_) {
    for (size_t i = 1; i < entry.view.layers.size(); ++i) {
      const Layer& layer = entry.view.layers[i];
      if (!counted.insert(layer.fs.get()).second) continue;
      ForEachPart(layer.segments,
                  [&](const Segment&, Slot, const PartInfo& part) {
                    bytes += part.bytes;
                  });
    }
  }
  return bytes;
}

Status ViewReleasedError() {
  return FailedPrecondition(
      "the state that this statement's first page read is no longer kept; run "
      "the statement again, and ask the same service for each page within "
      "`query.page_timeout` of the one before");
}

}  // namespace weir
