"""Runs one file of Python tests for CTest, and ends with lines that scripts/lib/run_tests.py reads.

Usage: python3 -m tools.run_module MODULE
       python3 -m tools.run_module --list

WEIR_TEST_PATTERNS has words, and limits the run to the tests whose full names contain one. --list
prints the modules that have such a test.
"""

import os
import sys
import unittest
from typing import Any

from tools.paths import ROOT

# The exit status by which CTest knows that every test of the file was skipped.
ALL_SKIPPED = 77
PATTERNS = os.environ.get("WEIR_TEST_PATTERNS", "").split()


class _CountingResult(unittest.TextTestResult):
    """unittest's own totals mix tests with subtests and class fixtures."""

    passed = 0

    def __init__(self, stream: Any, descriptions: bool, verbosity: int) -> None:  # noqa: ANN401
        super().__init__(stream, descriptions, verbosity)

    def addSuccess(self, test: unittest.TestCase) -> None:  # noqa: N802
        super().addSuccess(test)
        self.passed += 1


def _loader() -> unittest.TestLoader:
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*" for pattern in PATTERNS] or None
    return loader


def list_modules() -> None:
    for path in sorted((ROOT / "tests").glob("*/test_*.py")):
        module, loader = f"{path.parent.name}.{path.stem}", _loader()
        has_match = loader.loadTestsFromName(module).countTestCases() > 0
        if loader.errors:
            # Its packages may not be installed yet, so only its name can be matched.
            has_match = any(pattern.partition(".")[0] in module for pattern in PATTERNS)
        if has_match:
            print(module)


def run(module: str) -> int:
    runner = unittest.TextTestRunner(sys.stdout, verbosity=2, resultclass=_CountingResult)
    result = runner.run(_loader().loadTestsFromName(module))
    assert isinstance(result, _CountingResult)
    # A test fails once, however many of its subtests do.
    problems = result.failures + result.errors
    failed = sorted({getattr(test, "test_case", test).id() for test, _ in problems})
    for test, reason in result.skipped:
        print(f"skipped: {test.id()}: {' '.join(reason.split())}")
    for name in failed:
        print(f"FAILED: {name}")
    print(f"passed: {result.passed}")
    if failed:
        return 1
    return ALL_SKIPPED if result.skipped and not result.passed else 0


if __name__ == "__main__":
    if sys.argv[1] == "--list":
        list_modules()
    else:
        sys.exit(run(sys.argv[1]))
