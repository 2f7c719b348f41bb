"""Part sync and property repair bring back what Kafka no longer holds."""

import json
import random
import re
import unittest

from e2e.harness import kafka, schemas
from e2e.harness.api import HttpClient
from e2e.harness.cluster import Cluster
from e2e.harness.damage import flip
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from e2e.harness.weir import Weir
from e2e.test_properties import TAGS, apply, delete

TOTALS = "SELECT COUNT(*), SUM(size) FROM click IN web"


def clicks(numbers, noise=0):
    """`noise` is the bytes of a page's name that no encoding can shrink."""
    rng = random.Random(1)
    return [
        click(f"/{rng.randbytes(noise).hex()}", n, START + n, site=f"s{n % 50}") for n in numbers
    ]


def totals(count):
    return [(count, count * (count - 1) // 2)]


@kafka.needs_real_kafka
class PartSyncTest(unittest.TestCase):
    def fill(self, count, noise=0, names="ab", **options):
        """A cluster with rows that neither the source nor the shard topic has any more."""
        self.topic = kafka.Topic("clicks")
        config = clicks_config(self.topic.name)
        cluster = self.enterContext(Cluster(names, **options, **config)).start()
        self.topic.deal(clicks(range(count), noise))
        self.topic.send(["bad"])
        self.assertEqual(cluster.rows("a", TOTALS), totals(count))
        for name in names:
            cluster[name].run("compact")
        cluster.expire(cluster.shard_topic)
        return cluster

    def assert_alone(self, cluster, name, count):
        """The node has every row by itself, and goes on from the right offsets."""
        cluster.settle()
        for other in [other for other in cluster.processes if other != name]:
            cluster.stop(other)
        self.topic.deal(clicks(range(count, count + 30)))
        cluster.wait_until(lambda: cluster[name].total("lag") == 0, "the decoders to take over")
        self.assertEqual(cluster.rows(name, TOTALS), totals(count + 30))
        self.assertEqual([each["payload"] for each in cluster[name].read("dead-letters")], ["bad"])
        self.assertEqual(cluster[name].total("rows"), count + 30)
        cluster[name].run("verify")

    def test_a_wiped_node_recovers_though_the_transfer_is_cut_and_corrupted(self):
        cluster = self.fill(6000, noise=300, relayed=True)
        parts = cluster["a"].data_dir.glob("shards/*/groups/*/*/shard-0/" + "?" * 16)
        room = max(sum(path.stat().st_size for path in part.iterdir()) for part in parts) + 1
        cluster.kill("b")
        cluster.settings["failed_parts"] = room
        cluster.configure()
        cluster["a"].run("reload")
        cluster.wipe("b")
        cluster.expire(self.topic.name)
        relay, seen = cluster.relays["a"], {"bytes": 0}

        def corrupt(piece):
            """A chunk is the only reply this long."""
            middle = len(piece) // 2
            return (
                piece if len(piece) < 20_000 else piece[:middle] + b"\xaa" * 8 + piece[middle + 8 :]
            )

        def cut(piece):
            seen["bytes"] += len(piece)
            if seen["bytes"] > 2_500_000:
                seen["bytes"] = 0
                relay.cut()
            return piece

        relay.on_reply = corrupt
        cluster.spawn("b")
        failed = cluster["a"].data_dir / "failed-parts"
        log = cluster.processes["a"].log
        cluster.wait_until(lambda: log().count("could not copy") > 3, "a second round of failures")
        states = {line["state"] for line in cluster.replicas("a") if line["node"] == "b"}
        self.assertEqual(states, {"filling"})
        self.assertEqual(cluster.rows("b", TOTALS), totals(6000))
        # Each failure links a part before it removes the oldest, so the folder must be at rest.
        cluster.kill("b")
        cluster.stop("a")
        kept = [path.stat() for path in failed.glob("*/*")]
        self.assertEqual({each.st_nlink for each in kept}, {2})
        self.assertIn(len([*failed.glob("*_core/meta.bin")]), (1, 2), "one of three does not fit")
        self.assertLess(sum(each.st_size for each in kept), room)

        relay.on_reply = cut
        cluster.start("a")
        cluster.spawn("b")
        cluster.wait_until(lambda: "copied shard" in cluster.processes["b"].log(), "a first copy")
        cluster.kill("b")
        cluster.start("b")
        self.assertTrue(cluster.stored("a") == cluster.stored("b"))
        self.assert_alone(cluster, "b", 6000)

    def test_a_damaged_shard_is_replaced_and_queries_turn_to_the_other_replica(self):
        cluster = self.fill(600)
        for path in cluster["b"].data_dir.glob("shards/1/groups/web/*/shard-0/*/primary.bin"):
            flip(path, 3)
        self.assertEqual(cluster.rows("b", TOTALS), totals(600))
        cluster.wait_until(lambda: "copied shard 1" in cluster.processes["b"].log(), "the copy")
        self.assert_alone(cluster, "b", 600)

    def test_a_node_that_was_down_past_the_retention_is_filled_again(self):
        cluster = self.fill(300)
        cluster.stop("b")
        self.topic.deal(clicks(range(300, 600)))
        self.assertEqual(cluster.rows("a", TOTALS), totals(600))
        cluster.expire(cluster.shard_topic)
        cluster.start("b")
        self.assert_alone(cluster, "b", 600)

    def test_a_shard_without_any_copy_is_decoded_again_once_an_operator_says_so(self):
        cluster = self.fill(300, names="a", cluster={"replicas": 1})
        cluster.stop("a")
        (cluster["a"].data_dir / "shards/0").rename(cluster["a"].directory / "lost")
        cluster.spawn("a")
        cluster.wait_until(lambda: "`weir reset" in cluster.processes["a"].log(), "the advice")
        self.assertIn("shard 0 has no live", cluster["a"].run("query", TOTALS, status=1).stderr)
        command = re.search("`weir (reset .*?)`", cluster.processes["a"].log())[1]
        cluster["a"].run(*command.split())
        self.assert_alone(cluster, "a", 300)

    def test_a_reset_shard_does_without_expired_and_former_sources_and_stops_no_partition(self):
        former, topic = kafka.Topic("former"), kafka.Topic("clicks")
        config = clicks_config(former.name)
        cluster = self.enterContext(
            Cluster("a", cluster={"replicas": 1, "shards": 1}, **config)
        ).start()
        former.send(clicks(range(10)))
        self.assertEqual(cluster.rows("a", TOTALS), totals(10))
        cluster["a"].run("replay", "--topic", former.name, "--from", "earliest")
        config["sources"][0] |= {"topic": topic.name, "start": "latest"}
        cluster.configure(**config)
        cluster["a"].run("reload")
        self.assertEqual(cluster.rows("a", TOTALS), totals(10))
        topic.send(clicks([1] * 10))
        self.assertEqual(cluster.rows("a", TOTALS), [(20, 55)])
        cluster.stop("a")
        topic.expire(0, 4)
        cluster.expire(cluster.shard_topic)
        (cluster["a"].data_dir / "shards/0").rename(cluster["a"].directory / "lost")
        cluster.spawn("a")
        cluster.wait_until(lambda: "`weir reset" in cluster.processes["a"].log(), "the advice")
        cluster["a"].run(
            "reset", "--topic", cluster.shard_topic, "--partition", 0, "--to", "earliest"
        )
        cluster.settle()
        topic.send(clicks([1]))
        self.assertEqual(cluster.rows("a", TOTALS), [(7, 7)])
        self.assertEqual([each["offsets"] for each in cluster["a"].read("dead-letters")], [4])

    def test_a_removed_node_hands_its_shards_over(self):
        cluster = self.fill(300, names="abc", cluster={"replicas": 1})
        del cluster.addresses["b"], cluster.addresses["c"]
        cluster.configure("a")
        cluster["a"].run("reload")
        for name in "bc":
            log = cluster.processes[name].log
            cluster.wait_until(lambda log=log: "holds no shard any more" in log(), "the handover")
            self.assertEqual([*cluster[name].data_dir.glob("shards/*")], [])
            cluster.stop(name)
        self.assert_alone(cluster, "a", 300)

    def test_a_single_node_grows_into_a_cluster(self):
        self.topic = kafka.Topic("clicks")
        config = clicks_config(self.topic.name) | {"kafka": {"brokers": self.topic.brokers}}
        single = self.enterContext(Weir(**config))
        serve, client = single.start("serve"), HttpClient(single)
        self.topic.deal([*clicks(range(600)), click("/gone", site="gone"), "bad"])
        single.run("delete", "--group", "web", "--name", "click", "--where", "site=gone")
        client.define(
            schemas.group("m"), schemas.measure("m", "level", ["id"], {"id": "int"}, {"n": "int"})
        )
        client.define(
            schemas.group("crm", "PROPERTY"), schemas.property_schema("crm", "customer", TAGS)
        )
        client.store([schemas.point("m", "level", START, [n], [1]) for n in range(40)])
        for n in range(20):
            apply(client, f"c{n}", {"seats": n})
        ranking = single.top("bytes", "--strong", "--windows")
        # These are acknowledged, and perhaps not committed.
        client.write(
            "measure", [schemas.point("m", "level", START, [n], [1]) for n in range(40, 50)]
        )
        serve.kill()

        cluster = self.enterContext(Cluster("", **config))
        cluster.add("a", single)
        cluster.add("b")
        cluster.configure()
        cluster.start("a").start("b")
        self.assertEqual(cluster["b"].top("bytes", "--windows"), ranking)
        # A point and its overwrite meet, and so do a property's revisions.
        client = HttpClient(cluster["b"])
        client.store([schemas.point("m", "level", START, [n], [5], version=2) for n in range(25)])
        self.assertEqual(client.rows("SELECT COUNT(*), SUM(n) FROM level IN m"), [(50, 150)])
        self.assertEqual(
            [apply(client, f"c{n}", {"plan": "x"}) for n in range(20)], [(False, 2)] * 20
        )
        (first, *_) = cluster["b"].read("replay", "--topic", self.topic.name, "--from", "earliest")
        self.assertEqual((first["old_rows"], first["new_rows"]), (200, 200))
        cluster.stop("a")
        self.topic.deal(clicks(range(600, 630)))
        self.assertEqual(cluster.rows("b", TOTALS), totals(630))
        self.assertEqual(len(cluster["b"].read("dead-letters")), 1)

        del single.config["cluster"]
        single.configure()
        self.assertIn("belongs to a node of a cluster", single.run("serve", status=1).stderr)


@kafka.needs_real_kafka
class PropertyRepairTest(unittest.TestCase):
    def test_diverged_replicas_converge_and_only_the_differences_travel(self):
        topic = kafka.Topic("crm")
        source = {"topic": topic.name, "format": "json", "group": "crm", "property": "customer"}
        group = {"name": "crm", "properties": [{"name": "customer", "tags": TAGS}]}
        settings = {"shards": 1, "repair_interval": "300ms"}
        config = {"sources": [source], "groups": [group], "checkpoint_interval": "100ms"}
        cluster = self.enterContext(Cluster("ab", relayed=True, cluster=settings, **config)).start()
        topic.send([f"c{n}|{json.dumps({'seats': n})}" for n in range(3000)], key_separator="|")
        everything = "SELECT id, seats FROM customer IN crm ORDER BY seats LIMIT 9999"
        self.assertEqual(len(cluster.rows("a", everything)), 3000)

        # While b is down, the log of these changes is lost, and b is told to go on without it.
        cluster.stop("b")
        client = HttpClient(cluster["a"])
        apply(client, "c1", {"seats": 7001})
        apply(client, "new", {"seats": 7002})
        delete(client, "c2")
        wanted = cluster.rows("a", everything)
        self.assertEqual(
            (len(wanted), [row[1:] for row in wanted[-2:]]), (3000, [("c1", 7001), ("new", 7002)])
        )
        writes = f"weir.{cluster.name}.writes"
        cluster.expire(writes)
        cluster.expire(cluster.shard_topic)
        cluster["a"].run(
            "reset", "--topic", cluster.shard_topic, "--partition", 0, "--to", "earliest"
        )
        cluster.spawn("b")
        log = cluster.processes["b"].log
        cluster.wait_until(lambda: "repaired" in log(), "the repair")
        found = re.search(
            r"repaired (\d+) properties .* comparing (\d+) in (\d+) of 256 slots", log()
        )
        properties, leaves, slots = map(int, found.groups())
        self.assertEqual(properties, 3)
        self.assertLessEqual(slots, 3)
        self.assertLess(leaves, 100)
        self.assertNotIn("copied shard", log())
        # The repair has changed the properties, so their tree is removed and built again.
        tree = cluster["b"].data_dir / "shards/0/repair/state-tree.data"
        cluster.wait_until(tree.exists, "the tree")
        # The older revisions on b have not come back to a.
        self.assertNotIn("repaired", cluster.processes["a"].log())
        cluster.stop("a")
        self.assertEqual(cluster.rows("b", everything), wanted)
