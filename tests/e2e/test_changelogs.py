"""Keyed topics: keys with schemas, typed headers, compaction, and the raw keys of format 1."""

import json
import struct
import unittest
from pathlib import Path

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.releases import unpack
from e2e.harness.weir import Weir
from tools.registry import Registry
from tools.waiting import wait_until


def config(topic, tags=None, **source):
    usual = {"topic": topic.name, "format": "json", "group": "g", "property": "p"}
    return {
        "kafka": {"brokers": topic.brokers},
        "sources": [usual | source],
        "groups": [{"name": "g", "properties": [{"name": "p", "tags": tags or {"n": "int"}}]}],
    }


def numbers(weir, name="p", *options):
    rows = weir.read("query", f"SELECT id, n FROM {name}", *options)
    return sorted((row["id"], row["n"]) for row in rows)


def register_key(registry, topic, *names, doc=""):
    """Returns what a key of that schema starts with."""
    fields = [{"name": name, "type": "int"} for name in names]
    schema = {"type": "record", "name": "Key", "doc": doc, "fields": fields}
    return struct.pack(
        ">bI", 0, registry.register(f"{topic}-key", {"schema": json.dumps(schema)})["id"]
    )


def avro_int(number):
    """For numbers below 8192."""
    return bytes([2 * number] if number < 64 else [2 * number & 0x7F | 0x80, number >> 6])


class KeyTest(unittest.TestCase):
    def setUp(self):
        self.topic, self.registry = kafka.Topic("keyed"), self.enterContext(Registry())

    def open(self, **source):
        settings = config(self.topic, **source)
        return self.enterContext(Weir(schema_registry=self.registry.url, **settings))

    def test_avro_keys_are_decoded_whichever_schema_wrote_them(self):
        first, second = (register_key(self.registry, self.topic.name, "id", doc=d) for d in "ab")
        pair = register_key(self.registry, self.topic.name, "order", "line")
        records = [(first + avro_int(n), '{"n": 0}') for n in range(1, 201)]
        records += [(second + avro_int(n), f'{{"n": {n}}}') for n in range(1, 201)]
        records += [(second + avro_int(100), None), (pair + bytes([14, 4]), '{"n": 0}')]
        producer = kafka.producer(enable_idempotence=True)
        for key, value in records:
            producer.produce(self.topic.name, value, key, partition=0)
        self.assertEqual(producer.flush(kafka.TIMEOUT_SECONDS), 0)
        expected = [(str(n), n) for n in range(1, 201) if n != 100] + [('{"order":7,"line":2}', 0)]
        for source in ({}, {"key": "avro"}):
            weir = self.open(**source)
            weir.ingest()
            self.assertEqual((numbers(weir), weir.read("dead-letters")), (sorted(expected), []))

    def test_a_protobuf_key_is_decoded_and_any_other_names_the_setting(self):
        schema = {
            "schemaType": "PROTOBUF",
            "schema": 'syntax = "proto3"; message Key { int64 id = 1; }',
        }
        frame = struct.pack(
            ">bIb", 0, self.registry.register(f"{self.topic.name}-key", schema)["id"], 0
        )
        avro = register_key(self.registry, self.topic.name, "id") + avro_int(1)
        for n, key in enumerate([frame, frame + b"\x08\x2a", b"plain", avro]):
            self.topic.send_record(json.dumps({"n": n}), key=key)
        weir = self.open(key="protobuf")
        weir.ingest()
        self.assertEqual(numbers(weir), [("0", 0), ("42", 1)])
        reasons = [letter["reason"] for letter in weir.read("dead-letters")]
        self.assertEqual(["the source's `key`" in reason for reason in reasons], [True, True])

    def test_dump_prints_no_row_for_the_marker_of_a_record(self):
        self.topic.send(['a={"items": [{"n": 1}, {"n": 2}]}'], key_separator="=")
        weir = self.open(each="items")
        weir.ingest()
        dumps = [
            weir.run("dump", path, "-o", "json", status=None)
            for path in weir.data_dir.rglob("*.seg")
        ]
        rows = [json.loads(line) for dump in dumps for line in dump.stdout.splitlines()]
        self.assertCountEqual([(row["id"], row["n"]) for row in rows], [("a/0", 1), ("a/1", 2)])

    def test_a_header_is_an_integer_only_if_the_source_says_so(self):
        self.topic.send_record("{}", key="a", headers={"tries": b"1234"})
        self.topic.send_record("{}", key="b", headers={"tries": struct.pack(">i", 7)})
        typed = self.open(columns={"n": "$header.tries"}, headers={"tries": "int32"})
        typed.ingest()
        self.assertEqual(numbers(typed), [("a", 825373492), ("b", 7)])
        plain = self.open(columns={"n": "$header.tries"})
        plain.ingest()
        self.assertEqual(numbers(plain), [("a", 1234)])
        self.assertIn("the source's `headers`", plain.read("dead-letters")[0]["reason"])

    def test_check_warns_of_an_id_that_a_null_record_cannot_name(self):
        warned = self.open(columns={"id": "code"}).run("check").stderr
        self.assertIn("a null record cannot delete it", warned)


