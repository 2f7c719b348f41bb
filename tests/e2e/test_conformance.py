"""BanyanDB's own integration cases pass, in memory, after a restart and after a full merge."""

import re
import subprocess
import sys
import unittest

from e2e.harness.shared import shared_path
from e2e.harness.weir import TIMEOUT_SECONDS, Weir

KINDS = ("measure", "topn", "stream", "trace", "property")


class Pack:
    def run_pack(self, weir, *options):
        done = subprocess.run(
            [
                sys.executable,
                shared_path("conformance/run.py"),
                "--url",
                weir.url,
                "--ql",
                *options,
            ],
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        for kind in KINDS:
            self.assertRegex(done.stdout, rf"(?m)^{kind}: [1-9]\d* passed, 0 failed$")
        return done.stdout

    def load_pack(self, weir):
        """Returns the base time."""
        return re.search(r"base time (\S+)", self.run_pack(weir))[1]


class ConformanceTest(Pack, unittest.TestCase):
    def test_the_pack_passes_against_separate_processes(self):
        weir = self.enterContext(Weir())
        processes = [weir.start("ingest"), weir.start("query-svc")]
        base_time = self.load_pack(weir)

        for process in processes:
            process.stop()
        weir.start("ingest")
        weir.start("query-svc")
        self.run_pack(weir, "--no-load", "--base-time", base_time)
        weir.run("compact")
        self.run_pack(weir, "--no-load", "--base-time", base_time)
        weir.run("verify")
