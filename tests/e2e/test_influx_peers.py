"""weir against a real influxd: its files come in, and it serves those that go out."""

import gzip
import os
import random
import unittest

from e2e.harness.pages import blocks
from e2e.harness.peers import Influxd, digest, in_order, output_of
from e2e.harness.shared import shared_path
from e2e.harness.times import DAY, START, epoch
from e2e.harness.weir import Weir
from tools.paths import BUILD_DIR

SECOND = 10**9
SERIES = ["cpu,host=a", "cpu,host=b,zone=eu", "cpu", r"odd\ m\,x,k\ \=y=v\,1\ é", "mem,host=a"]


def random_lines(rng, count):
    """Each has some of the fields. Their times meet those of other calls, and span three shards."""
    lines = []
    for _ in range(count):
        fields = [
            f"f={rng.choice([rng.random(), 1.5, -1e300, 5e-324])}",
            f"i={rng.choice([rng.randrange(100), -(2**63), 2**63 - 1])}i",
            f"b={rng.choice(['t', 'false'])}",
            's="{}"'.format(rng.choice(["x", 'a \\"b\\", é', "two\nlines"])),
            rf"with\ space\,={rng.randrange(9)}i",
        ]
        time = (START + rng.randrange(400) * 3600) * SECOND + rng.choice([0, 0, 1])
        chosen = ",".join(rng.sample(fields, rng.randint(1, 4)))
        lines.append(f"{rng.choice(SERIES)} {chosen} {time}")
    return lines


def stored(weir, group, measures):
    """As Influxd.rows() gives them."""
    found = {}
    for measure in measures:
        rows = weir.read("query", f'SELECT * FROM MEASURE "{measure}" IN {group} LIMIT 1000000')
        for row in rows:
            seconds, _, fraction = row["time"].rstrip("Z").partition(".")
            row["time"] = int(epoch(seconds + "Z")) * SECOND + int(fraction.ljust(9, "0"))
        found[measure] = in_order(row.items() for row in rows)
    return found


