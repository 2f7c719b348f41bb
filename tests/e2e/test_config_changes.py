"""`weir check` refuses or announces what a start or a reload would, and changes nothing."""

import json
import time
import unittest

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.metrics import Metrics
from e2e.harness.peers import digest
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir
from tools.loopback import free_port


class StoredDataTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(**clicks_config()))
        rows = [click("/a"), click("/a", time=START + DAY), click("/b", time=int(time.time()))]
        self.weir.produce("clicks", rows)
        self.weir.ingest()
        self.source, self.group = self.weir.config["sources"][0], self.weir.config["groups"][0]

    def check(self, status=0):
        self.weir.configure()
        before = digest(self.weir.data_dir)
        message = self.weir.run("check", "--offline", status=status).stderr
        self.assertEqual(digest(self.weir.data_dir), before)
        return message

    def test_an_unchanged_config_gets_no_warning(self):
        self.assertEqual(self.check(), "")

    def test_check_refuses_with_the_words_of_a_start(self):
        self.group["streams"][0]["entity"] = ["page"]
        message = self.check(1)
        self.assertIn("the entity of", message)
        self.assertEqual(self.weir.run("ingest", "--until-end", status=1).stderr, message)

    def test_check_refuses_a_directory_that_no_start_would_open(self):
        for name, cause in {"cluster": "node of a cluster", "restoring": "weir restore"}.items():
            (self.weir.data_dir / name).write_text("")
            self.assertIn(cause, self.check(1))
            (self.weir.data_dir / name).unlink()
        self.weir.configure(data_dir="weir.yaml/data")
        self.assertIn("cannot write", self.check(1))

    def test_a_shorter_ttl_is_announced_and_the_log_says_what_went(self):
        self.group["ttl"] = "30d"
        gone = "2 rows in 2 segments, from 2024-01-01T00:00:00Z to 2024-01-03T00:00:00Z"
        self.assertIn(f"becomes 30d, from unlimited, which removes {gone}", self.check())
        self.assertIn(f"has removed {gone}", self.weir.run("ingest", "--until-end").stderr)
        self.assertEqual(self.weir.values("views", "page"), {"/b": 1})

    def test_a_renamed_source_is_refused_until_rereading_is_meant(self):
        self.source["name"] = "again"
        self.assertRegex(self.check(1), "`name: clicks`.*`reread: true`")
        self.weir.run("ingest", "--until-end", status=1)
        self.assertEqual(self.weir.values("views", "page"), {"/a": 2, "/b": 1})
        self.source["reread"] = True
        self.assertIn("is read again", self.check())
        self.weir.ingest()
        self.assertEqual(self.weir.values("views", "page"), {"/a": 4, "/b": 2})
        del self.source["reread"]
        self.assertEqual(self.check(), "")
        del self.source["name"]
        self.assertIn("`name: again`", self.check(1))

    def test_a_source_cannot_return_under_another_name_either(self):
        self.weir.configure(sources=[])
        self.assertIn("is no longer read", self.check())
        self.weir.ingest()
        self.weir.configure(sources=[self.source | {"topic": "cl*", "name": "again"}])
        self.assertIn("`reread: true`", self.check(1))

    def test_what_is_hidden_dropped_or_left_without_history_is_announced(self):
        del self.group["streams"][0]["tags"]["size"], self.group["topn"][1]
        self.group["streams"].append({"name": "late", "tags": {"page": "string"}})
        self.weir.config["sources"].append(self.source | {"stream": "late"})
        message = self.check()
        self.assertRegex(message, '"size".*hides its stored values')
        self.assertRegex(message, '"bytes".*removes its rankings')
        self.assertRegex(message, '"late" has no rows.*weir replay --topic clicks')

    def test_a_change_that_needs_a_restart_is_announced(self):
        self.weir.start("serve")
        self.assertEqual(self.weir.run("check").stderr, "")
        for key in ("http", "internal"):
            self.weir.config["listen"][key] = f"127.0.0.1:{free_port()}"
            self.weir.configure()
            self.assertIn("needs a restart", self.weir.run("check").stderr)


