"""Runs a program of scripts/lib on a small tree of files."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from tools.paths import ROOT


class TreeCase(unittest.TestCase):
    def setUp(self) -> None:
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="weir-tree-")))

    def write(self, files: dict[str, str]) -> None:
        for name, text in files.items():
            (self.top / name).parent.mkdir(parents=True, exist_ok=True)
            (self.top / name).write_text(text)

    def run_script(self, name: str, *arguments: str, **env: str) -> tuple[int, str]:
        """Returns the exit status and the output."""
        done = subprocess.run(
            [sys.executable, ROOT / "scripts/lib" / name, *arguments],
            cwd=self.top,
            env=os.environ | env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        return done.returncode, done.stdout
