"""Equal numbers are one value whatever their types, and a column can change its type."""

import json
import unittest

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import MINUTE, START
from e2e.harness.weir import Weir


def column(weir, statement):
    return [[*row.values()][-1] for row in weir.read("query", statement)]


class MixedTypesTest(unittest.TestCase):
    def start(self, values, **rule):
        rule |= {"name": "r", "measure": "http", "reduce": "count"}
        source = {"topic": "t", "format": "influx", "group": "g", "precision": "s"}
        weir = self.enterContext(Weir(sources=[source], groups=[{"name": "g", "topn": [rule]}]))
        lines = [f"http,host=h status={each} {START + n * 40}" for n, each in enumerate(values)]
        weir.produce("t", lines)
        weir.ingest()
        return weir

    def test_a_rule_has_one_key_for_equal_numbers_and_orders_ties_by_value(self):
        weir = self.start(["200i", "200", "200u", "3i", "2.5", "2"], by=["status"])
        expected = [(200, 3), (2, 1), (2.5, 1), (3, 1)]
        self.assertEqual([tuple(row.values()) for row in weir.top("r")], expected)
        grouped = "SELECT status, COUNT(*) AS n FROM http GROUP BY status ORDER BY n DESC, status"
        self.assertEqual([tuple(row.values()) for row in weir.read("query", grouped)], expected)

    def test_a_boolean_is_no_number_in_a_field_a_filter_or_a_per_key(self):
        values = ["true", "1i", "1", "false", "0i"]
        weir = self.start(values, by=["host"], filter={"status": 1})
        self.assertEqual(weir.values("r", "host"), {"h": 2})
        for condition, count in {"= 1": 2, "!= 1": 3, "> 0": 2, "= true": 1, "> false": 1}.items():
            statement = f"SELECT COUNT(*) FROM http WHERE status {condition}"
            self.assertEqual(column(weir, statement), [count], condition)
        weir = self.start(values, by=["host"], per=["status"])
        self.assertEqual(weir.values("r", "host", "--where", "status=1"), {"h": 2})

    def test_an_attribute_matches_only_values_of_its_kind(self):
        source = {"topic": "t", "format": "otlp", "signal": "logs", "group": "g", "stream": "log"}
        weir = self.enterContext(Weir(sources=[source]))
        records = [
            {
                "timeUnixNano": f"{START + n}000000000",
                "body": {"stringValue": kind},
                "attributes": [{"key": "a", "value": {kind: value}}],
            }
            for n, (kind, value) in enumerate({"boolValue": True, "intValue": "1"}.items())
        ]
        weir.produce(
            "t", [json.dumps({"resourceLogs": [{"scopeLogs": [{"logRecords": records}]}]})]
        )
        weir.ingest()
        select = "SELECT body FROM log"
        self.assertEqual(column(weir, f"{select} WHERE attributes.a = 1"), ["intValue"])
        self.assertEqual(column(weir, f"{select} WHERE attributes.a = true"), ["boolValue"])
        weir.run("delete", "--group", "g", "--name", "log", "--where", "attributes.a=1")
        self.assertEqual(column(weir, select), ["boolValue"])


def with_size_as(kind, topic="clicks", index=None):
    config = clicks_config(topic)
    stream = config["groups"][0]["streams"][0]
    stream["tags"]["size"] = kind
    stream["index"] = {"size": index} if index else {}
    return config


