"""The count that ends a run of the tests, and the run's exit status."""

import sys

from scripts.tree import TreeCase
from tools.paths import ROOT

MODULE = """
import unittest

class T(unittest.TestCase):
    def test_one(self): pass
    def test_two(self): print("x" * 1_000_000)
    def test_skipped(self): self.skipTest("no\\nfile")
    def test_wrong(self):
        for n in range(3):
            with self.subTest(n): self.fail()
"""
TESTS = f"""
add_test(passes true)
add_test(fails false)
add_test(missing /no/such/program)
add_test(file {sys.executable} -B -m tools.run_module some)
set_tests_properties(file PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT PYTHONPATH={ROOT}/tests)
"""


class RunTestsTest(TreeCase):
    def run_tests(self, selection: str, patterns: str = "", ci: str = "") -> tuple[int, list[str]]:
        """Returns the exit status, and the lines after CTest's own."""
        self.write({"CTestTestfile.cmake": TESTS, "some.py": MODULE})
        status, output = self.run_script(
            "run_tests.py", ".", "-R", selection, WEIR_TEST_PATTERNS=patterns, CI=ci
        )
        return status, output.rpartition("\n\n")[2].splitlines()

    def test_it_counts_the_tests_within_a_file_and_names_those_that_did_not_pass(self) -> None:
        status, lines = self.run_tests(".")
        self.assertEqual((status, lines[-1]), (1, "3 passed, 3 failed, 1 skipped"))
        failed = [f"FAILED: {name}" for name in ("fails", "missing", "some.T.test_wrong")]
        self.assertCountEqual(lines[:-1], ["skipped: some.T.test_skipped: no file", *failed])

    def test_a_skip_fails_only_in_ci(self) -> None:
        for patterns, passed in (("skipped", 0), ("one skipped", 1)):
            for ci, expected in (("", 0), ("true", 1)):
                status, lines = self.run_tests("file", patterns, ci)
                self.assertEqual(
                    (status, lines[-1]), (expected, f"{passed} passed, 0 failed, 1 skipped")
                )

    def test_a_run_without_tests_fails(self) -> None:
        self.assertEqual(self.run_tests("nothing")[0], 1)
