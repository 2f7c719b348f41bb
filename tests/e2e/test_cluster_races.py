"""A cluster keeps its promises when a config, a schema or a topic changes under it."""

import os
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from e2e.harness import kafka, schemas
from e2e.harness.api import HttpClient
from e2e.harness.cluster import Cluster
from e2e.harness.metrics import Metrics
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from tools.loopback import request
from tools.topics import create_topic, delete_topic

COUNT = "SELECT COUNT(*) FROM click IN web"


@kafka.needs_real_kafka
class ClusterRacesTest(unittest.TestCase):
    def setUp(self):
        self.topic = kafka.Topic("clicks")
        self.config = clicks_config(self.topic.name)

    def one_node(self):
        return self.enterContext(Cluster("a", cluster={"replicas": 1}, **self.config))

    def test_a_dry_run_with_a_clusters_config_changes_nothing_on_a_single_node(self):
        cluster = self.one_node()
        weir = cluster["a"]
        section = weir.config.pop("cluster")
        weir.configure()
        self.topic.send([click("/")] * 10)
        weir.ingest()
        self.topic.send([click("/")] * 10)
        self.topic.expire(0, 15)
        weir.start("serve")
        weir.configure(cluster=section)
        for command in (("replay", "--from"), ("reset", "--to")):
            arguments = (*command, "earliest", "--topic", self.topic.name, "--dry-run")
            self.assertIn("is a single node", weir.run(*arguments, status=1).stderr)
        del weir.config["cluster"]
        weir.configure()
        self.assertEqual((weir.total("offset"), weir.total("lost")), (10, 0))

    def test_a_ttl_from_the_environment_is_applied_when_it_changes(self):
        self.config["groups"][0]["ttl"] = "${WEIR_TEST_TTL}"
        cluster = self.one_node()
        for days in (20000, 30000):
            with mock.patch.dict(os.environ, WEIR_TEST_TTL=f"{days}d"):
                cluster.start()
            group = HttpClient(cluster["a"]).call("GroupRegistryService/Get", {"group": "web"})
            self.assertEqual(group.body["group"]["resourceOpts"]["ttl"]["num"], days)
            cluster.stop("a")

    def test_a_replay_whose_batches_went_with_the_shard_topic_removes_no_rows(self):
        cluster = self.one_node().start()
        self.topic.deal([click("/", site=f"s{n}") for n in range(60)])
        self.assertEqual(cluster.rows("a", COUNT), [(60,)])
        cluster["a"].run("replay", "--topic", self.topic.name, "--from", "earliest")
        end = max(line["offset"] for line in cluster.replicas("a"))
        cluster.stop("a")
        cluster.wipe("a")
        delete_topic(cluster.brokers, cluster.shard_topic)
        create_topic(cluster.brokers, cluster.shard_topic, 3)
        # The new topic outgrows the offsets at which the replay's batches lay.
        producer = kafka.producer()
        for number in range(3 * (end + 10)):
            producer.produce(cluster.shard_topic, b"other", partition=number % 3)
        self.assertEqual(producer.flush(60), 0)
        self.assertEqual(cluster.start().rows("a", COUNT), [(60,)])
        self.assertEqual(cluster["a"].values("views", "page"), {"/": 60})

    def test_lag_and_deletes_count_the_records_behind_an_open_transaction(self):
        cluster = self.one_node().start()
        writer = kafka.producer(transactional_id=kafka.unique_name("writer"))
        writer.init_transactions(60)
        writer.begin_transaction()
        writer.produce(self.topic.name, click("/pending"), partition=0)
        self.assertEqual(writer.flush(60), 0)
        self.topic.send([click("/private", site="u1")] * 5)
        self.assertEqual(Metrics(cluster["a"]).total("weir_partition_lag"), 6)
        cluster["a"].run("delete", "--group", "web", "--name", "click", "--where", "site=u1")
        writer.commit_transaction()
        self.topic.wait_for_stable_offset(0, 7)
        self.assertEqual(cluster.rows("a", "SELECT page FROM click IN web"), [(START, "/pending")])

    def test_a_write_that_is_acknowledged_during_a_schema_change_is_stored(self):
        cluster = self.enterContext(Cluster("ab")).start()
        client, done = HttpClient(cluster["a"]), threading.Event()
        wide, narrow = (
            schemas.measure("g", "m", ["id"], {"id": "string"} | more, {"n": "int"})
            for more in ({"extra": "string"}, {})
        )
        client.define(schemas.group("g"), wide)

        def write(writer):
            """Under the narrow schema each write is refused."""
            port, statuses = cluster["ab"[writer % 2]].ports["http"], []
            while not done.is_set():
                line = f"m,id={writer}-{len(statuses)},extra=x n=1i {START}000000000"
                statuses.append(request(port, "/write?db=g", line).status)
            return statuses

        with ThreadPoolExecutor(4) as pool:
            writers = [pool.submit(write, writer) for writer in range(4)]
            try:
                for _ in range(3):
                    before = cluster["a"].total("rows")
                    cluster.wait_until(lambda n=before: cluster["a"].total("rows") > n, "rows")
                    client.define(narrow, wide, method="Update")
            finally:
                done.set()
        statuses = [status for writer in writers for status in writer.result()]
        stored = cluster.rows("b", "SELECT SUM(n) FROM m IN g")
        self.assertLessEqual(set(statuses), {204, 400})
        self.assertEqual(stored, [(statuses.count(204),)])
