#ifndef WEIR_COMMON_BASE_BUFFER_H_
#define WEIR_COMMON_BASE_BUFFER_H_

#include <memory>
#include <utility>
#include <vector>

namespace weir {

// An allocator that leaves new numbers uninitialised. Column code overwrites
// them at once, so zeroing them would be wasted work.
template <typename T>
struct UninitializedAllocator : std::allocator<T> {
  template <typename U>
  struct rebind {
    using other = UninitializedAllocator<U>;
  };
  template <typename U, typename... Args>
  void construct(U* place, Args&&... args) {
    if constexpr (sizeof...(Args) == 0) {
      ::new (static_cast<void*>(place)) U;
    } else {
      ::new (static_cast<void*>(place)) U(std::forward<Args>(args)...);
    }
  }
};

// A vector whose resize(n) does not set the new elements to zero.
template <typename T>
using Buffer = std::vector<T, UninitializedAllocator<T>>;

}  // namespace weir

#endif  // WEIR_COMMON_BASE_BUFFER_H_
