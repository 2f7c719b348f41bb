"""All that weir sends fits topics that allow 1 MB a message, as those of managed Kafka do."""

import base64
import json
import random
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor

from e2e.harness import kafka, schemas
from e2e.harness.api import GrpcClient
from e2e.harness.cluster import Cluster
from e2e.harness.rankings import sales_config
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from e2e.harness.weir import Weir
from tools.loopback import request
from tools.topics import create_topic

MB = 1_000_000
LIMIT = {"max.message.bytes": str(MB)}


def noise(size, seed=0):
    """Text that Kafka's compression does not shrink."""
    return base64.b32encode(random.Random(seed).randbytes(size))[:size].decode()


def records_of(brokers, topic):
    """The keys and values of partition 0, as bytes."""
    command = ["kcat", "-C", "-b", brokers, "-t", topic, "-p", "0", "-eq", "-f", "%K %S %k%s"]
    rest, records = subprocess.check_output(command, timeout=60), []
    while rest:
        key_size, value_size, rest = rest.split(b" ", 2)
        middle = max(int(key_size), 0)
        end = middle + int(value_size)
        records.append((rest[:middle], rest[middle:end]))
        rest = rest[end:]
    return records


@kafka.needs_real_kafka
class ClusterOnSmallMessagesTest(unittest.TestCase):
    def start(self, names="ab", **config):
        cluster = self.cluster = self.enterContext(Cluster(names, **config))
        for purpose in ("control", "shards", "writes", "influx", "prometheus"):
            partitions = 3 if purpose == "shards" else 1
            settings = LIMIT | {"retention.ms": "-1"}
            create_topic(cluster.brokers, f"weir.{cluster.name}.{purpose}", partitions, settings)
        return cluster.start()

    def assert_everywhere(self, query, wanted):
        for name in self.cluster.processes:
            self.assertTrue(self.cluster.rows(name, query) == wanted, f"{query} on {name}")

    def post(self, name, body):
        reply = request(self.cluster[name].ports["http"], "/write?db=infra", body)
        self.assertEqual(reply.status, 204, reply.text)

    def test_writes_of_5_mb_through_two_nodes_at_once_are_stored_once_and_replayed(self):
        cluster = self.start(groups=[{"name": "infra"}])

        def post(name):
            lines = (
                f'log,host={name}{n} n=1i,text="{noise(5000, n)}" {START}000000000'
                for n in range(1000)
            )
            self.post(name, "\n".join(lines))

        with ThreadPoolExecutor() as pool:
            list(pool.map(post, "ab"))
        self.assert_everywhere("SELECT SUM(n) FROM log IN infra", [(2000,)])
        self.assertEqual(cluster["a"].total("rows"), 2000)

        client, text = GrpcClient(cluster["b"]), noise(5 * MB)
        client.define(
            schemas.group("g", "STREAM"),
            schemas.stream("g", "s", ["id"], {"id": "int", "text": "string"}),
        )
        client.store([schemas.element("g", "s", START, [1, text])], "stream")
        self.assert_everywhere("SELECT text FROM s IN g", [(START, text)])

        (line,) = cluster["a"].read("replay", "--topic", "__writes", "--from", "earliest")
        self.assertEqual((line["old_rows"], line["new_rows"]), (1, 1))
        # A node without data reads everything from Kafka again.
        for name in "ab":
            cluster.stop(name)
        cluster.wipe("b")
        cluster.start("b")
        self.assert_everywhere("SELECT text FROM s IN g", [(START, text)])
        self.assert_everywhere("SELECT SUM(n) FROM log IN infra", [(2000,)])
        self.assertEqual(cluster["b"].read("dead-letters"), [])

    def test_a_write_is_whole_or_absent_wherever_its_writer_or_its_reader_stops(self):
        cluster = self.start("a", cluster={"replicas": 1}, groups=[{"name": "infra"}])
        self.post("a", f'log n=1i,text="{noise(3 * MB)}" {START}000000000')
        topic = f"weir.{cluster.name}.influx"
        *start, end = records_of(cluster.brokers, topic)
        self.assertEqual(len(start), 3)
        producer = kafka.producer()

        def send_again(fragments, record_id):
            """The record's ID follows the first byte of a fragment's key."""
            for key, value in fragments:
                producer.produce(topic, value, key[:1] + record_id * 8 + key[9:], partition=0)
            self.assertEqual(producer.flush(60), 0)

        def rows_read():
            cluster.rows("a", "SELECT n FROM log IN infra")
            return cluster["a"].total("rows")

        # The first writer crashes, and the node restarts while the second is half way.
        send_again(start, b"1")
        send_again(start, b"2")
        self.assertEqual(rows_read(), 1)
        cluster.stop("a")
        send_again([end], b"2")
        cluster.start()
        self.assertEqual(rows_read(), 2)
        cluster.kill("a")
        cluster.start()
        self.assertEqual(rows_read(), 2)
        self.assertEqual(cluster["a"].read("dead-letters"), [])

        send_again([start[0], end], b"3")
        self.assertEqual(rows_read(), 2)
        (letter,) = cluster["a"].read("dead-letters")
        self.assertIn("lacks a part of this large write", letter["reason"])

    def test_huge_rows_and_dead_letters_of_a_source_count_once_through_kills(self):
        topic = kafka.Topic("clicks", {"max.message.bytes": str(20 * MB)})
        cluster = self.start("a", cluster={"replicas": 1}, **clicks_config(topic.name))
        for size in range(3):
            record = json.loads(click("/", size)) | {"country": "de", "page": noise(4 * MB, size)}
            topic.send_record(json.dumps(record).encode())
            topic.send_record(noise(2 * MB).encode())
            cluster.kill("a")
            cluster.start()
        self.assert_everywhere("SELECT COUNT(*), SUM(size) FROM click IN web", [(3, 3)])
        self.assert_everywhere(
            "SELECT page FROM click IN web WHERE size = 2", [(START, record["page"])]
        )
        self.assertEqual([each["offset"] for each in cluster["a"].read("dead-letters")], [1, 3, 5])

    def test_a_catalog_of_several_megabytes_passes_through_the_control_topic(self):
        cluster = self.start(groups=[{"name": "infra"}])
        fields = ",".join(f"f{noise(1000, n)}=1i" for n in range(2000))
        self.post("a", f"wide n=7i,{fields} {START}000000000")
        self.assert_everywhere("SELECT n FROM wide IN infra", [(START, 7)])
        control = records_of(cluster.brokers, f"weir.{cluster.name}.control")
        self.assertGreater(sum(len(value) for key, value in control if key), 2 * MB)
        cluster.stop("b")
        cluster.wipe("b")
        cluster.start("b")
        self.assert_everywhere("SELECT n FROM wide IN infra", [(START, 7)])


