"""Runs tests through CTest, and ends with one line that counts them.

Usage: run_tests.py BUILD_DIR [CTEST_ARGUMENT...]

To CTest a file of Python tests is one test. The line counts each test in such a file, from what
tests/tools/run_module.py prints. With CI=true a skipped test fails the run.
"""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

# This ends a test that hangs. The slowest takes a tenth of it.
TIMEOUT_SECONDS = 1800
# The report would otherwise lack the end of a long output, which has the counts.
MAX_OUTPUT_BYTES = 100 << 20


@dataclass
class Tally:
    passed: int = 0
    failed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add(self, case: ElementTree.Element) -> None:
        """Counts one test of CTest's JUnit report."""
        name, output = case.get("name", ""), case.findtext("system-out", "")
        # CTest also reports a test whose program is missing as skipped, with another message.
        skip = case.find("skipped")
        is_skipped = skip is not None and skip.get("message", "").startswith("SKIP_")
        is_failed = case.get("status") != "run" and not is_skipped
        if counts := re.findall(r"(?m)^passed: (\d+)$", output):
            self.passed += int(counts[-1])
            self.skipped += re.findall(r"(?m)^skipped: (.*)$", output)
            if is_failed:
                self.failed += re.findall(r"(?m)^FAILED: (.*)$", output) or [name]
        elif is_failed:
            self.failed.append(name)
        elif is_skipped:
            self.skipped.append(": ".join([name, *re.findall(r": Skipped\n(.+)", output)[:1]]))
        else:
            self.passed += 1


def run_ctest(build_dir: str, arguments: list[str]) -> Tally:
    # One more than the cores, since tests often wait.
    jobs = int(os.environ.get("WEIR_JOBS", len(os.sched_getaffinity(0)))) + 1
    tally = Tally()
    with tempfile.TemporaryDirectory() as directory:
        report = Path(directory) / "report.xml"
        options = {
            "--test-dir": build_dir,
            "--parallel": jobs,
            "--timeout": TIMEOUT_SECONDS,
            "--output-junit": report,
            "--test-output-size-passed": MAX_OUTPUT_BYTES,
            "--test-output-size-failed": MAX_OUTPUT_BYTES,
        }
        command = ["ctest", "--output-on-failure", "--progress", "--no-tests=error"]
        command += [str(word) for option in options.items() for word in option]
        status = subprocess.run([*command, *arguments], check=False).returncode
        for case in ElementTree.parse(report).iter("testcase") if report.exists() else []:
            tally.add(case)
    if status != 0 and not tally.failed:
        tally.failed.append(f"ctest (exit status {status})")
    return tally


def main(build_dir: str, *arguments: str) -> int:
    total = run_ctest(build_dir, list(arguments))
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
    sys.exit(main(*sys.argv[1:]))