class RawKeysTest(unittest.TestCase):
    """weir 0.1.0 wrote the archive. Each of its four properties has the keys 1, 2 and 3, under
    their raw bytes and with n = 0."""

    def test_properties_stored_under_raw_keys_meet_updates_and_deletions(self):
        weir, registry = self.enterContext(Weir()), self.enterContext(Registry())
        sources = unpack(Path(__file__).with_name("raw_keys.tar.xz"), weir)["config"]["sources"]
        sources[2]["key"] = "int32"
        weir.configure(schema_registry=registry.url, sources=sources)
        # The key's schema has changed since.
        _, frame = (register_key(registry, "framed", "id", doc=doc) for doc in "ab")
        changes = {
            "framed": (lambda n: frame + avro_int(n), b'{"n": 1}', "1"),
            "enveloped": (lambda n: b'{"id":%d}' % n, b'{"op": "u", "after": {"n": 1}}', "1"),
            "integers": (lambda n: struct.pack(">i", n), b'{"n": 1}', "1"),
            "nested": (lambda n: b"%d" % n, b'{"items": [{"n": 1}]}', "1/0"),
        }
        kept = {name: numbers(weir, name)[2] for name in changes}
        for name, (key, update, _) in changes.items():
            lines = key(1) + b"=" + update + b"\n" + key(2) + b"=\n"
            weir.run("produce", "--topic", name, "--key-separator", "=", stdin=lines)
        for command in (["ingest", "--until-end"], ["compact"], ["verify"]):
            weir.run(*command)
            for name, (_, _, new_id) in changes.items():
                self.assertCountEqual(numbers(weir, name), [(new_id, 1), kept[name]], name)

        # A replay gives the remaining properties their new IDs.
        weir.run("replay", "--topic", "framed", "--from", "earliest")
        self.assertEqual(numbers(weir, "framed"), [("1", 1), ("3", 0)])


@kafka.needs_real_kafka
class CompactionTest(unittest.TestCase):
    def setUp(self):
        self.settings = {"cleanup.policy": "compact", "delete.retention.ms": "1"}
        self.settings |= {"min.cleanable.dirty.ratio": "0", "segment.ms": "1"}
        self.topic = kafka.Topic("compacted", self.settings | {"min.compaction.lag.ms": "600000"})
        placeholder = '{"n": 4, "body": "__debezium_unavailable_value"}'
        lines = ['a={"n": 1}', 'b={"n": 2}', 'c={"n": 3, "body": "long"}', f"c={placeholder}"]
        self.topic.send(lines, key_separator="=")
        self.config = config(self.topic, {"n": "int", "body": "string"})

    def delete_and_forget(self):
        """Kafka compacts only segments that are closed, so each step needs a later record."""
        self.topic.send(["b="], key_separator="=")
        self.topic.reconfigure(self.settings)

        def is_forgotten():
            self.topic.send(['d={"n": 5}'], key_separator="=")
            return not {1, 2, 4} & set(self.topic.offsets(0))

        wait_until(is_forgotten, "the deletion to leave the topic", interval_seconds=0.3)

    def is_reconciled(self, weir):
        rows = weir.read("query", "SELECT id, n, body FROM p", "--strong")
        found = sorted((row["id"], row["n"], row["body"]) for row in rows)
        return found == [("a", 1, None), ("c", 4, "long"), ("d", 5, None)]

    def test_a_node_and_a_cluster_that_missed_a_deletion_drop_the_property(self):
        once, serving = (self.enterContext(Weir(**self.config)) for _ in range(2))
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}, **self.config)).start()
        self.assertEqual(len(numbers(cluster["a"], "p", "--strong")), 3)
        cluster.stop("a")
        # Its rows may outlive their records, so it must lose none.
        kept = {"changelog": False, "filter": {"n": {"lt": 4}}}
        history = self.enterContext(Weir(**config(self.topic, **kept)))
        for weir in (once, serving, history):
            weir.ingest()
        self.delete_and_forget()

        once.ingest()
        serving.start("serve").wait_until(lambda: self.is_reconciled(serving), "the node")
        cluster.start().wait_until(lambda: self.is_reconciled(cluster["a"]), "the cluster")
        for weir in (once, serving, cluster["a"]):
            weir.run("compact")
            self.assertIn("compaction may have removed", weir.read("dead-letters")[0]["reason"])
        self.assertEqual(numbers(once), [("a", 1), ("c", 4), ("d", 5)])
        history.ingest()
        self.assertIn(("c", 3), numbers(history))
        self.assertTrue(self.is_reconciled(serving) and self.is_reconciled(cluster["a"]))
