"""`weir status` and the metrics say so when the lag is unknown or a topic is missing."""

import unittest

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.metrics import Metrics
from e2e.harness.samples import click, clicks_config
from e2e.harness.weir import Weir, json_lines, run_weir


def remote_status(weir):
    return json_lines(run_weir("status", "--url", weir.url, "-o", "json").stdout)


def missing(status):
    return {row["topic"]: row["problem"] for row in status if row["partition"] is None}


class StatusTest(unittest.TestCase):
    def test_the_lag_is_true_or_unknown_while_the_ingester_is_down(self):
        topic = kafka.Topic("clicks")
        weir = self.enterContext(
            Weir(kafka={"brokers": topic.brokers}, **clicks_config(topic.name))
        )
        topic.send([click("/")] * 3)
        weir.ingest()
        weir.start("query-svc")
        topic.send([click("/")] * 777)
        self.assertEqual({row["lag"] for row in remote_status(weir)}, {None})
        self.assertIsNone(Metrics(weir).total("weir_partition_lag"))
        self.assertEqual(Metrics(weir).total("weir_partition_offset"), 3)
        self.assertEqual(weir.total("lag"), 777)

        ingester = weir.start("ingest")
        ingester.wait_until(lambda: weir.total("rows") == 780, "the rows")
        self.assertEqual({row["lag"] for row in remote_status(weir)}, {0})

    def check_missing_topics(self, weir, process, name):
        def count(topic):
            return Metrics(weir).total("weir_topic_missing", topic=topic)

        for status in (weir.read("status"), remote_status(weir)):
            self.assertEqual(set(missing(status)), {name, f"{name}-*"})
            self.assertIn("has not been found; check the source's `topic`", missing(status)[name])
        self.assertEqual((count(name), count(f"{name}-*")), (1, 1))
        self.assertIsNone(Metrics(weir).total("weir_partition_stuck", topic=name))

        for each in (name, f"{name}-eu"):
            kafka.Topic(each, exact=True)
        process.wait_until(lambda: not missing(remote_status(weir)), "the topics")
        self.assertIsNone(Metrics(weir).total("weir_topic_missing"))

    def config_with_missing_topics(self):
        config = clicks_config(name := kafka.unique_name("clikcs"))
        config["sources"].append(config["sources"][0] | {"topic": f"{name}-*"})
        return name, config

    @kafka.needs_real_kafka
    def test_a_misspelt_topic_has_a_line_and_a_metric(self):
        name, config = self.config_with_missing_topics()
        weir = self.enterContext(Weir(kafka={"brokers": kafka.brokers()}, **config))
        self.check_missing_topics(weir, weir.start("serve"), name)

    @kafka.needs_real_kafka
    def test_a_misspelt_topic_has_a_line_and_a_metric_in_a_cluster(self):
        name, config = self.config_with_missing_topics()
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}, **config)).start()
        self.check_missing_topics(cluster["a"], cluster, name)
