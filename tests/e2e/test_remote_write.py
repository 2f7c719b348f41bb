"""Prometheus's routes and its format on Kafka: what is stored, and what a sender is told."""

import gzip
import unittest

import snappy

from e2e.harness import kafka
from e2e.harness.remote import (
    PROTOBUF,
    message,
    post,
    read,
    read_request,
    series,
    values,
    write,
)
from e2e.harness.shared import shared_path
from e2e.harness.times import START, rfc3339
from e2e.harness.weir import Weir

MS = START * 1000
RULES = [
    {"name": "load", "measure": "load", "field": "value", "by": ["host"], "reduce": "max"},
    {"name": "slow", "measure": "wait", "field": "histogram.sum", "by": ["host"], "reduce": "last"},
]
GROUPS = [
    {"name": "prom", "topn": [rule | {"window": "1m"} for rule in RULES]},
    {"name": "web", "streams": [{"name": "s", "entity": ["a"], "tags": {"a": "string"}}]},
]


def load(host, *samples):
    return series({"__name__": "load", "host": host}, samples)


def histogram(host, count=3, total=1.5, schema=0, deltas=b"\x02\x02"):
    """By default with 1 and 2 in the buckets 1 and 2."""
    span = message((1, 2), (2, 2))
    fields = message((1, count), (3, total), (4, 2 * schema), (11, span), (12, deltas), (15, MS))
    return series({"__name__": "wait", "host": host}, [], (4, fields))


def written(reply):
    kinds = ("samples", "histograms", "exemplars")
    return [int(reply.headers[f"x-prometheus-remote-write-{kind}-written"]) for kind in kinds]


class RemoteWriteTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(groups=GROUPS))
        self.service = self.weir.start("serve")

    def test_metrics_become_measures_that_rules_rank(self):
        request = load("a", (MS, 1), (MS + 1, 7)) + load("b", (MS, 3))
        reply = write(self.weir, request + histogram("a") + histogram("b", total=9.5))
        self.assertEqual((reply.status, written(reply)), (204, [3, 2, 0]))
        self.assertEqual(self.weir.values("load", "host"), {"a": 7, "b": 3})
        self.assertEqual(self.weir.values("slow", "host"), {"b": 9.5, "a": 1.5})
        buckets = {"positive": [{"offset": 0, "counts": [1, 2]}], "negative": []}
        stored = {"count": 3, "sum": 1.5, "scale": 0, "zero_threshold": 0, "zero_count": 0}
        self.assertEqual(
            self.weir.read("query", "SELECT * FROM wait WHERE host = 'a'"),
            [{"time": rfc3339(START), "host": "a", "histogram": stored | buckets}],
        )

    def test_labels_in_any_order_and_a_retry_give_one_series_and_one_sample(self):
        write(self.weir, load("a", (MS, 1)))
        labels = [("zone", ""), ("host", "a"), ("__name__", "load")]
        self.assertEqual(write(self.weir, series(labels, [(MS, 2), (MS - 1, 5)])).status, 204)
        self.assertEqual(
            read(self.weir, "prom", (0, "host", "a")),
            {"__name__=load,host=a": [(MS - 1, 5), (MS, 2)]},
        )

    def test_the_exemplars_of_one_millisecond_are_each_stored_once(self):
        sent = [(0.5, "a"), (0.5, "b"), (2.5, "a")]
        for value, trace in sent * 2:
            exemplar = message((1, message((1, "trace"), (2, trace))), (2, value), (3, MS + 7))
            reply = write(self.weir, series({"__name__": "wait"}, [], (3, exemplar)))
            self.assertEqual((reply.status, written(reply)), (204, [0, 0, 1]))
        rows = self.weir.read("query", "SELECT * FROM __exemplars")
        self.assertEqual(sorted((row["value"], row["labels"]["trace"]) for row in rows), sent)
        self.assertEqual({row["time"][:23] for row in rows}, {"2024-01-01T00:00:00.007"})

    def test_an_invalid_series_gets_400_and_the_others_are_stored(self):
        v2 = message((4, ""), (5, message((1, b"\x00\x07"), (2, message((2, MS))))))
        faults = {
            "no label __name__": series({"host": "x"}, [(MS, 1)]),
            '"k" is given twice': series([("__name__", "m"), ("k", "1"), ("k", "2")], [(MS, 1)]),
            "not UTF-8": series({"__name__": "m", "k": b"\xff"}, [(MS, 1)]),
            "must be in milliseconds": load("x", (MS * 1000, 1)),
            "its count is 4": histogram("x", count=4),
            "call for 2 buckets": histogram("x", deltas=b"\x06"),
            "negative count": histogram("x", deltas=b"\x08\x09"),
            "unknown schema 60": histogram("x", schema=60),
            "refers to symbol 7": v2,
            "not valid protobuf": message((1, b"\x0a\x7f")),
        }
        for step, (cause, fault) in enumerate(faults.items()):
            reply = write(self.weir, fault + load("a", (MS + step, step)))
            self.assertEqual((reply.status, written(reply)), (400, [1, 0, 0]), cause)
            self.assertIn(cause, reply.text.decode())
        self.assertEqual(len(self.weir.read("query", "SELECT * FROM load")), len(faults))
        for cause, letter in zip(faults, self.weir.read("dead-letters"), strict=True):
            self.assertIn(cause, letter["reason"])

    def test_each_kind_of_request_gets_its_status(self):
        good, packed = load("a", (MS, 1)), snappy.compress(load("a", (MS, 1)))
        proto = "application/x-protobuf; proto="
        for status, body, group, headers in [
            (204, snappy.compress(b""), "prom", PROTOBUF),
            (204, snappy.compress(message((3, message((1, 1), (2, "load"))))), "prom", PROTOBUF),
            (204, packed, "prom", {}),
            (204, packed, "prom", {"Content-Type": f'{proto}"prometheus.WriteRequest"'}),
            (400, good, "prom", PROTOBUF),
            (400, snappy.compress(b"load 1\n"), "prom", PROTOBUF),
            (400, snappy.compress(good[:-3]), "prom", PROTOBUF),
            (400, snappy.compress(bytes(70 << 20)), "prom", PROTOBUF),
            (400, packed, "web", PROTOBUF),
            (403, packed, "prom", PROTOBUF | {"Origin": "http://example.com"}),
            (404, packed, "porm", PROTOBUF),
            (415, packed, "prom", {"Content-Type": f"{proto}io.prometheus.write.v3.Request"}),
            (415, packed, "prom", {"Content-Type": "text/plain"}),
            (415, packed, "prom", {"Content-Encoding": "zstd"}),
        ]:
            reply = post(self.weir, f"/prometheus/{group}/write", body, headers)
            self.assertEqual(reply.status, status, (body[:20], group, headers, reply.text))

    def test_a_sender_is_told_to_retry_while_the_ingester_is_down(self):
        self.service.stop()
        self.weir.start("query-svc")
        reply = write(self.weir, load("a", (MS, 1)))
        self.assertEqual((reply.status, reply.headers["retry-after"]), (503, "1"))

    def test_acknowledged_samples_survive_a_kill_and_a_replay(self):
        packed = snappy.compress(load("a", (MS, 4)))
        self.assertEqual(post(self.weir, "/prometheus/prom/write", packed, PROTOBUF).status, 204)
        self.service.kill()
        self.weir.ingest()
        self.weir.run("replay", "--topic", "__prometheus", "--from", "earliest")
        self.assertEqual(self.weir.values("load", "host"), {"a": 4})
        self.assertEqual(
            [(p["topic"], p["rows"]) for p in self.weir.read("status")], [("__prometheus", 1)]
        )

    def test_any_numbers_of_a_measure_can_be_read(self):
        lines = f'cpu,host=a user=1i,up=true,note="x" {MS}\ncpu,host=a user=2.5 {MS + 1}\n'
        lines += f"cpu_user,host=a value=9 {MS + 2}\n"
        post(self.weir, "/write?db=prom&precision=ms&wait=visible", lines.encode())
        self.assertEqual(
            read(self.weir, "prom", (2, "__name__", "cpu.*")),
            {
                "__name__=cpu_up,host=a": [(MS, 1)],
                "__name__=cpu_user,host=a": [(MS, 1), (MS + 1, 2.5), (MS + 2, 9)],
            },
        )

    def test_a_bad_read_is_refused_with_its_cause(self):
        for status, cause, group, body in [
            (400, "not a regular expression", "prom", read_request([(2, "a", "(")])),
            (400, "unknown type 4", "prom", read_request([(4, "a", "b")])),
            (400, "neither samples nor", "prom", read_request([], (2, 7))),
            (400, "Snappy", "prom", b"{}"),
            (400, "holds streams", "web", read_request([])),
            (404, 'did you mean "prom"', "porm", read_request([])),
        ]:
            reply = post(self.weir, f"/prometheus/{group}/read", body, PROTOBUF)
            self.assertEqual(reply.status, status, cause)
            self.assertIn(cause, reply.text.decode())

    def test_a_long_series_goes_on_in_frames_and_stays_within_the_query_memory(self):
        samples = [(MS + step, step**0.5) for step in range(200_000)]
        write(self.weir, load("a", *samples))
        request = read_request([(0, "__name__", "load")], (2, 1))
        rest, frames = post(self.weir, "/prometheus/prom/read", request, PROTOBUF).text, []
        while rest:
            head = next(place for place, byte in enumerate(rest) if byte < 128) + 1
            (size,) = values(b"\x08" + rest[:head], 1)
            frames += values(rest[head + 4 : head + 4 + size], 1)
            rest = rest[head + 4 + size :]
        self.assertEqual([len(values(frame, 1)) for frame in frames], [2, 2])
        chunks = [values(chunk, 4)[0] for frame in frames for chunk in values(frame, 2)]
        self.assertEqual(sum(int.from_bytes(chunk[:2]) for chunk in chunks), len(samples))

        self.service.stop()
        self.weir.configure(query={"memory": "1MiB"})
        self.weir.start("query-svc")
        refused = post(self.weir, "/prometheus/prom/read", request, PROTOBUF)
        self.assertEqual(refused.status, 429)
        self.assertIn(b"query.memory", refused.text)


