"""Runs the C++ and the end-to-end tests, and ends with one line that counts both.

A process for each core, and one more since tests often wait, takes a share of the C++ tests, or one
file of the others, at a time. With CI=true a skipped test fails the run.
"""

import io
import os
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tools.paths import BUILD_DIR, ROOT

UNIT_SHARES = 4


@dataclass
class Tally:
    passed: int = 0
    failed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    output: str = ""


def run_unit_tests(share: int) -> Tally:
    with tempfile.TemporaryDirectory() as directory:
        report = Path(directory) / "report.xml"
        done = subprocess.run(
            [BUILD_DIR / "weir_tests", "--gtest_brief=1", f"--gtest_output=xml:{report}"],
            env=os.environ
            | {"GTEST_TOTAL_SHARDS": str(UNIT_SHARES), "GTEST_SHARD_INDEX": str(share)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
        cases = ElementTree.parse(report).findall(".//testcase") if report.exists() else []
    tally = Tally(output=done.stdout.decode(errors="replace"))
    for case in cases:
        name = f"{case.get('classname')}.{case.get('name')}"
        if case.find("failure") is not None:
            tally.failed.append(name)
        elif case.get("result") == "completed":
            tally.passed += 1
        else:
            tally.skipped.append(name)
    if (done.returncode != 0 or not cases) and not tally.failed:
        tally.failed.append(
            f"weir_tests (exit status {done.returncode}, {len(cases)} tests reported)"
        )
    return tally


class _CountingResult(unittest.TextTestResult):
    """unittest's own totals mix tests with subtests and class fixtures."""

    passed = 0

    def __init__(self, stream: Any, descriptions: bool, verbosity: int) -> None:  # noqa: ANN401
        super().__init__(stream, descriptions, verbosity)

    def addSuccess(self, test: unittest.TestCase) -> None:  # noqa: N802
        super().addSuccess(test)
        self.passed += 1


def run_end_to_end_tests(file: Path, patterns: list[str]) -> Tally:
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*" for pattern in patterns] or None
    suite = loader.discover(str(file.parent), file.name, str(ROOT / "tests"))
    if suite.countTestCases() == 0:
        return Tally()
    with redirect_stdout(io.StringIO()) as output:
        result = unittest.TextTestRunner(output, verbosity=2, resultclass=_CountingResult).run(
            suite
        )
    assert isinstance(result, _CountingResult)
    # A test fails once, however many of its subtests do.
    problems = result.failures + result.errors
    return Tally(
        result.passed,
        sorted({getattr(test, "test_case", test).id() for test, _ in problems}),
        [f"{test.id()}: {reason}" for test, reason in result.skipped],
        output.getvalue(),
    )


def main(patterns: list[str]) -> int:
    total = Tally()
    with ProcessPoolExecutor(
        int(os.environ.get("WEIR_JOBS", len(os.sched_getaffinity(0)))) + 1
    ) as pool:
        files = sorted((ROOT / "tests/e2e").glob("test_*.py"))
        jobs = [
            pool.submit(run_unit_tests, share) for share in range(0 if patterns else UNIT_SHARES)
        ]
        jobs += [pool.submit(run_end_to_end_tests, file, patterns) for file in files]
        for job in as_completed(jobs):
            tally = job.result()
            print(tally.output, end="")
            total.passed += tally.passed
            total.failed += tally.failed
            total.skipped += tally.skipped
    if not (total.passed or total.failed or total.skipped):
        total.failed.append("no test was found")

    print()
    for name in total.skipped:
        print(f"skipped: {name}")
    for name in total.failed:
        print(f"FAILED: {name}")
    skips_fail = bool(total.skipped) and os.environ.get("CI") == "true"
    if skips_fail:
        print("With CI=true no test may be skipped.")
    print(f"{total.passed} passed, {len(total.failed)} failed, {len(total.skipped)} skipped")
    return 1 if total.failed or skips_fail else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
