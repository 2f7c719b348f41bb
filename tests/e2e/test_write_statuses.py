"""A write that fails through no fault of its own gets a status that its sender retries."""

import json
import shutil
import socket
import unittest

import snappy

from e2e.harness import schemas
from e2e.harness.api import UNAVAILABLE, ApiError, GrpcClient, HttpClient
from e2e.harness.remote import PROTOBUF, post, series
from e2e.harness.times import START
from e2e.harness.weir import Weir
from tools.loopback import request

MEASURE = {"name": "m", "entity": ["h"], "tags": {"h": "string"}, "fields": {"v": "int"}}
GROUPS = [
    {"name": "g", "measures": [MEASURE]},
    {"name": "p", "properties": [{"name": "person", "tags": {"city": "string"}}]},
]
LINE = f"cpu v=1 {START}000000000".encode()
SAMPLE = snappy.compress(series({"__name__": "up"}, [(START * 1000, 1)]))


def write_everywhere(weir):
    """By route: the HTTP status, or for gRPC the code."""
    statuses = {
        "influx 1": post(weir, "/write?db=g&wait=visible", LINE).status,
        "influx 2": post(weir, "/api/v2/write?bucket=g&wait=visible", LINE).status,
        "prometheus": post(weir, "/prometheus/g/write?wait=visible", SAMPLE, PROTOBUF).status,
    }
    point = schemas.point("g", "m", START, ["a"], [1])
    person = {"property": schemas.property_of("p", "person", "ann", {"city": "Oslo"})}
    for port, client in {"http": HttpClient(weir), "grpc": GrpcClient(weir)}.items():
        for kind in ("rows", "property"):
            try:
                if kind == "rows":
                    client.store([point])
                else:
                    client.call("PropertyService/Apply", person)
                statuses[f"{port} {kind}"] = 0
            except ApiError as error:
                statuses[f"{port} {kind}"] = error.http_status or error.code
    return statuses


FOREIGN = ["influx 1", "influx 2", "prometheus"]
HTTP, GRPC = ["http rows", "http property"], ["grpc rows", "grpc property"]
ACCEPTED = dict.fromkeys(FOREIGN, 204) | dict.fromkeys(HTTP + GRPC, 0)
RETRIED = dict.fromkeys(FOREIGN + HTTP, 503) | dict.fromkeys(GRPC, UNAVAILABLE)


class ServerFaultTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(groups=GROUPS))

    def test_a_log_that_has_gone_missing_until_it_is_reset(self):
        service = self.weir.start("serve")
        self.assertEqual(write_everywhere(self.weir), ACCEPTED)
        (self.weir.data_dir / "log").rename(self.weir.directory / "lost")
        # First before the ingester has noticed, then after, then after a restart.
        self.assertEqual(write_everywhere(self.weir), RETRIED)
        service.wait_until(lambda: service.log().count("weir reset") >= 3, "the problem")
        self.assertEqual(write_everywhere(self.weir), RETRIED)
        service.stop()
        self.weir.start("serve")
        self.assertEqual(write_everywhere(self.weir), RETRIED)
        for topic in ("__writes", "__influx", "__prometheus"):
            self.weir.run("reset", "--topic", topic, "--to", "earliest")
        self.assertEqual(write_everywhere(self.weir), ACCEPTED)

    def test_a_log_with_a_damaged_record_that_was_not_read_yet(self):
        service = self.weir.start("serve")
        service.stop()
        shutil.copytree(self.weir.data_dir, self.weir.directory / "unread")
        service = self.weir.start("serve")
        self.assertEqual(write_everywhere(self.weir), ACCEPTED)
        service.stop()
        for path in self.weir.files("log/*/0/*.log"):
            content = bytearray(path.read_bytes())
            content[44] ^= 0x10
            path.write_bytes(content)
        shutil.copytree(
            self.weir.data_dir / "log", self.weir.directory / "unread/log", dirs_exist_ok=True
        )
        self.weir.configure(data_dir="unread")
        service = self.weir.start("serve")
        service.wait_until(lambda: service.log().count("is damaged") >= 3, "the damage")
        self.assertEqual(write_everywhere(self.weir), RETRIED)

    def test_an_ingester_that_is_down_or_has_another_secret_or_directory(self):
        self.weir.ingest()
        self.weir.start("query-svc")
        self.assertEqual(write_everywhere(self.weir), RETRIED)
        for changes in ({"access": {"secret": "another"}}, {"access": {}, "data_dir": "other"}):
            self.weir.configure(**changes)
            ingester = self.weir.start("ingest")
            self.assertEqual(write_everywhere(self.weir), RETRIED, changes)
            ingester.stop()

    def test_a_body_that_comes_too_slowly(self):
        self.weir.configure(listen=self.weir.config["listen"] | {"transfer_timeout": "200ms"})
        self.weir.start("serve")
        for path in ("/write?db=g", "/prometheus/g/write"):
            with socket.create_connection(("127.0.0.1", self.weir.ports["http"]), 30) as client:
                client.sendall(f"POST {path} HTTP/1.1\r\nContent-Length: 9\r\n\r\ncpu".encode())
                self.assertEqual(client.recv(12), b"HTTP/1.1 503")


