#ifndef WEIR_COMMON_BASE_ARENA_H_
#define WEIR_COMMON_BASE_ARENA_H_

#include <algorithm>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

namespace weir {

// Allocates bytes from large pages and frees them all at once. The bytes keep
// their address until Clear() or Rewind(), also when the arena is moved. Not
// thread-safe.
class Arena {
 public:
  std::string_view Copy(std::string_view bytes) {
    if (bytes.empty()) return {};
    char* place = Allocate(bytes.size());
    std::memcpy(place, bytes.data(), bytes.size());
    return {place, bytes.size()};
  }

  char* Allocate(size_t size) {
    if (pages_.empty() || size > page_size_ - used_) {
      page_size_ = std::max(size, std::min(bytes_, kMaxPageBytes));
      pages_.emplace_back(new char[page_size_]);
      bytes_ += page_size_;
      used_ = 0;
    }
    used_ += size;
    return pages_.back().get() + used_ - size;
  }

  void Clear() {
    pages_.clear();
    bytes_ = 0;
  }

  // Frees all bytes as Clear() does, but keeps one small page for reuse.
  void Rewind() {
    if (pages_.size() == 1 && page_size_ <= kMaxPageBytes) {
      used_ = 0;
      return;
    }
    const size_t size = std::min(bytes_, kMaxPageBytes);
    Clear();
    if (size > 0) Allocate(size);
    used_ = 0;
  }

  size_t bytes() const { return bytes_; }

 private:
  // Pages double up to this size, which bounds the unused space in the last
  // page.
  static constexpr size_t kMaxPageBytes = 64 << 10;

  std::vector<std::unique_ptr<char[]>> pages_;
  size_t page_size_ = 0;
  size_t used_ = 0;
  size_t bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_ARENA_H_
