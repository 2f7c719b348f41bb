"""What imports and exports promise for both formats. The inputs are weir's own exports."""

import os
import shutil
import signal
import subprocess
import unittest

from e2e.harness.damage import flip
from e2e.harness.peers import digest
from e2e.harness.times import DAY, START, rfc3339
from e2e.harness.weir import Weir
from e2e.test_memory import SANITIZED
from tools.paths import WEIR
from tools.waiting import wait_until

RULE = {"name": "sum", "measure": "cpu", "field": "value", "window": "1m", "reduce": "sum"}
GROUPS = [{"name": "new", "topn": [RULE | {"by": ["host"]}]}]
SOURCES = [{"topic": "t", "format": "influx", "group": "old", "precision": "s"}]


def lines(hosts, steps, step_seconds):
    return (
        f"cpu,host=h{host} value={host} {START + step * step_seconds}"
        for step in range(steps)
        for host in range(hosts)
    )


class Transfers:
    system = damaged_file = ""

    def export(self, rows):
        self.weir = self.enterContext(Weir(groups=GROUPS, sources=SOURCES))
        self.weir.produce("t", rows)
        self.weir.ingest()
        self.files = self.weir.directory / "files"
        return self.weir.run("export", self.system, "--group", "old", self.files)

    def command(self, *options):
        return ["import", self.system, "--group", "new", self.files, *options]

    def load(self, *options):
        return self.weir.read(*self.command(*options))[0]

    def rows_on_disk(self):
        return sum(len(self.weir.read("dump", part)) for part in self.weir.parts("new"))

    def test_a_second_run_stores_nothing_twice_with_or_without_an_ingester(self):
        self.export(lines(3, 40, DAY // 4))
        before = digest(self.files)
        counts = {"values": 120, "rows": 120, "rejected": 0, "expired": 0, "damaged": 0}
        for run in range(3):
            if run == 2:
                self.weir.start("serve")
            self.assertEqual(self.load(), counts)
            self.assertEqual(self.weir.values("sum", "host"), {"h2": 80, "h1": 40, "h0": 0})
            self.assertEqual(self.rows_on_disk(), 120)
        self.assertEqual(digest(self.files), before)
        self.weir.run("verify")

    def test_a_range_a_ttl_and_live_rows_each_keep_some_values_out(self):
        self.export(lines(2, 4, DAY))
        self.weir.configure(sources=[*SOURCES, SOURCES[0] | {"topic": "u", "group": "new"}])
        self.weir.produce("u", [f"cpu,host=h1 value=10 {START + DAY}"])
        self.weir.ingest()
        span = ["--from", rfc3339(START + DAY), "--to", rfc3339(START + 3 * DAY)]
        self.assertEqual(self.load(*span)["rows"], 4)
        self.assertEqual(self.weir.values("sum", "host"), {"h1": 11, "h0": 0})
        part = self.weir.read("export", self.system, "--group", "old", self.files / "part", *span)
        self.assertEqual(sum(file["values"] for file in part), 4)
        shutil.rmtree(self.files / "part")
        self.weir.configure(groups=[GROUPS[0] | {"ttl": "1d"}])
        self.assertIn("older than the ttl", self.weir.run(*self.command()).stderr)

    def test_a_declared_measure_takes_what_fits_and_the_rest_are_dead_letters(self):
        self.export(["cpu,host=1 value=2 5", "cpu,host=x value=3 5", "cpu,host=y value=3 5"])
        measure = {
            "name": "cpu",
            "entity": ["host"],
            "tags": {"host": "int"},
            "fields": {"value": "int"},
        }
        self.weir.configure(groups=[GROUPS[0] | {"measures": [measure]}])
        self.assertEqual(self.load()["rejected"], 2)
        self.assertEqual(self.weir.values("sum", "host"), {1: 2})
        self.assertEqual(self.weir.total("rejected"), 2)
        letters = self.weir.read("dead-letters")
        self.assertEqual([letter["topic"] for letter in letters], [f"__import_{self.system}"] * 2)
        self.assertRegex(letters[0]["payload"], r'^cpu.host="?x.* (value=)?3(.0)? 5000')

    def test_damage_is_named_with_its_offset_and_can_be_skipped(self):
        self.export(lines(3, 5, 60))
        (path,) = self.files.glob(self.damaged_file)
        flip(path, 12)
        cause = rf"{path}: the (chunk at offset 8|block at offset 5) fails its checksum"
        self.assertRegex(self.weir.run(*self.command(), status=1).stderr, cause)
        skipped = self.weir.run(*self.command("--skip-damaged"))
        self.assertRegex(skipped.stderr, cause)
        self.assertEqual(self.weir.values("sum", "host"), {"h2": 10, "h1": 5})

    def test_mistakes_are_named(self):
        self.export(["cpu value=1 1"])
        empty = self.weir.directory / "empty"
        empty.mkdir()
        self.weir.configure(
            groups=[
                {"name": "web", "streams": [{"name": "s", "entity": ["a"], "tags": {"a": "int"}}]}
            ]
        )
        for verb, group, path, status, cause in [
            ("import", "new", empty, 1, "holds no"),
            ("import", "new", empty / "x", 1, "No such file"),
            ("import", "new", "", 2, "PATH is empty"),
            ("import", "web", self.files, 1, "holds streams"),
            ("export", "odl", empty, 1, 'did you mean "old"'),
            ("export", "old", self.files, 1, "is not empty"),
            ("export", "old", self.weir.data_dir / "x", 1, "in the data directory"),
        ]:
            done = self.weir.run(verb, self.system, "--group", group, path, status=status)
            self.assertIn(cause, done.stderr)

    def test_a_large_import_stays_within_the_budget_and_survives_a_kill(self):
        hosts, steps, memory_mib = 500, 2000 * int(os.environ.get("WEIR_TEST_ROUNDS", "1")), 64
        self.export(lines(hosts, steps, 60))
        self.weir.configure(memory=f"{memory_mib}MiB")

        def interrupted_by(signal_number):
            parts = set(self.weir.parts("new"))
            process = self.weir.spawn(*self.command())
            status = process.signal_when(lambda: set(self.weir.parts("new")) - parts, signal_number)
            if status == 0:
                # It ended before the signal came. The next attempt needs something to do.
                shutil.rmtree(self.weir.data_dir)
                return False
            self.assertRegex(f"{status}:{process.log()}", "(?s)^(1:.*none twice|-9:)")
            return True

        wait_until(lambda: interrupted_by(signal.SIGINT), "an interrupted import")
        wait_until(lambda: interrupted_by(signal.SIGKILL), "a killed import")
        command = [WEIR, *self.command(), "-c", self.weir.config_path]
        # The kernel would count this process's memory too.
        done = subprocess.run(["/usr/bin/time", "-f%M", *command], capture_output=True, check=True)
        if not SANITIZED:
            # The program and its libraries take about 60 MiB by themselves.
            self.assertLess(int(done.stderr.split()[-1]) / 1024, 1.25 * memory_mib + 60)
        sums = {f"h{host}": host * steps for host in range(hosts)}
        self.assertEqual(self.weir.values("sum", "host"), sums)


class PrometheusTest(Transfers, unittest.TestCase):
    system, damaged_file = "prometheus", "*/chunks/000001"

    def test_what_a_block_cannot_hold_is_reported(self):
        self.export([])
        self.weir.configure(sources=[SOURCES[0] | {"precision": "ns"}])
        self.weir.produce(
            "t", [f'm s="x",big={2**53 + 1}i,v=1 1000000', "m v=2 1000001", "m v=3 2000001"]
        )
        self.weir.ingest()
        self.assertEqual(
            self.weir.run("export", self.system, "--group", "old", self.files).stderr.splitlines(),
            [
                '1 value of "big" in "m": rounded to the nearest float',
                '1 value of "s" in "m": left out, since Prometheus has only numbers and histograms',
                '1 value of "v" in "m": left out, since the series '
                "has an earlier sample in the same millisecond",
                '1 value of "v" in "m": moved to the start of the millisecond',
            ],
        )


class TsmTest(Transfers, unittest.TestCase):
    system, damaged_file = "tsm", "*.tsm"

    def test_what_a_file_cannot_hold_is_reported(self):
        rows = ["m v=1.5 1", "m v=2i 2", 'm v="x" 3', f"m v={2**53 + 1}i 4", "m,time=t w=1 5"]
        self.assertEqual(
            self.export(rows).stderr.splitlines(),
            [
                '2 values of "v" in "m": left out, since InfluxDB allows a field only one type',
                '1 value of "v" in "m": written as floats, since InfluxDB '
                "allows a field only one type",
                '1 value of "w" in "m": left out, since InfluxDB cannot name the series or field',
            ],
        )
