#ifndef WEIR_PIPELINE_RUNTIME_LENDER_H_
#define WEIR_PIPELINE_RUNTIME_LENDER_H_

#include <memory>
#include <utility>
#include "common/base/mutex.h"
#include "common/base/status.h"

namespace weir {

// Owns an object that other threads borrow, and destroys the object on the
// owner's thread once the last borrower has let go. That lets the owner close a
// store, and know that its files are closed, before it opens the store again.
//
// Borrow() is thread-safe. Only the owner's thread may call the other methods.
template <typename T>
class Lender {
 public:
  ~Lender() { Destroy(); }

  // Starts to lend `object`. Requires: the lender is empty.
  void Put(std::unique_ptr<T> object) {
    WEIR_CHECK(object_ == nullptr);
    object_ = std::move(object);
    const MutexLock lock(mutex_);
    on_loan_ = true;
    loan_ = std::shared_ptr<T>(object_.get(), [this](T*) {
      const MutexLock returning(mutex_);
      on_loan_ = false;
      returned_.NotifyAll();
    });
  }

  // Returns a pointer that keeps the object alive, or null if the lender is
  // empty or the object is withdrawn.
  std::shared_ptr<T> Borrow() const {
    const MutexLock lock(mutex_);
    return loan_;
  }

  // Returns the object, also after Withdraw(), or null if the lender is empty.
  T* get() const { return object_.get(); }

  // Stops lending, and returns get(). Earlier borrowers keep their pointers.
  T* Withdraw() {
    MutexLock lock(mutex_);
    const std::shared_ptr<T> loan = std::exchange(loan_, nullptr);
    // If this is the last pointer, its deleter takes the mutex.
    lock.Unlock();
    return get();
  }

  // Withdraws the object, waits for its borrowers, and destroys it.
  void Destroy() {
    Withdraw();
    MutexLock lock(mutex_);
    while (on_loan_) returned_.Wait(lock);
    lock.Unlock();
    object_.reset();
  }

 private:
  std::unique_ptr<T> object_;
  mutable Mutex mutex_;
  CondVar returned_;
  std::shared_ptr<T> loan_ ABSL_GUARDED_BY(mutex_);
  bool on_loan_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_LENDER_H_