class FilterTest(unittest.TestCase):
    def test_a_condition_without_a_value_is_refused_with_its_line(self):
        weir = self.enterContext(Weir())
        start = "data_dir: data\ngroups:\n- name: g\n  topn:\n  - name: r\n    measure: m\n"
        start += "    reduce: count\n    filter:\n      amount:"
        for blank in ("", "\n      nullable: 1", " {}", " []", " {eq: }", " {ne: }", " {in: []}"):
            weir.config_path.write_text(f"{start}{blank}\n")
            self.assertRegex(weir.run("check", status=1).stderr, ':9: .*"amount"', blank)
        for condition in (" null", " ~", " {ne: null}", " [1, null]", ' ""'):
            weir.config_path.write_text(f"{start}{condition}\n")
            weir.run("check")


class KafkaTest(unittest.TestCase):
    def test_a_missing_topic_is_announced(self):
        topic = kafka.unique_name("clicks")
        weir = self.enterContext(Weir(**clicks_config(topic), kafka={"brokers": kafka.brokers()}))
        self.assertRegex(weir.run("check").stderr, f'"{topic}" does not exist')
        self.assertEqual(weir.run("check", "--offline").stderr, "")


def with_misspelt_columns(topic="clicks"):
    config = clicks_config(topic)
    stream = config["groups"][0]["streams"][0]
    stream["tags"] |= {"referer": "string", "shop": "string"}
    stream["entity"].append("shop")
    return config


def null_columns(test, weir):
    """Those that `status` names, which the metric must name too."""
    weir.run("query", "--strong", "SELECT COUNT(*) FROM click")
    weir.run("compact")
    notice, metrics = weir.run("status").stderr, Metrics(weir)
    tags = weir.config["groups"][0]["streams"][0]["tags"]
    named = {tag for tag in tags if f'column "{tag}"' in notice}
    counted = {tag for tag in tags if metrics.total("weir_column_always_null", column=tag)}
    test.assertEqual(named, counted)
    return named


class NullColumnTest(unittest.TestCase):
    def test_a_column_is_named_until_a_row_has_a_value_in_it(self):
        weir = self.enterContext(Weir(**with_misspelt_columns()))
        service = weir.start("serve")
        self.assertEqual(null_columns(self, weir), set())
        weir.produce("clicks", [json.dumps(json.loads(click("/a")) | {"referrer": "x"})])
        self.assertEqual(null_columns(self, weir), {"referer", "shop"})
        service.stop()
        weir.start("serve")
        weir.config["sources"][0]["columns"] = {"referer": "referrer"}
        weir.configure()
        weir.run("replay", "--topic", "clicks", "--from", "earliest")
        self.assertEqual(null_columns(self, weir), {"shop"})


class ClusterTest(unittest.TestCase):
    def test_null_columns_a_ttl_a_rename_and_the_shards(self):
        topic, producer = kafka.unique_name("clicks"), kafka.producer()
        for n in range(8):
            row = json.loads(click("/a", site=f"s{n}"))
            producer.produce(topic, json.dumps(row | {"shop": "x" if n == 0 else None}))
        self.assertEqual(producer.flush(30), 0)
        config = with_misspelt_columns(topic)
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}, **config)).start()
        node = cluster["a"]
        self.assertEqual(null_columns(self, node), {"referer"})
        self.assertEqual(node.run("check").stderr, "")

        cluster.configure(sources=[config["sources"][0] | {"name": "again"}])
        for command in ("check", "reload"):
            self.assertIn("`reread: true`", node.run(command, status=1).stderr)
        cluster.configure(sources=config["sources"], groups=[config["groups"][0] | {"ttl": "1d"}])
        self.assertIn("removes 8 rows in 1 segment,", node.run("check").stderr)
        node.run("reload")
        cluster.wait_until(lambda: "has removed" in cluster.processes["a"].log(), "the expiry")
        cluster.settings["shards"] = 4
        cluster.configure()
        self.assertIn("`cluster.shards` cannot change", node.run("check", status=1).stderr)
