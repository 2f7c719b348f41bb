"""The lint's check that every lock is annotated."""

from scripts.tree import TreeCase


class LocksTest(TreeCase):
    def check(self, text: str, name: str = "a.h") -> tuple[int, str]:
        self.write({name: text})
        return self.run_script("locks.py", name)

    def test_a_mutex_that_guards_data_or_gives_its_reason_passes(self) -> None:
        for text in (
            "mutable Mutex mutex_;\nint n_ ABSL_GUARDED_BY(mutex_) = 0;",
            "Mutex mutex;\nint* n ABSL_PT_GUARDED_BY(\n    state->mutex);",
            "// Lets one replay run at a time, and guards\n// no data.\nMutex mutex_;",
            "void F(Mutex& mutex);  // Unlike std::mutex.\nMutexLock lock(mutex);",
        ):
            with self.subTest(text):
                self.assertEqual(self.check(text), (0, ""))

    def test_each_unchecked_lock_fails_with_its_line(self) -> None:
        for text, fault in (
            ("\nstd::mutex mutex_;", "a.h:2: use the classes of common/base/mutex.h"),
            ("std::shared_mutex mutex_;", "in place of std::shared_mutex"),
            ("std::condition_variable changed_;", "in place of std::condition_variable"),
            ("void F() ABSL_NO_THREAD_SAFETY_ANALYSIS;", "switching the analysis off"),
            ("// Guards n_.\nMutex mutex_;\nint n_;", "a.h:2: no ABSL_GUARDED_BY names mutex_"),
            ("Mutex a_;\nMutex b_;\nint n_ ABSL_GUARDED_BY(a_);", "names b_"),
            ("// Guards no data.\nMutex a_;\nMutex b_ ABSL_ACQUIRED_AFTER(a_);", "names b_"),
            ("std::array<Mutex, 8> stripes_;", "names stripes_"),
        ):
            with self.subTest(text):
                status, output = self.check(text)
                self.assertEqual((status, output.count("\n")), (1, 1), output)
                self.assertIn(fault, output)

    def test_the_wrapper_may_use_the_standard_mutex(self) -> None:
        self.assertEqual(self.check("std::mutex mutex_;", "common/base/mutex.h"), (0, ""))
