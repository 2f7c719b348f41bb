"""A Kafka cluster of three brokers, whose default replication factor is 1."""

import unittest
from concurrent.futures import ThreadPoolExecutor

from confluent_kafka.admin import AdminClient, NewTopic

from e2e.harness import kafka
from e2e.harness.broker import brokers_of_one_cluster
from e2e.harness.cluster import Cluster
from e2e.harness.samples import click, clicks_config
from e2e.harness.weir import Weir
from tools.waiting import wait_until


@kafka.needs_real_kafka
class SeveralBrokersTest(unittest.TestCase):
    def test_topics_get_three_copies_and_replays_wait_for_a_dead_brokers_successor(self):
        first, _, third = self.enterContext(brokers_of_one_cluster(3))
        admin = AdminClient({"bootstrap.servers": first.address, "log_level": 0})
        wait_until(lambda: len(admin.list_topics(timeout=60).brokers) == 3, "the brokers")
        # The consumer groups must outlive the third broker, which leads `clicks`.
        topics = [
            NewTopic("clicks", 1, replica_assignment=[[3, 1, 2]]),
            NewTopic("__consumer_offsets", 1, replica_assignment=[[1]]),
        ]
        for created in admin.create_topics(topics, operation_timeout=60).values():
            created.result()
        producer = kafka.producer(first.address, enable_idempotence=True)
        for _ in range(10):
            producer.produce("clicks", click("/"))
        self.assertEqual(producer.flush(60), 0)

        config = clicks_config()
        single = self.enterContext(Weir(kafka={"brokers": first.address}, **config))
        single.ingest()
        config["groups"][0]["topn"][0]["publish"] = "rankings"
        cluster = self.enterContext(
            Cluster("a", brokers=first.address, cluster={"replicas": 1}, **config)
        ).start()
        self.assertEqual(cluster.rows("a", "SELECT COUNT(*) FROM click IN web"), [(10,)])
        cluster.wait_until(lambda: "rankings" in admin.list_topics(timeout=60).topics, "the topic")
        copies = {
            name.rpartition(".")[2]: {len(one.replicas) for one in topic.partitions.values()}
            for name, topic in admin.list_topics(timeout=60).topics.items()
        }
        for name in ("control", "shards", "writes", "influx", "prometheus", "rankings"):
            self.assertEqual(copies[name], {3}, name)

        def replay(weir):
            (line,) = weir.read("replay", "--topic", "clicks", "--from", "earliest")
            return line["old_rows"], line["new_rows"]

        third.kill()
        with ThreadPoolExecutor() as pool:
            self.assertEqual(list(pool.map(replay, (single, cluster["a"]))), [(10, 10)] * 2)