class RetentionPolicyTest(unittest.TestCase):
    def test_each_policy_has_a_group_of_its_own(self):
        weir = self.enterContext(Weir(groups=[{"name": "g", "ttl": "36500d"}]))
        weir.start("serve")
        for value, path in enumerate(
            ["/write?db=g&rp=autogen", "/write?db=g&rp=hourly", "/api/v2/write?bucket=g/daily"]
        ):
            reply = post(weir, path, f"cpu v={value}i {START}000000000".encode())
            self.assertEqual(reply.status, 204, reply.text)
        for value, group in enumerate(["g", "g/hourly", "g/daily"]):
            rows = weir.read("query", "--strong", f'SELECT DISTINCT v FROM cpu IN "{group}"')
            self.assertEqual(rows, [{"v": value}])
        groups = json.loads(request(weir.ports["http"], "/api/weir/v1/overview", "{}").text)
        self.assertEqual(len({each["ttlNs"] for each in groups["groups"]}), 1)
        self.assertEqual(post(weir, "/write?db=h&rp=hourly", LINE).status, 404)

    def test_a_writer_who_may_not_make_the_group_keeps_its_batch(self):
        weir = self.enterContext(Weir(groups=GROUPS, access={"anonymous": "write", "secret": "s"}))
        weir.start("serve")
        reply = post(weir, "/write?db=g&rp=hourly", LINE)
        self.assertEqual(reply.status, 404)
        self.assertRegex(reply.text.decode(), "database not found.*g/hourly")
        self.assertEqual(post(weir, "/api/v2/write?bucket=g/hourly", LINE).status, 403)


class MeasureLimitTest(unittest.TestCase):
    def lines(self, count):
        return "".join(f"m{n} v=1 {START}000000000\n" for n in range(count)).encode()

    def test_the_default_is_above_16384_names(self):
        weir = self.enterContext(Weir(groups=[{"name": "g"}]))
        weir.start("serve")
        reply = post(weir, "/write?db=g", self.lines(16_400))
        self.assertEqual(reply.status, 204, reply.text)

    def test_the_limit_holds_for_one_group_and_its_rows_are_dead_letters(self):
        weir = self.enterContext(Weir(groups=[{"name": "g", "max_measures": 2}, {"name": "h"}]))
        weir.start("serve")
        for group, count in {"g": 2, "h": 3}.items():
            reply = post(weir, f"/write?db={group}&wait=visible", self.lines(count))
            self.assertEqual(reply.status, 204)
        self.assertEqual(post(weir, "/write?db=g&wait=visible", LINE).status, 400)
        (letter,) = weir.read("dead-letters")
        self.assertIn("`max_measures`", letter["reason"])
        weir.configure(groups=[{"name": "g", "max_measures": 3}, {"name": "h"}])
        weir.run("replay", "--topic", "__influx", "--from", "earliest")
        self.assertEqual(weir.read("query", "SELECT DISTINCT v FROM cpu IN g"), [{"v": 1}])


class UnknownKeysTest(unittest.TestCase):
    def test_own_routes_refuse_them_and_those_of_banyandb_do_not(self):
        rule = {"name": "r", "measure": "m", "field": "v", "reduce": "sum"}
        weir = self.enterContext(Weir(groups=[GROUPS[0] | {"topn": [rule]}]))
        weir.start("serve")
        port = weir.ports["http"]
        point = schemas.point("g", "m", START, ["a"], [1])
        point["dataPoint"]["field"] = []
        for path, body, culprit in [
            ("/api/weir/v1/top", {"rule": "r", "timeRange": {}}, "timeRange"),
            ("/api/weir/v1/top", {"rule": "r", "per": None}, "per"),
            ("/api/weir/v1/top", {"rule": "r", "where": {"a": "b"}, "offset": 1}, "offset"),
            ("/api/weir/v1/top?n=5", {"rule": "r"}, "n"),
            ("/api/weir/v1/status", {"shard": True}, "shards"),
            ("/api/weir/v1/dead-letters", {"limit": 1}, "limit"),
            ("/api/weir/v1/overview", {"group": "g"}, "group"),
            ("/api/v1/measure/write", point, "fields"),
        ]:
            reply = request(port, path, json.dumps(body))
            self.assertEqual(reply.status, 400, body)
            self.assertIn(f'"{culprit}"', json.loads(reply.text)["message"])
        binary = post(
            weir,
            "/api/weir/v1/top",
            b"\x0a\x01r\x78\x01",
            {"Content-Type": PROTOBUF["Content-Type"]},
        )
        self.assertEqual(binary.status, 400)
        for path, body in [
            ("/api/weir/v1/top", {"rule": "r", "step_ns": 0}),
            ("/api/v1/bydbql/query", {"query": "SHOW TABLES", "stages": []}),
        ]:
            self.assertEqual(request(port, path, json.dumps(body)).status, 200, path)
