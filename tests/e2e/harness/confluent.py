"""Runs the scripts that need a newer confluent-kafka than Debian's."""

import functools
import json
import os
import subprocess
import unittest

from e2e.harness.peers import output_of
from tools.paths import ROOT

_FOLDER = ROOT / "tests/interop/confluent"


@functools.cache
def _fetch():
    command = [ROOT / "scripts/lib/fetch-wheels", _FOLDER / "requirements.txt"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def _run(script, job):
    if _fetch().returncode != 0:
        raise unittest.SkipTest(f"confluent-kafka cannot be had: {_fetch().stderr[-200:]}")
    python = f"{_fetch().stdout.strip()}/bin/python"
    # The registry is on loopback.
    output_of(python, _FOLDER / script, input=json.dumps(job), env=os.environ | {"NO_PROXY": "*"})


def serialize(**job):
    _run("serialize.py", job)


def add_user(**job):
    _run("add_user.py", job)
