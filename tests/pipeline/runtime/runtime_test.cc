#include <atomic>
#include <memory>
#include <thread>
#include <vector>
#include "common/base/time.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "pipeline/runtime/lender.h"
#include "pipeline/runtime/reopen_policy.h"
#include "pipeline/runtime/thread_group.h"
#include "storage/fs/file_system.h"

namespace weir {

namespace {

using ReopenAction = ReopenPolicy::Action;

TEST(ReopenPolicyTest, ThePauseOnAFullDiskDoublesUntilTheStoreHasWorkedAgain) {
  ReopenPolicy policy;
  int64_t now = kHour;
  std::vector<int64_t> seconds;
  for (const int64_t worked :
       {kSecond, kSecond, kSecond, kSecond, kSecond, 2 * kMinute}) {
    now += worked;
    const auto [action, pause] =
        policy.OnFailure(ResourceExhausted("full"), now);
    EXPECT_EQ(action, ReopenAction::kWaitForRoom);
    seconds.push_back(pause / kSecond);
    now += pause;
  }
  EXPECT_THAT(seconds, testing::ElementsAre(1, 2, 4, 8, 8, 1));
}

TEST(ReopenPolicyTest, AStoreIsBrokenOnlyIfTheSameFileFailsAgainUnrepaired) {
  ReopenPolicy policy;
  const auto fail = [&](const char* message, const char* path) {
    return policy.OnFailure(kDamagedPath.Attach(DataLoss(message), path), 0)
        .action;
  };
  EXPECT_EQ(fail("damaged", "a"), ReopenAction::kReopen);
  EXPECT_EQ(fail("damaged", "b"), ReopenAction::kReopen);
  policy.ForgetDamage();
  EXPECT_EQ(fail("damaged", "b"), ReopenAction::kReopen);
  EXPECT_EQ(fail("in other words", "b"), ReopenAction::kBroken);
  EXPECT_EQ(policy.OnFailure(FailedPrecondition("no"), 0).action,
            ReopenAction::kFail);
}

TEST(ReopenPolicyTest, DamageWithoutAPathRepeatsOnlyIfTheErrorIsTheSame) {
  ReopenPolicy policy;
  EXPECT_EQ(policy.OnFailure(DataLoss("one"), 0).action, ReopenAction::kReopen);
  EXPECT_EQ(policy.OnFailure(DataLoss("two"), 0).action, ReopenAction::kReopen);
  EXPECT_EQ(policy.OnFailure(DataLoss("two"), 0).action, ReopenAction::kBroken);
}

TEST(LenderTest, TheOwnerDestroysTheObjectAfterTheLastBorrowerHasLetGo) {
  struct Object {
    ~Object() { destroyed_on = std::this_thread::get_id(); }
    std::thread::id& destroyed_on;
  };
  std::thread::id destroyed_on;
  Lender<Object> lender;
  EXPECT_EQ(lender.Borrow(), nullptr);
  lender.Put(std::unique_ptr<Object>(new Object{destroyed_on}));
  std::atomic<bool> done = false;
  std::thread borrower([&, borrowed = lender.Borrow()]() mutable {
    while (lender.Borrow() != nullptr) std::this_thread::yield();
    done = true;
    borrowed.reset();
  });
  lender.Destroy();
  EXPECT_TRUE(done);
  EXPECT_EQ(destroyed_on, std::this_thread::get_id());
  borrower.join();
}

TEST(ThreadGroupTest, AFailureHaltsTheGroupAndAStopEndsAnyPause) {
  ThreadGroup threads;
  threads.Repeat("pauses", [] { return 24 * kHour; });
  threads.Start("cancelled", [] { return Cancelled("no failure"); });
  threads.Start("fails", [] { return DataLoss("the cause"); });
  EXPECT_FALSE(threads.halt().Sleep(24 * kHour));
  threads.Stop();
  EXPECT_EQ(threads.failure(), DataLoss("the cause"));
}

}  // namespace

}  // namespace weir
