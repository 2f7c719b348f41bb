"""Rankings in a compacted topic, as kcat reads them back, and a config that SIGHUP changes."""

import json
import random
import signal
import subprocess
import time
import unittest

from confluent_kafka.admin import AdminClient, ConfigResource

from e2e.harness.kafka import Topic, needs_real_kafka, unique_name
from e2e.harness.rankings import published, sales_config, stored
from e2e.harness.weir import Weir
from tools.topics import delete_topic

NOON = 1_769_860_800


def sale(minute, region, shop, amount):
    return json.dumps({"t": NOON + 60 * minute, "region": region, "shop": shop, "amount": amount})


@needs_real_kafka
class PublishTest(unittest.TestCase):
    def setUp(self):
        self.topic, self.out = Topic("sales"), unique_name("rankings")
        config = sales_config(self.topic.name, {"topic": self.out, "n": 2})
        self.weir = self.enterContext(
            Weir(kafka={"brokers": self.topic.brokers}, checkpoint_interval="100ms", **config)
        )

    def published(self):
        return published(self.topic.brokers, self.out)

    def test_a_topic_that_is_not_compacted_is_refused(self):
        plain = Topic("plain")
        self.topic.send([sale(0, "eu", "a", 1)])
        serve = self.weir.start("serve")
        self.weir.configure(**sales_config(self.topic.name, plain.name))
        self.assertIn("set cleanup.policy=compact", self.weir.run("reload", status=1).stderr)
        serve.stop()
        for command in ("check", "serve"):
            self.assertIn("set cleanup.policy=compact", self.weir.run(command, status=1).stderr)
        self.assertEqual(published(plain.brokers, plain.name), {})

        plain.reconfigure({"cleanup.policy": "compact"})
        self.weir.ingest()
        self.assertEqual([*published(plain.brokers, plain.name).values()], [[("a", 1)]])

    def test_a_compacted_topic_whose_records_also_expire_is_refused(self):
        policy = {"cleanup.policy": "compact,delete"}
        out = Topic("expiring", policy | {"retention.ms": "60000"})
        sized = Topic("sized", policy | {"retention.ms": "-1", "retention.bytes": "1000000"})
        for topic, setting in ((out, "retention.ms=60000"), (sized, "retention.bytes=1000000")):
            self.weir.configure(**sales_config(self.topic.name, topic.name))
            self.assertIn(setting, self.weir.run("check", status=1).stderr)
        kept = Topic("kept", policy | {"retention.ms": "-1", "retention.bytes": "-1"})
        self.weir.configure(**sales_config(self.topic.name, kept.name))
        self.topic.send([sale(0, "eu", "a", 1)])
        self.weir.ingest()
        self.assertEqual([*published(kept.brokers, kept.name).values()], [[("a", 1)]])

    def test_a_record_has_the_documented_form_and_corrections_replace_it(self):
        self.topic.send(
            [sale(0, "eu", shop, amount) for shop, amount in (("a", 1), ('b"', 5), ("c", 3))]
        )
        self.topic.send([sale(1, "us", "a", 2)])
        self.weir.ingest()
        key = {"rule": "g/shops", "window": "2026-01-31T12:00:00Z", "per": {"region": "eu"}}
        ranking = [{"key": {"shop": 'b"'}, "value": 5}, {"key": {"shop": "c"}, "value": 3}]
        command = [
            "kcat",
            "-C",
            "-b",
            self.topic.brokers,
            "-t",
            self.out,
            "-e",
            "-q",
            "-f",
            r"%k\t%s\n",
        ]
        records = subprocess.check_output(command, text=True).splitlines()
        self.assertIn(
            [key, key | {"ranking": ranking}],
            [list(map(json.loads, line.split("\t"))) for line in records],
        )
        self.weir.ingest()
        self.assertEqual(len(subprocess.check_output(command).splitlines()), 2)

        serve = self.weir.start("serve")
        self.topic.send([sale(0, "eu", 'b"', 0)])
        self.weir.run("delete", "--group", "g", "--name", "sale", "--where", "region=us")
        corrected = {(key["window"], "eu"): [("c", 3), ("a", 1)]}
        serve.wait_until(lambda: self.published() == corrected, "the corrections")

    def test_a_deleted_topic_comes_back_compacted_and_whole(self):
        self.topic.send([sale(0, "eu", "a", 1)])
        self.weir.ingest()
        serve = self.weir.start("serve")
        self.topic.send([sale(0, "us", "a", 1)])
        serve.wait_until(lambda: len(self.published()) == 2, "both regions")

        admin = AdminClient({"bootstrap.servers": self.topic.brokers})
        delete_topic(self.topic.brokers, self.out)
        self.topic.send([sale(0, "ap", "a", 1)])
        serve.wait_until(lambda: self.out in admin.list_topics(timeout=10).topics, "the topic")
        serve.wait_until(lambda: len(self.published()) == 3, "all regions")
        (settings,) = admin.describe_configs([ConfigResource("topic", self.out)]).values()
        self.assertEqual(settings.result()["cleanup.policy"].value, "compact")

    def test_after_crashes_the_topic_converges_on_the_stored_rankings(self):
        rng = random.Random(8)
        for _ in range(6):
            process = self.weir.spawn("ingest")
            self.topic.deal(
                [
                    sale(
                        rng.randrange(30), rng.choice("xyz"), rng.choice("abcde"), rng.randrange(99)
                    )
                    for _ in range(90)
                ]
            )
            time.sleep(rng.uniform(0, 0.8))
            process.kill()
        self.weir.ingest()
        # While nothing publishes, a region goes, and a merge removes its empty rankings.
        self.weir.run("delete", "--group", "g", "--name", "sale", "--where", "region=z")
        self.weir.run("compact")
        self.assertIn("z", {region for _, region in self.published()})
        self.weir.ingest()
        self.assertEqual(self.published(), stored(self.weir, "xy", 2))

        self.weir.config["groups"][0]["topn"][0] |= {
            "window": "10m",
            "publish": {"topic": self.out, "order": "asc"},
        }
        self.weir.configure()
        self.weir.ingest()
        self.assertEqual(self.published(), stored(self.weir, "xy", 10, "--asc"))


class HangupTest(unittest.TestCase):
    def test_it_reloads_sources_and_rules_and_a_bad_config_changes_nothing(self):
        weir = self.enterContext(Weir(**sales_config("sales", None)))
        serve = weir.start("serve")
        weir.produce("sales", [sale(0, "eu", "a", 1)])
        weir.config["sources"].append(weir.config["sources"][0] | {"topic": "more"})
        weir.config["groups"][0]["topn"].append(
            {"name": "regions", "measure": "sale", "by": ["region"], "reduce": "count"}
        )
        weir.configure()
        weir.produce("more", [sale(0, "eu", "b", 1)])
        serve.signal(signal.SIGHUP)
        ask = ("top", "regions", "--url", weir.url, "-o", "json")
        serve.wait_until(lambda: '"value":2' in weir.run(*ask, status=None).stdout, "the new rule")

        good = weir.config_path.read_text()
        for count, bad in enumerate(
            (good + "sauces: []", good.replace("- region\n    - shop", "- shop")), 1
        ):
            weir.config_path.write_text(bad)
            serve.signal(signal.SIGHUP)
            serve.wait_until(
                lambda n=count: serve.log().count("keeping the running config") == n, "the warning"
            )
        self.assertIn('did you mean "sources"', serve.log())
        weir.configure()
        weir.produce("more", [sale(0, "eu", "c", 1)])
        self.assertEqual(weir.values("regions", "region", "--strong"), {"eu": 3})
        serve.stop()
