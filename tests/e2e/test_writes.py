"""Rows that come through the API: each is durable once acknowledged, or refused with a reason."""

import itertools
import json
import queue
import resource
import threading
import unittest
from contextlib import suppress

from e2e.harness import schemas
from e2e.harness.api import (
    INVALID_ARGUMENT,
    STRONG,
    UNAVAILABLE,
    ApiError,
    GrpcClient,
    HttpClient,
    open_channel,
    refused,
)
from e2e.harness.kafka import Topic
from e2e.harness.protos import find_method, message
from e2e.harness.samples import cpu, cpu_config
from e2e.harness.times import START
from e2e.harness.weir import Weir
from tools.loopback import request

TAGS = {"host": "string", "zone": "string"}
SUCCEED = "STATUS_SUCCEED"


def point(tags=("a", "east"), fields=(1,), time=START, **more):
    return schemas.point("g", "load", time, tags, fields, **more)


def bare(write):
    return {key: value for key, value in write.items() if key != "metadata"}


class WriteCases:
    def setUp(self):
        self.weir = self.enterContext(Weir(checkpoint_interval="1h"))
        self.ingester = self.weir.start("ingest")
        self.weir.start("query-svc")
        self.client = self.CLIENT(self.weir)
        fields = {"v": "int", "w": "float"}
        self.revision = self.client.define(
            schemas.group("g"), schemas.measure("g", "load", ["host"], TAGS, fields)
        )

    def rows(self, columns="*"):
        return [
            row[1:] for row in self.client.rows(f"SELECT {columns} FROM load ORDER BY host", STRONG)
        ]

    def test_metadata_and_a_spec_hold_until_replaced(self):
        spec = {
            "tagFamilySpec": [{"name": "default", "tagNames": ["unknown", "host"]}],
            "fieldNames": ["w"],
        }
        self.client.store(
            [
                point(["a", ""], [1, 0.5]),
                bare(point(["b"], [])),
                bare(point(["x", "c"], [1.5])) | {"dataPointSpec": spec},
                bare(point(["x", "d"], [2.5])),
                point(["e", "west"], [5]),
            ]
        )
        self.assertEqual(
            self.rows(),
            [
                ("a", "", 1, 0.5),
                ("b", None, None, None),
                ("c", None, None, 1.5),
                ("d", None, None, 2.5),
                ("e", "west", 5, None),
            ],
        )

    def test_the_highest_version_wins_and_the_message_id_stands_in_for_it(self):
        self.client.store(
            [
                point(fields=[1, 0.5], version=5),
                point(fields=[2], message_id=6),
                point(fields=[3], version=4, message_id=9),
            ]
        )
        self.assertEqual(self.rows(), [("a", "east", 2, None)])

    def test_a_bad_row_gets_a_status_and_a_reason_and_the_others_go_on(self):
        def expecting(revision, name="load"):
            return point() | {
                "metadata": {"group": "g", "name": name, "modRevision": str(revision)}
            }

        cases = [
            (point(time=START + 0.0005), "INVALID_TIMESTAMP", "milliseconds"),
            (point(["a", 5]), "INTERNAL_ERROR", '"zone"'),
            (point(fields=["many"]), "INTERNAL_ERROR", '"v"'),
            (point([]), "INTERNAL_ERROR", "entity tags host"),
            (expecting(0, "laod"), "INTERNAL_ERROR", 'did you mean "load"'),
            (expecting(1, "laod"), "NOT_FOUND", "laod"),
            (expecting(self.revision - 1), "EXPIRED_SCHEMA", "revision"),
            (expecting(self.revision + 1), "SCHEMA_NOT_APPLIED", "revision"),
            (expecting(self.revision), "SUCCEED", ""),
        ]
        responses = self.client.write(
            "measure", [case[0] | {"messageId": n + 1} for n, case in enumerate(cases)]
        )
        self.assertEqual(
            [int(each["messageId"]) for each in responses], [*range(1, len(cases) + 1)]
        )
        for (write, status, cause), response in zip(cases, responses, strict=True):
            self.assertEqual(response["status"], f"STATUS_{status}", response)
            self.assertIn(cause, response.get("reason", ""))
            self.assertEqual(response["metadata"]["name"], write["metadata"]["name"])
        self.assertEqual(self.rows(), [("a", "east", 1, None)])
        self.assertEqual(self.weir.total("rejected"), 0)

    def test_a_request_that_breaks_the_protocol_is_an_error(self):
        for write, cause in [
            (bare(point()), "metadata"),
            (point(message_id=0), "message_id"),
            ({"messageId": 1}, "data_point"),
        ]:
            with self.subTest(cause=cause), refused(self, INVALID_ARGUMENT, cause):
                self.client.write("measure", [write])
        self.assertEqual(self.rows(), [])

    def test_without_an_ingester_the_refusal_invites_a_retry(self):
        self.ingester.kill()
        with refused(self, UNAVAILABLE, "ingester"):
            self.client.write("measure", [point()])
        with refused(self, UNAVAILABLE, "strong consistency"):
            self.rows()
        self.weir.start("ingest")
        self.client.store([point()])

    def test_a_full_disk_refuses_rows_and_keeps_none_of_them(self):
        self.client.store([point()])
        self.ingester.limit(resource.RLIMIT_FSIZE, 2048)
        responses = self.client.write(
            "measure", [point([f"lost{n}", "x" * 3000]) for n in range(3)]
        )
        self.assertEqual({each["status"] for each in responses}, {"STATUS_DISK_FULL"})
        self.ingester.limit(resource.RLIMIT_FSIZE, resource.RLIM_INFINITY)
        self.ingester.wait_until(
            lambda: self.client.write("measure", [point(["b"])])[0]["status"] == SUCCEED, "room"
        )
        self.assertEqual(self.rows("host"), [("a",), ("b",)])

    def test_a_disk_that_fills_within_a_large_write_keeps_just_the_acknowledged_rows(self):
        self.ingester.limit(resource.RLIMIT_FSIZE, 3 << 20)
        writes = [point([f"h{n}", "x" * 50_000], [n], message_id=n) for n in range(1, 121)]
        responses = self.client.write("measure", writes)
        self.ingester.limit(resource.RLIMIT_FSIZE, resource.RLIM_INFINITY)
        self.assertIn("STATUS_DISK_FULL", {each["status"] for each in responses})
        self.assertEqual(
            {value for (value,) in self.rows("v")},
            {int(each["messageId"]) for each in responses if each["status"] == SUCCEED},
        )

    def test_a_replay_brings_no_deleted_row_back(self):
        replay = ("replay", "--topic", "__writes", "--from", "earliest")
        self.client.define(schemas.group("h"), schemas.measure("h", "gone", ["host"], TAGS, {}))
        self.client.store(
            [point(), point(["b", "west"]), schemas.point("h", "gone", START, ["secret"])]
        )
        self.client.call("MeasureRegistryService/Delete", schemas.named("h", "gone"))
        self.weir.run("delete", "--group", "g", "--name", "load", "--where", "zone=west")
        self.weir.run(*replay)
        self.assertEqual(self.weir.read("dead-letters"), [])
        self.assertIn("stay in the groups", self.weir.run(*replay, "--into", "h", status=1).stderr)
        for tags in [{"host": "string"}, {"host": "string", "zone": "int"}]:
            self.client.define(schemas.measure("g", "load", ["host"], tags, {}), method="Update")
            self.assertIn('"zone" is no longer declared', self.weir.run(*replay, status=1).stderr)
        self.assertEqual(self.rows("host"), [("a",)])


