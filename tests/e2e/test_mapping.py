"""What a source's mapping needs of the whole pipeline: status, replays and deletes."""

import gzip
import json
import subprocess
import unittest

from e2e.harness.kafka import Topic
from e2e.harness.weir import Weir

EVENTS = [
    {"type": "view", "page": "/a", "agent": "x"},
    {"type": "order", "items": [{"sku": "a"}, {"sku": "b"}], "agent": "y"},
]


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


class MappingTest(unittest.TestCase):
    def setUp(self):
        self.topic = Topic("events")
        source = {"topic": self.topic.name, "format": "json"}
        self.views = source | {"group": "web", "stream": "view", "filter": {"type": "view"}}
        self.items = source | {"group": "shop", "stream": "item", "each": "items"}
        groups = [
            {"name": "web", "streams": [{"name": "view", "tags": {"page": "string"}}]},
            {"name": "shop", "streams": [{"name": "item", "tags": {"sku": "string"}}]},
        ]
        kafka = {"brokers": self.topic.brokers}
        self.weir = self.enterContext(Weir(kafka=kafka, sources=[self.views], groups=groups))

    def column(self, stream, name):
        return sorted(row[name] for row in self.weir.read("query", f"SELECT * FROM {stream}"))

    def counts(self):
        status = self.weir.read("status")[0]
        return [status[name] for name in ("rows", "filtered", "unmapped", "unmapped_fields")]

    def test_a_source_that_joins_a_topic_gets_its_history_from_a_replay(self):
        self.topic.send(map(json.dumps, EVENTS))
        self.weir.ingest()
        self.assertEqual(self.counts(), [1, 1, 3, "agent, items"])
        self.weir.configure(sources=[self.views, self.items])
        self.assertIn("weir replay --topic", self.weir.run("ingest", "--until-end").stderr)
        replay = ("replay", "--topic", self.topic.name, "--from", "earliest")
        self.weir.run(*replay)
        self.assertEqual(self.column("view", "page"), ["/a"])
        self.assertEqual(self.column("item", "sku"), ["a", "b"])
        self.assertEqual(self.counts(), [3, 2, 2, "agent"])

        self.weir.run("delete", "--group", "shop", "--name", "item", "--where", "sku=a")
        self.weir.run(*replay)
        self.assertEqual(self.column("item", "sku"), ["b"])
        self.assertIn("one source", self.weir.run(*replay, "--into", "shop", status=1).stderr)

    def test_payloads_may_be_packed_within_the_limit(self):
        self.weir.configure(limits={"record_size": "4KiB"})
        text = json.dumps(EVENTS[0])
        for pack in (gzip.compress, zstd):
            for payload in (
                pack(text.encode()),
                pack(text.encode("utf-16")),
                pack(text.encode() * 1000),
                pack(text.encode())[:-5],
            ):
                self.topic.send_record(payload)
        self.weir.ingest()
        self.assertEqual(self.column("view", "page"), ["/a"] * 4)
        letters = self.weir.read("dead-letters")
        for letter, cause in zip(letters, ["`limits.record_size`", "breaks off"] * 2, strict=True):
            self.assertIn(cause, letter["reason"])