class TypeChangeTest(unittest.TestCase):
    def test_old_numbers_convert_where_nothing_is_lost(self):
        for index in (None, "inverted", "skipping"):
            with self.subTest(index=index), Weir(**with_size_as("int", index=index)) as weir:
                weir.produce("clicks", [click("/a", 1), click("/b", 7), click("/c", 2**53 + 1)])
                weir.ingest()
                weir.configure(**with_size_as("float", index=index))
                self.assertRegex(weir.run("check").stderr, '"size".*int to float.*2\\^53')
                weir.produce("clicks", [click("/a", 2.5, START + MINUTE), click("/d", 3)])
                weir.ingest()
                weir.run("compact")
                self.assertEqual(weir.values("bytes", "page"), {"/b": 7, "/a": 3.5, "/d": 3})
                self.assertEqual(column(weir, "SELECT page FROM click WHERE size = 7"), ["/b"])
                self.assertEqual(column(weir, "SELECT page FROM click WHERE size IS NULL"), ["/c"])
                best = "SELECT size FROM click ORDER BY size DESC LIMIT 2"
                self.assertEqual(column(weir, best), [7, 3])

                weir.configure(**with_size_as("int", index=index))
                self.assertIn("fractions", weir.run("check").stderr)
                weir.ingest()
                sums = {"/c": 2**53 + 1, "/b": 7, "/d": 3, "/a": 1}
                self.assertEqual(weir.values("bytes", "page"), sums)
                self.assertEqual(column(weir, "SELECT page FROM click WHERE size = 3"), ["/d"])
                weir.run("delete", "--group", "web", "--name", "click", "--where", "size=3")
                self.assertNotIn("/d", column(weir, "SELECT page FROM click"))

    def test_the_fields_of_one_point_join_across_the_change(self):
        def config(kind):
            fields = {"a": kind, "b": "int"}
            measure = {"name": "m", "entity": ["h"], "tags": {"h": "string"}, "fields": fields}
            source = {"topic": "t", "format": "influx", "group": "g", "precision": "s"}
            return {"sources": [source], "groups": [{"name": "g", "measures": [measure]}]}

        weir = self.enterContext(Weir(**config("int")))
        weir.produce("t", [f"m,h=x a=1i {START}", f"m,h=y a=2i {START}"])
        weir.ingest()
        weir.configure(**config("float"))
        weir.produce("t", [f"m,h=x b=5i {START}", f"m,h=y a=2.5 {START}"])
        weir.ingest()
        rows = weir.read("query", "SELECT a, b FROM m ORDER BY a")
        self.assertEqual([(row["a"], row["b"]) for row in rows], [(1, 5), (2.5, None)])

    def test_any_other_change_says_what_it_hides(self):
        weir = self.enterContext(Weir(**clicks_config()))
        weir.produce("clicks", [click("/a")])
        weir.start("serve")
        weir.config["groups"][0]["streams"][0]["tags"]["page"] = "binary"
        weir.configure()
        for command in ("check", "reload"):
            warning = weir.run(command).stderr
            self.assertRegex(warning, '"page".*string tag to binary tag.*hides all its stored')
        self.assertEqual(weir.run("check").stderr, "")

    def test_a_cluster_converts_also_on_a_replica_that_refills(self):
        topic = kafka.unique_name("clicks")
        producer = kafka.producer()
        producer.produce(topic, click("/a", 2))
        self.assertEqual(producer.flush(30), 0)
        config = with_size_as("int", topic)
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1, "shards": 2}, **config))
        node = cluster.start()["a"]
        self.assertEqual(node.values("bytes", "page", "--strong"), {"/a": 2})
        cluster.configure(**with_size_as("float", topic))
        self.assertIn("int to float", node.run("check").stderr)
        node.run("reload")
        producer.produce(topic, click("/a", 0.5))
        self.assertEqual(producer.flush(30), 0)
        self.assertEqual(node.values("bytes", "page", "--strong"), {"/a": 2.5})
        cluster.stop("a")
        cluster.wipe("a")

        # A node without data learns the cluster's catalog from Kafka.
        config["groups"][0]["streams"][0]["entity"] = ["page"]
        cluster.configure(**config)
        self.assertIn("the entity of", node.run("check", status=1).stderr)
        cluster.configure(**with_size_as("float", topic))
        cluster.start()
        self.assertEqual(node.values("bytes", "page", "--strong"), {"/a": 2.5})