@kafka.needs_real_kafka
class PublishedPagesTest(unittest.TestCase):
    def setUp(self):
        self.sales = kafka.Topic("sales")
        self.out = kafka.Topic("rankings", LIMIT | {"cleanup.policy": "compact"})
        self.config = sales_config(self.sales.name, {"topic": self.out.name, "n": 50})
        self.config["checkpoint_interval"] = "100ms"

    def sell(self, region, shops):
        sale = {"t": START, "region": region}
        self.sales.send(json.dumps(sale | {"shop": s, "amount": -n}) for n, s in enumerate(shops))

    def pages(self, region):
        command = ["kcat", "-C", "-b", self.out.brokers, "-t", self.out.name, "-eq", "-K", "\t"]
        lines = subprocess.check_output(command, text=True, timeout=60).splitlines()
        latest = dict(line.split("\t") for line in lines)
        values = [json.loads(value) for value in latest.values() if value]
        own = [value for value in values if value["per"]["region"] == region]
        return sorted(own, key=lambda value: value.get("page", 1))

    def shops(self, region):
        return [one["key"]["shop"] for page in self.pages(region) for one in page["ranking"]]

    def check_pages(self, weir, process):
        shops = [noise(50_000, n) for n in range(50)]
        self.sell("eu", shops)
        process.wait_until(lambda: self.shops("eu") == shops, "the pages")
        pages = self.pages("eu")
        self.assertEqual([page.get("page") for page in pages], [None, 2, 3])
        self.assertEqual({(p["pages"], p["digest"]) for p in pages}, {(3, pages[0]["digest"])})

        # Another ranking of the same window leaves the pages alone.
        self.sell("us", ["small"])
        process.wait_until(lambda: self.shops("us") == ["small"], "the other ranking")
        self.assertEqual(self.pages("eu"), pages)

        weir.run("delete", "--group", "g", "--name", "sale", "--where", "region=eu")
        self.sell("eu", ["small"])
        process.wait_until(lambda: self.shops("eu") == ["small"], "the later pages to go")
        self.assertEqual(set(self.pages("eu")[0]), {"rule", "window", "per", "ranking"})

    def test_a_large_ranking_is_published_in_pages(self):
        weir = self.enterContext(Weir(kafka={"brokers": self.out.brokers}, **self.config))
        self.check_pages(weir, weir.start("serve"))

    def test_a_large_ranking_is_published_in_pages_by_a_cluster(self):
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}, **self.config)).start()
        self.check_pages(cluster["a"], cluster)

    def test_the_batches_of_publishing_and_of_produce_fit_a_small_limit(self):
        self.sales = kafka.Topic("sales", {"max.message.bytes": "100000"})
        self.out = kafka.Topic(
            "rankings", {"cleanup.policy": "compact", "max.message.bytes": "100000"}
        )
        config = sales_config(self.sales.name, {"topic": self.out.name, "n": 50})
        weir = self.enterContext(Weir(kafka={"brokers": self.out.brokers}, **config))
        shops = [noise(12_000, n) for n in range(50)]
        sale = {"t": START, "region": "eu"}
        lines = [json.dumps(sale | {"shop": s, "amount": -n}) for n, s in enumerate(shops)]
        weir.produce(self.sales.name, lines)
        weir.ingest()
        self.assertTrue(self.shops("eu") == shops)

    def test_tags_that_fit_no_message_do_not_hold_up_the_other_rankings(self):
        self.out.reconfigure({"cleanup.policy": "compact", "max.message.bytes": "20000"})
        self.sell("eu", [noise(30_000), "small"])
        self.sell(noise(30_000), ["small"])
        weir = self.enterContext(Weir(kafka={"brokers": self.out.brokers}, **self.config))
        self.assertIn("is not published", weir.run("ingest", "--until-end").stderr)
        self.assertEqual(
            [page["ranking"] for page in self.pages("eu")],
            [[{"key": None, "value": 0}, {"key": {"shop": "small"}, "value": -1}]],
        )