class InfluxPeersTest(unittest.TestCase):
    def setUp(self):
        rule = {"name": "n", "measure": "steady", "field": "n", "window": "1m", "reduce": "sum"}
        self.weir = self.enterContext(Weir(groups=[{"name": "infra", "topn": [rule]}]))

    def serve_export(self):
        """Follows the guide."""
        server = Influxd(self)
        server.start()
        prepare, move = [text for _, text in blocks("docs/influxdb.md") if "staged" in text]
        environment = os.environ | {
            "PATH": f"{BUILD_DIR}:{os.environ['PATH']}",
            "no_proxy": "*",
            "INFLUX": server.url,
            "DATA": str(server.data),
        }
        output_of("bash", "-ec", prepare, cwd=self.weir.directory, env=environment)
        server.process.stop()
        output_of("bash", "-ec", move, cwd=self.weir.directory, env=environment)
        server.start()
        with self.assertRaisesRegex(AssertionError, "must be new"):
            output_of("bash", "-ec", prepare, cwd=self.weir.directory, env=environment)
        return server

    def fill(self, server):
        rng = random.Random(1)
        server.start(flushes=True)
        server.query("CREATE DATABASE db")
        # Runs of times and of integers, and several blocks for a key.
        steady = [
            f"steady,host=a n={3 * n}i,k={n % 7}i {(START + n) * SECOND}" for n in range(2500)
        ]
        server.write("db", [*steady, "old v=1 -1000000000", "dropped v=1 1"])
        for _ in range(2):
            server.write("db", random_lines(rng, 1500))
            server.flush("db")
        server.process.stop()
        server.start()
        day = f"time >= {START + DAY}s AND time < {START + 9 * DAY}s"
        server.write("db", random_lines(rng, 500))
        server.query(f"DELETE FROM cpu WHERE host = 'a' AND {day}", "db")
        server.query(
            f"DELETE FROM steady WHERE time > {START + 900}s AND time < {START + 2100}s", "db"
        )
        server.query("DROP SERIES FROM mem", "db")
        server.query("DROP MEASUREMENT dropped", "db")
        server.write("db", [*random_lines(rng, 300), f"new v=1 {(START + 90 * DAY) * SECOND}"])
        expected = server.rows("db")
        server.process.kill()
        return expected

    def test_files_tombstones_and_the_log_give_what_influxd_returns_and_it_serves_them_again(self):
        source = Influxd(self)
        expected = self.fill(source)
        self.assertEqual(sorted(expected), ["cpu", "mem", "new", "odd m,x", "old", "steady"])
        self.assertTrue(list(source.data.glob("db/*/*/*.tombstone")))
        self.assertTrue(list(source.data.glob("db/*/*/000000002-*.tsm")))
        before = digest(source.directory)

        (counts,) = self.weir.read("import", "tsm", "--group", "infra", source.directory)
        self.assertEqual(counts["rows"], sum(map(len, expected.values())))
        self.assertEqual(stored(self.weir, "infra", expected), expected)
        total = sum(point["n"] for point in expected["steady"])
        self.assertEqual(self.weir.values("n", "host"), {"a": total})
        # With so little memory, the log is read in several rounds.
        self.weir.configure(memory="1MiB")
        self.weir.run("import", "tsm", "--group", "small", source.data / "db")
        self.assertEqual(stored(self.weir, "small", expected), expected)
        for shard in source.data.glob("db/autogen/*"):
            self.weir.run("import", "tsm", "--group", "shards", shard, status=None)
        self.assertEqual(stored(self.weir, "shards", expected), expected)
        self.assertEqual(digest(source.directory), before)

        served = self.serve_export()
        self.assertEqual(served.rows("infra"), expected)
        since = f"WHERE time >= {START + 7 * DAY}s AND time < {START + 8 * DAY}s AND zone = 'eu'"
        day = range((START + 7 * DAY) * SECOND, (START + 8 * DAY) * SECOND)
        points = [point for point in expected["cpu"] if point["time"] in day and "zone" in point]
        self.assertEqual(served.rows("infra", since), {"cpu": points})

    def test_influxd_serves_unsigned_values_and_a_field_of_two_types(self):
        self.weir.configure(
            sources=[{"topic": "t", "format": "influx", "group": "infra", "precision": "ns"}]
        )
        self.weir.produce("t", [f"m u={2**64 - 1}u,mixed=1i 1", "m u=0u,mixed=1.5 2"])
        self.weir.ingest()
        points = [{"time": 1, "u": 2**64 - 1, "mixed": 1}, {"time": 2, "u": 0, "mixed": 1.5}]
        self.assertEqual(self.serve_export().rows("infra"), {"m": points})

    def test_databases_that_share_a_measurement_are_not_mixed(self):
        source = Influxd(self)
        source.start()
        for database, line in [("one", "cpu v=1 1"), ("two", "mem v=2 1")]:
            source.query(f"CREATE DATABASE {database}")
            source.write(database, [line])
        self.weir.run("import", "tsm", "--group", "infra", source.data)
        source.write("two", ["cpu v=3 1"])
        refusal = self.weir.run("import", "tsm", "--group", "infra", source.data, status=1).stderr
        self.assertIn('"one/autogen" and "two/autogen" have a measurement "cpu"', refusal)
        self.assertEqual(
            stored(self.weir, "infra", ["cpu", "mem"]),
            {"cpu": [{"time": 1, "v": 1}], "mem": [{"time": 1, "v": 2}]},
        )

    def test_the_log_is_found_beside_a_link_or_is_said_to_be_missing(self):
        source = Influxd(self)
        source.start()
        source.query("CREATE DATABASE db")
        source.write("db", ["cpu v=1 1"])
        source.process.kill()
        self.weir.run("import", "tsm", "--group", "infra", source.data / "db")
        self.weir.run("export", "tsm", "--group", "infra", source.data / "db-old/autogen/1")
        renamed = self.weir.run("import", "tsm", "--group", "renamed", source.data / "db-old")
        self.assertIn(f"there is no {source.directory}/wal/db-old", renamed.stderr)
        source.data.symlink_to(source.data.rename(source.directory / "disk"))
        (counts,) = self.weir.read("import", "tsm", "--group", "linked", f"{source.data}/db/")
        self.assertEqual(counts["rows"], 1)

    def test_a_real_file_has_its_points(self):
        packed = shared_path("data/tsm/telegraf-host.tsm.gz")
        refusal = self.weir.run("import", "tsm", "--group", "infra", packed, status=1)
        self.assertIn("gunzip", refusal.stderr)
        path = self.weir.directory / "host.tsm"
        path.write_bytes(gzip.decompress(packed.read_bytes()))
        (counts,) = self.weir.read("import", "tsm", "--group", "infra", path)
        self.assertEqual((counts["values"], counts["rejected"]), (110_425, 0))
        (file,) = self.weir.read("export", "tsm", "--group", "infra", self.weir.directory / "out")
        self.assertEqual((file["series"], file["values"]), (219, 110_425))
        self.assertEqual(
            self.weir.read("query", "SELECT * FROM cpu LIMIT 1")[0]["time"][:10], "2020-06-24"
        )