class HttpWriteTest(WriteCases, unittest.TestCase):
    CLIENT = HttpClient

    def post(self, body, query="?wait=visible"):
        response = request(self.weir.ports["http"], f"/api/v1/measure/write{query}", body)
        return response.status, json.loads(response.text)

    def test_the_body_may_be_saved_in_any_usual_way(self):
        a, b = point(["a"]), point(["b"])
        for body in [
            f"\ufeff{json.dumps(a)}\r\n\r\n{json.dumps(b)}\r\n",
            f"{json.dumps(a, indent=2)}\n{json.dumps(b, indent=2)}",
            json.dumps([a, b]),
        ]:
            status, reply = self.post(body)
            self.assertEqual(
                (status, [each["status"] for each in reply["responses"]]), (200, [SUCCEED] * 2)
            )
        self.assertEqual(self.post(""), (200, {"responses": []}))

    def test_a_broken_line_is_named_and_nothing_is_written(self):
        status, reply = self.post(f'{json.dumps(point())}\n{{"dataPoint": 5}}\n')
        self.assertEqual((status, reply["message"][:7]), (400, "line 2:"))
        self.assertEqual(self.post(json.dumps(point()), "?wait=soon")[0], 400)
        self.assertEqual(self.rows(), [])


class GrpcWriteTest(WriteCases, unittest.TestCase):
    CLIENT = GrpcClient

    def test_a_stream_gets_its_responses_however_its_first_rows_are_batched(self):
        path, method = find_method("MeasureService/Write")
        rows = [message(method.input_type, point()).SerializeToString()] * 3
        for _ in range(300):
            with open_channel(self.weir) as channel:
                responses = channel.stream_stream(path)(iter(rows), 10, tuple(STRONG.items()))
                self.assertEqual(len(list(responses)), len(rows))

    def test_each_row_is_acknowledged_while_the_stream_stays_open(self):
        requests = queue.Queue()
        responses = self.client.responses_to("measure", iter(requests.get, None))
        for number in (1, 2, 3):
            requests.put(point(message_id=number))
            self.assertEqual(next(responses)["messageId"], str(number))
        requests.put(None)
        self.assertEqual(list(responses), [])

    def test_a_client_may_send_everything_before_it_reads(self):
        # Each response repeats the name, so together they outgrow any flow-control window.
        name, sent = "n" * 20_000, threading.Event()
        self.client.define(schemas.measure("g", name, ["host"], TAGS, {}))

        def writes():
            yield schemas.point("g", name, START, ["a"])
            yield from (bare(point(["a", "x" * 10_000], [], message_id=n)) for n in range(2, 3001))
            sent.set()

        responses = self.client.responses_to("measure", writes())
        next(responses)
        self.assertTrue(sent.wait(30))
        self.assertEqual([int(each["messageId"]) for each in responses], [*range(2, 3001)])

    def test_every_acknowledged_row_survives_a_kill(self):
        acknowledged, numbers = set(), itertools.count(1)
        for _ in range(4):
            writes = (point([f"h{n}"], [n], message_id=n) for n in numbers)
            with suppress(ApiError):
                for count, response in enumerate(self.client.responses_to("measure", writes)):
                    self.assertEqual(response["status"], SUCCEED)
                    acknowledged.add(int(response["messageId"]))
                    if count == 500:
                        self.ingester.kill()
            self.ingester = self.weir.start("ingest")
        self.assertGreater(len(acknowledged), 2000)
        self.assertEqual(acknowledged - {value for (value,) in self.rows("v")}, set())


class BesideKafkaTest(unittest.TestCase):
    def test_writes_and_a_topic_share_a_group_and_a_strong_query_sees_both(self):
        topic = Topic("cpu")
        weir = self.enterContext(Weir(kafka={"brokers": topic.brokers}, **cpu_config(topic.name)))
        weir.start("serve")
        client = HttpClient(weir)
        client.define(schemas.measure("infra", "load", ["host"], TAGS, {"v": "int"}))
        for n in range(1, 6):
            weir.produce(topic.name, [cpu(f"h{n}-{i}", 1) for i in range(3000)])
            self.assertEqual(client.rows("SELECT COUNT(*) FROM cpu", STRONG), [(3000 * n,)])
            client.write("measure", [schemas.point("infra", "load", START + n, ["a"])])
            self.assertEqual(
                weir.read("query", "SELECT COUNT(*) FROM load", "--strong"), [{"count": n}]
            )
        self.assertIn(
            "__writes", weir.run("produce", "--topic", "__writes", stdin=b"x", status=1).stderr
        )