class KafkaTest(unittest.TestCase):
    def test_a_real_request_gives_the_same_rows_with_and_without_snappy(self):
        path = shared_path("data/prometheus/node-exporter-write-v1.pb.gz")
        request = gzip.decompress(path.read_bytes())
        sources = []
        for group, record in [("packed", snappy.compress(request)), ("plain", request)]:
            topic = kafka.Topic(group)
            topic.send_record(record)
            topic.send_record(b"node_load1 0.5\n")
            sources.append({"topic": topic.name, "format": "prometheus", "group": group})
        weir = self.enterContext(Weir(kafka={"brokers": kafka.brokers()}, sources=sources))
        weir.ingest()
        self.assertEqual((weir.total("rows"), weir.total("rejected")), (2 * 1978, 2))
        weir.start("serve")
        expected = {}
        for one in values(request, 1):
            pairs = sorted((values(p, 1)[0], b"".join(values(p, 2))) for p in values(one, 1))
            labels = ",".join(b"=".join(pair).decode() for pair in pairs if pair[1])
            for sample in values(one, 2):
                expected.setdefault(labels, {})[values(sample, 2)[0]] = sum(values(sample, 1))
        self.assertEqual(len(expected), 1754)
        for group in ("packed", "plain"):
            found = read(weir, group, (1, "__name__", ""))
            self.assertEqual({labels: dict(points) for labels, points in found.items()}, expected)
        # The routes use the embedded log beside Kafka.
        self.assertEqual(write(weir, load("a", (MS, 1)), "plain").status, 204)
        self.assertEqual(len(read(weir, "plain", (0, "__name__", "load"))), 1)
