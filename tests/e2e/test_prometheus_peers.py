"""weir against real Prometheus servers, promtool, and the Prometheus module's own code."""

import os
import random
import time
import unittest

import yaml

from e2e.harness.pages import blocks
from e2e.harness.peers import (
    Exporter,
    Prometheus,
    dump_blocks,
    output_of,
    promcheck,
    write_blocks,
)
from e2e.harness.shared import gzip_lines, shared_path
from e2e.harness.times import START
from e2e.harness.weir import Weir
from tools.paths import BUILD_DIR

QUERIES = [
    "requests_total",
    'requests_total{path=~"/c.*|/q.*",code!="500"}',
    'rate(requests_total{path!~"/c.*"}[2s])',
    "resets(requests_total[1m])",
    "queue_length",
    "max by (code) (increase(requests_total[3s]))",
    "histogram_quantile(0.9, rate(classic_seconds_bucket[2s]))",
    'count by (__name__) ({job="shop",__name__!~"native.*"})',
]
# Version 2.42 sends native histograms, but cannot read them from another server.
NATIVE_QUERIES = [
    "native_seconds",
    "rate(native_seconds[2s])",
    "histogram_quantile(0.9, rate(native_seconds[2s]))",
]


def from_guide(key, weir):
    """The lines that the guide gives for Prometheus's config."""
    texts = [text for _, text in blocks("docs/prometheus.md") if text.startswith(key)]
    return yaml.safe_load(texts[0].replace("17913", str(weir.ports["http"])))


class PrometheusPeersTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(groups=[{"name": "prom"}]))

    def round_trip(self, source):
        out = self.weir.directory / "out"
        (imported,) = self.weir.read("import", "prometheus", "--group", "prom", source)
        exported = self.weir.run("export", "prometheus", "--group", "prom", out)
        self.assertEqual((imported["rejected"], exported.stderr), (0, ""))
        return out

    def test_chunks_of_all_six_encodings_have_the_bytes_of_the_module(self):
        count = 600 * int(os.environ.get("WEIR_TEST_ROUNDS", "1"))
        report = output_of(promcheck(), "chunks", BUILD_DIR / "weir_chunk_peer", count)
        self.assertRegex(report, r"\A(\w+: [1-9]\d+ equal chunks .*\n){6}\Z")

    def test_the_modules_clients_write_both_versions_and_read_both_kinds(self):
        self.weir.configure(checkpoint_interval="200ms")
        self.weir.start("ingest")
        self.weir.start("query-svc")
        report = output_of(promcheck(), "remote", f"{self.weir.url}/prometheus/prom")
        self.assertRegex(report, r"\A(.*: 69 queries gave \d{5,} samples\n){3}\Z")
        counts = self.weir.read("query", "SELECT COUNT(*) AS n FROM __exemplars")
        self.assertEqual(counts, [{"n": 90}])

    def test_blocks_of_all_encodings_survive_import_and_export(self):
        source, compacted = self.weir.directory / "in", self.weir.directory / "compacted"
        output_of(promcheck(), "write-block", source)
        out = self.round_trip(source)
        expected = output_of(promcheck(), "dump", source)
        self.assertGreater(expected.count("\n"), 5000)
        self.assertGreater(len(list(source.glob("*/chunks/*"))), 1)
        output_of(promcheck(), "compact", out, compacted)
        for directory in (out, compacted):
            self.assertTrue(output_of(promcheck(), "dump", directory) == expected, directory)

    def check_promtool(self, lines):
        source = write_blocks(lines, self.weir.directory / "in")
        out = self.round_trip(source)
        expected = dump_blocks(source)
        self.assertEqual(expected.count("\n"), len(lines))
        self.assertTrue(dump_blocks(out) == expected)
        return out

    def test_promtools_blocks_give_the_same_dump_and_a_server_opens_them(self):
        rng = random.Random(1)
        odd = ["NaN", "+Inf", "-Inf", "-0", "1e-320", "9007199254740993", "0.1"]
        names = ["up", 'a{Z="1"}', 'a{b="x\\n\\"é\\\\",value="v"}', 'b:c{time="t",le="+Inf"}']
        lines = [
            f"{name} {rng.choice([*odd, step, rng.random()])} {START + step * 301}.{step % 7:03}"
            for name in names
            for step in range(400)
        ]
        server = Prometheus(self, {}, self.check_promtool(lines))
        (counted,) = server.query("count_over_time(up[3d])", time=START + 200_000)
        self.assertEqual(counted["value"][1], "400")

    def test_a_real_scrape_gives_the_same_dump(self):
        scrape = gzip_lines(shared_path("data/prometheus/node-exporter.prom.gz"))
        samples = [line for line in scrape if not line.startswith("#")]
        self.check_promtool(
            [f"{line} {START + 15 * step}" for line in samples for step in range(3)]
        )

    def test_a_server_that_reads_only_from_weir_answers_as_the_one_that_writes(self):
        self.weir.start("serve")
        job = {
            "job_name": "shop",
            "scrape_interval": "100ms",
            "static_configs": [{"targets": [f"127.0.0.1:{Exporter(self).port}"]}],
        }
        queries = QUERIES
        if Prometheus.major_version() > 2:
            job["scrape_native_histograms"], queries = True, QUERIES + NATIVE_QUERIES
        config = from_guide("remote_write", self.weir) | {"scrape_configs": [job]}
        config["remote_write"][0]["queue_config"] = {"batch_send_deadline": "100ms"}
        writer = Prometheus(self, config)
        reader = Prometheus(self, from_guide("remote_read", self.weir))
        writer.process.wait_until(lambda: writer.query("count_over_time(up[5m]) > 50"), "scrapes")
        end = round(time.time() - 0.5, 3)
        writer.process.wait_until(
            lambda: reader.query(f"timestamp(scrape_series_added) > {end + 1}"), "remote write"
        )
        span = {"path": "query_range", "start": end - 8, "end": end, "step": "70ms"}
        for promql in queries:
            expected = writer.query(promql, **span)
            self.assertTrue(expected, promql)
            self.assertEqual(reader.query(promql, **span), expected, promql)

        (counted,) = writer.query('histogram_count(native_seconds{path="/"})', time=end)
        statement = "SELECT histogram.count AS n FROM native_seconds TIME <= ? WHERE path = '/'"
        moment = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(end)) + f"{end % 1:.3f}Z"[1:]
        stored = self.weir.read(
            "query", statement + " ORDER BY TIME DESC LIMIT 1", "--param", moment
        )
        self.assertEqual(stored[0]["n"], int(counted["value"][1]))
        self.assertEqual(self.weir.total("rejected"), 0)

        # The server's own blocks, with its tombstones.
        writer.call("admin/tsdb/delete_series", **{"match[]": '{code="500"}', "end": end - 2})
        snapshot = writer.data / "snapshots" / writer.call("admin/tsdb/snapshot")["name"]
        self.weir.run("import", "prometheus", "--group", "history", snapshot)
        self.weir.run("export", "prometheus", "--group", "history", self.weir.directory / "out")
        opener = Prometheus(self, {}, self.weir.directory / "out")
        for promql in QUERIES + NATIVE_QUERIES:
            self.assertEqual(opener.query(promql, **span), writer.query(promql, **span), promql)
