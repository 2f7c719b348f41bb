"""InfluxDB's write routes."""

import gzip
import json
import unittest
from concurrent.futures import ThreadPoolExecutor

from e2e.harness.api import HttpClient
from e2e.harness.remote import post
from e2e.harness.shared import gzip_lines, shared_path
from e2e.harness.times import START, rfc3339
from e2e.harness.weir import Weir
from tools.loopback import request

DECLARED = {
    "name": "latency",
    "entity": ["app"],
    "tags": {"app": "string"},
    "fields": {"ms": "float"},
}


class InfluxWritesTest(unittest.TestCase):
    def setUp(self):
        source = {"topic": "lines", "format": "influx", "group": "logged"}
        groups = [{"name": "infra", "measures": [DECLARED]}]
        self.weir = self.enterContext(Weir(groups=groups, sources=[source]))
        self.service = self.weir.start("serve")

    def post(self, path, text, headers=None, status=204):
        body = text if isinstance(text, bytes) else text.encode()
        reply = post(self.weir, path, body, headers)
        self.assertEqual(reply.status, status, reply.text)
        return reply.text and json.loads(reply.text)

    def rows(self, measure="cpu", group="infra"):
        statement = f'SELECT * FROM MEASURE "{measure}" IN "{group}" LIMIT 10000'
        return self.weir.read("query", "--strong", statement)

    def test_both_routes_and_every_precision_join_the_fields_of_a_point(self):
        units = {"": 1e9, "n": 1e9, "ns": 1e9, "u": 1e6, "us": 1e6, "ms": 1e3, "s": 1}
        units |= {"m": 1 / 60, "h": 1 / 3600}
        routes = ["/write?db=infra&rp=autogen", "/api/v2/write?org=o&bucket=infra"]
        routes += ["/api/v2/write?bucket=infra/autogen"]
        for n, (unit, per_second) in enumerate(units.items()):
            line = f"cpu,host=a f{n}={n}i {round(START * per_second)}"
            self.post(f"{routes[n % 3]}&precision={unit}", line)
        fields = {f"f{n}": n for n in range(len(units))}
        self.assertEqual(self.rows(), [{"time": rfc3339(START), "host": "a"} | fields])

    def test_a_gzipped_batch_of_telegraf_gives_what_its_topic_gives(self):
        lines = gzip_lines(shared_path("data/line-protocol/telegraf-host.lp.gz"))
        self.weir.produce("lines", lines)
        packed = gzip.compress("\r\n".join(lines).encode("utf-8-sig"))
        self.post("/write?db=infra", packed, {"Content-Encoding": "gzip"})
        for measure in {line.partition(",")[0] for line in lines}:
            expected = sorted(map(str, self.rows(measure, "logged")))
            self.assertTrue(expected)
            self.assertEqual(sorted(map(str, self.rows(measure))), expected)

    def test_a_partial_write_keeps_the_good_lines_and_names_the_bad(self):
        lines = "cpu v=1 1\ncpu v= 2\nlatency,app=a ms=2i 3\nlatency,app=a secs=1 4"
        error = self.post("/write?db=infra", lines, status=400)["error"]
        self.assertRegex(
            error, r'(?s)^partial write: unable to parse "cpu v= 2".*"secs".*dropped=2$'
        )
        self.assertEqual([row["v"] for row in self.rows()], [1])
        self.assertEqual([row["ms"] for row in self.rows("latency")], [2])
        self.assertEqual(len(self.weir.read("dead-letters", "--topic", "__influx")), 2)

    def test_mistakes_are_named_in_the_form_of_each_version(self):
        for path, body, status, cause in [
            ("/write", "cpu v=1", 400, "db must name"),
            ("/write?db=infar", "cpu v=1", 404, "database not found"),
            ("/write?db=infra&precision=d", "cpu v=1", 400, "precision takes"),
            ("/write?db=infra&precision=s", f"cpu v=1 {START}000000000", 400, "precision"),
            ("/write?db=infra", gzip.compress(b"cpu v=1"), 400, "Content-Encoding"),
            ("/query?q=SELECT+1", "", 400, "BydbQL"),
        ]:
            self.assertIn(cause, self.post(path, body, status=status)["error"])
        missing = self.post("/api/v2/write?bucket=infar", "cpu v=1", status=404)
        self.assertEqual(missing["code"], "not found")
        self.assertIn('did you mean "infra"', missing["message"])
        self.assertEqual(
            self.post("/api/v2/write?bucket=infra", "x", status=400)["code"], "invalid"
        )
        self.weir.run("query", "--strong", "SHOW TABLES")
        self.assertEqual((self.weir.total("rows"), self.weir.total("rejected")), (0, 2))

    def test_a_gzip_stream_must_be_whole_and_may_have_several_members(self):
        packed = gzip.compress(b"cpu v=1 1\n") + gzip.compress(b"cpu v=567 2\n", 0)
        self.post("/write?db=infra", packed[:-12], {"Content-Encoding": "gzip"}, status=400)
        self.post("/write?db=infra", packed, {"Content-Encoding": "gzip"})
        self.assertEqual([row["v"] for row in self.rows()], [1, 567])

    def test_lines_without_times_that_are_synced_together_stay_apart(self):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: self.post("/write?db=infra", "cpu v=1"), range(100)))
        self.assertEqual(len(self.rows()), 100)

    def test_a_body_that_unpacks_beyond_the_limit_is_refused(self):
        packed = gzip.compress(b"cpu v=1 1\n" * (2 << 20))
        self.post("/write?db=infra", packed, {"Content-Encoding": "gzip"}, status=413)

    def test_a_client_pings_creates_its_database_and_writes_without_times(self):
        self.assertEqual(request(self.weir.ports["http"], "/ping").status, 204)
        for path, status in [("/health", 200), ("/ready", 200), ("/write?db=infra", 405)]:
            self.assertEqual(request(self.weir.ports["http"], path).status, status)
        create = 'q=CREATE+DATABASE+"my+\\"db"'
        self.assertEqual(request(self.weir.ports["http"], f"/query?{create}").status, 400)
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        for statement in (create, create, "q=create database infra;"):
            reply = self.post("/query", statement, form, status=200)
            self.assertEqual(reply, {"results": [{"statement_id": 0}]})
        self.post("/write?db=my+%22db&precision=s", "cpu v=1\nmem v=2 1\n", form)
        self.service.kill()
        self.weir.ingest()
        self.assertRegex(self.weir.read("query", "SELECT * FROM cpu")[0]["time"], r"^2.*:\d\dZ$")
        self.assertEqual(
            self.weir.read("query", "SELECT * FROM mem"), [{"time": rfc3339(1), "v": 2}]
        )

    def test_a_replay_brings_back_neither_a_deleted_row_nor_a_deleted_group(self):
        self.post("/query?q=CREATE+DATABASE+gone", "", status=200)
        self.post("/write?db=gone", "mem v=1 1")
        self.post("/write?db=infra&wait=visible", "cpu,host=a v=1 1\ncpu,host=b v=2 1")
        self.weir.run("delete", "--group", "infra", "--name", "cpu", "--where", "host=a")
        HttpClient(self.weir).call("GroupRegistryService/Delete", {"group": "gone", "force": True})
        self.weir.run("replay", "--topic", "__influx", "--from", "earliest")
        self.assertEqual([row["host"] for row in self.rows()], ["b"])
        self.assertEqual(self.weir.read("dead-letters"), [])
