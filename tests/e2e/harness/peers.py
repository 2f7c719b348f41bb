"""Real Prometheus and InfluxDB servers on loopback, and the Go program on Prometheus's module."""

import functools
import hashlib
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from urllib.parse import urlencode

import yaml

from e2e.harness.weir import TIMEOUT_SECONDS, Process
from tools.loopback import free_port, is_listening, request
from tools.paths import ROOT


def output_of(*command, **options):
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        timeout=TIMEOUT_SECONDS,
        check=False,
        **options,
    )
    if done.returncode != 0:
        raise AssertionError(f"{command} exited with {done.returncode}:\n{done.stderr[-3000:]}")
    return done.stdout


@functools.cache
def _fetch(script, *arguments):
    command = [ROOT / "scripts/lib" / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=1200, check=False)


def fetched(script, argument):
    """What one of the scripts that fill the cache prints. The test is skipped if that fails."""
    done = _fetch(script, argument)
    if done.returncode != 0:
        raise unittest.SkipTest(f"{argument} cannot be had: {done.stderr[-200:]}")
    return done.stdout.strip()


def program(package, name):
    """Debian's, or the one that WEIR_PROMETHEUS, WEIR_PROMTOOL or WEIR_INFLUXD names."""
    if chosen := os.environ.get(f"WEIR_{name.upper()}"):
        return chosen
    return f"{fetched('fetch-programs', package)}/usr/bin/{name}"


def promcheck():
    done = _fetch("build-promcheck")
    if done.returncode == 3:
        raise unittest.SkipTest(f"the Go program cannot be built: {done.stderr[-200:]}")
    if done.returncode != 0:
        raise AssertionError(done.stderr)
    return done.stdout.strip()


def promtool(*arguments):
    return output_of(program("prometheus", "promtool"), *arguments)


def write_blocks(lines, directory):
    """From samples in OpenMetrics."""
    text = directory.with_suffix(".om")
    text.write_text("".join(f"{line}\n" for line in lines) + "# EOF\n")
    promtool("tsdb", "create-blocks-from", "openmetrics", text, directory)
    return directory


def dump_blocks(directory):
    (directory / "wal").mkdir(exist_ok=True)
    return promtool("tsdb", "dump", directory)


def digest(directory):
    """Changes if any file below it does."""
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and hashlib.md5(path.read_bytes()).digest())
        for path in directory.rglob("*")
    }


class _Server:
    def __init__(self, test):
        self._test = test
        self.directory = Path(test.enterContext(tempfile.TemporaryDirectory(prefix="weir-peer-")))
        self.port = free_port()

    def _start(self, command, probe):
        self.process = Process(list(map(str, command)), self.directory)
        self._test.addCleanup(self.process.kill)
        self.process.wait_until(
            lambda: is_listening(self.port) and request(self.port, probe).status < 300, command[0]
        )


class Exporter(_Server):
    def __init__(self, test):
        super().__init__(test)
        self._start([promcheck(), "exporter", f"127.0.0.1:{self.port}"], "/metrics")


class Prometheus(_Server):
    def __init__(self, test, config, data=None):
        super().__init__(test)
        self.data = data or self.directory / "data"
        (self.directory / "config.yml").write_text(yaml.safe_dump(config))
        self._start(
            [
                program("prometheus", "prometheus"),
                f"--config.file={self.directory}/config.yml",
                f"--storage.tsdb.path={self.data}",
                f"--web.listen-address=127.0.0.1:{self.port}",
                "--storage.tsdb.retention.time=100y",
                "--enable-feature=native-histograms",
                "--web.enable-admin-api",
            ],
            "/-/ready",
        )

    @staticmethod
    def major_version():
        text = output_of(program("prometheus", "prometheus"), "--version")
        return 2 if "version 2." in text else 3

    def call(self, path, **parameters):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        reply = request(self.port, f"/api/v1/{path}", urlencode(parameters), form)
        content = json.loads(reply.text or "{}")
        # A remote read that fails gives only a warning.
        self._test.assertLess(reply.status, 300, reply.text)
        self._test.assertNotIn("remote_read", str(content.get("warnings")))
        return content.get("data")

    def query(self, promql, path="query", **parameters):
        result = self.call(path, query=promql, **parameters)["result"]
        return sorted(result, key=lambda series: sorted(series["metric"].items()))


class Influxd(_Server):
    def __init__(self, test):
        super().__init__(test)
        self.url = f"http://127.0.0.1:{self.port}"
        self.data = self.directory / "data"

    def start(self, flushes=False):
        """Unless it flushes, all that is written stays in its log."""
        config = self.directory / "influxdb.conf"
        config.write_text(f"""
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self.directory}/meta"
            [data]
            dir = "{self.data}"
            wal-dir = "{self.directory}/wal"
            cache-snapshot-write-cold-duration = "{"1s" if flushes else "1h"}"
            [monitor]
            store-interval = "1s"
            [http]
            bind-address = "127.0.0.1:{self.port}"
            """)
        self._start([program("influxdb", "influxd"), "-config", config], "/ping")

    def write(self, database, lines):
        reply = request(self.port, f"/write?db={database}", "\n".join(lines))
        self._test.assertEqual(reply.status, 204, reply.text)

    def flush(self, database):
        logs = self.directory / "wal" / database
        self.process.wait_until(
            lambda: not any(_size(path) for path in logs.rglob("*.wal")), "the flush"
        )

    def query(self, statement, database=""):
        parameters = urlencode({"q": statement, "db": database, "epoch": "ns"})
        (result,) = json.loads(request(self.port, f"/query?{parameters}", "").text)["results"]
        self._test.assertNotIn("error", result)
        return result.get("series", [])

    def rows(self, database, condition=""):
        """By measurement: the points, without their nulls."""
        found = {}
        for series in self.query(f"SELECT * FROM /.*/ {condition}", database):
            points = [zip(series["columns"], values, strict=True) for values in series["values"]]
            found[series["name"]] = in_order(points)
        return found


def _size(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def in_order(points):
    """Takes each as pairs of a name and a value."""
    present = [{name: value for name, value in point if value is not None} for point in points]
    return sorted(
        present,
        key=lambda point: (
            point["time"],
            sorted(p for p in point.items() if isinstance(p[1], str)),
        ),
    )
