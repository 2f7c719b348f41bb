"""Under load, the nodes of a cluster are killed, frozen and cut off, and a node is added.

WEIR_CLUSTER_ROUNDS sets the number of faults, and WEIR_TEST_SEED the random choices.
"""

import os
import random
import signal
import threading
import time
import unittest
from collections import Counter

from e2e.harness import kafka
from e2e.harness.api import STRONG, UNAVAILABLE, ApiError, HttpClient
from e2e.harness.broker import Broker
from e2e.harness.cluster import Cluster
from e2e.harness.load import BAD_RECORD, Load
from e2e.harness.relay import Relay
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import DAY, START

ROUNDS = int(os.environ.get("WEIR_CLUSTER_ROUNDS", "50"))
RECORDS_A_SECOND = 2000
BAD_RECORD_EVERY = 1009
# Longer than the consumer group waits for a member.
LONG_FREEZE_SECONDS = 8


def next_records(rng, sent):
    """Record n of a site has the size n, so that a site's sum and count tell which came."""
    number = rng.randrange(60)
    site, partition = f"s{number}", number % kafka.PARTITIONS
    moment = START + DAY + rng.randrange(-600, 600)
    yield partition, click(f"/{site}", sent[site], moment, site=site)
    sent[site] += 1
    if sent.total() % BAD_RECORD_EVERY == 0:
        yield partition, BAD_RECORD


class Queries(threading.Thread):
    """Every answer must have some first records of each site, and a strong one all so far."""

    def __init__(self, cluster, load, strict):
        super().__init__(daemon=True)
        self._cluster, self._load, self._strict = cluster, load, strict
        self.stopping = threading.Event()
        self.answers, self.wrong = 0, []

    def run(self):
        statement = "SELECT site, COUNT(*), SUM(size) FROM click IN web GROUP BY site"
        while not self.stopping.wait(0.05):
            client = HttpClient(self._cluster[random.choice("ab" if self._strict else "abc")])
            delivered = self._load.delivered
            try:
                rows = client.rows(statement, STRONG if self._strict else None)
            except ApiError as error:
                if self._strict or error.code != UNAVAILABLE:
                    self.wrong.append(error)
                continue
            except Exception as error:
                self.wrong += [error] * self._strict
                continue
            self.answers += 1
            self.wrong += [row for row in rows if row[1] * (row[1] - 1) // 2 != row[2]]
            if self._strict and (seen := sum(row[1] for row in rows)) < delivered:
                self.wrong.append(f"{seen} rows of {delivered}")


@kafka.needs_real_kafka
class ClusterUnderLoadTest(unittest.TestCase):
    def begin(self, cluster, topic, seed, strict):
        load = Load(topic, seed, next_records, RECORDS_A_SECOND)
        queries = Queries(cluster, load, strict)
        for thread in (load, queries):
            thread.start()
            self.addCleanup(thread.stopping.set)
        return load, queries

    def end(self, cluster, load, queries):
        cluster.wait_until(lambda: load.sent.total() > RECORDS_A_SECOND / 2, "the load")
        for thread in (load, queries):
            thread.stopping.set()
            thread.join()
        self.assertEqual((load.errors, queries.wrong[:5]), ([], []), cluster.logs())
        views = {f"/{site}": count for site, count in load.sent.items()}
        sums = {page: count * (count - 1) // 2 for page, count in views.items()}
        cluster.settle()
        for node in cluster.nodes.values():
            self.assertEqual(node.values("views", "page", "--strong"), views)
            self.assertEqual(node.values("bytes", "page"), sums)
            self.assertEqual(len(node.read("dead-letters")), load.bad)
            self.assertEqual(node.total("rows"), load.sent.total())

        copies = {}
        for name, node in cluster.nodes.items():
            for shard, rows in cluster.stored(name).items():
                copies.setdefault(shard, []).append(rows)
            node.run("verify")
        for shard, (first, second) in copies.items():
            self.assertTrue(first == second, f"the replicas of shard {shard} differ")
        self.assertEqual(sum(len(each[0]) for each in copies.values()), load.sent.total())

    def test_kills_freezes_and_cut_connections_lose_and_repeat_nothing(self):
        seed = int(os.environ.get("WEIR_TEST_SEED", random.randrange(10**9)))
        with self.subTest(seed=seed):
            self.run_rounds(seed)

    def run_rounds(self, seed):
        rng, to_kafka = random.Random(seed), self.enterContext(Relay())
        broker = self.enterContext(Broker(relay=to_kafka))
        topic = kafka.Topic("chaos", on=broker.address)
        config = clicks_config(topic.name) | {"checkpoint_interval": "300ms"}
        cluster = Cluster("abc", brokers=broker.address, relayed=True, **config)
        self.enterContext(cluster).start()
        load, queries = self.begin(cluster, topic, seed, strict=False)

        faults, frozen, offsets = Counter(), {}, set()
        # On a slow machine the faults go on until the cluster has made progress among them.
        for number in range(10 * ROUNDS):
            if number >= ROUNDS and len(offsets) > ROUNDS / 4:
                break
            time.sleep(rng.uniform(0.2, 1.2))
            for name in [name for name, end in frozen.items() if end < time.monotonic()]:
                cluster.processes[name].signal(signal.SIGCONT)
                del frozen[name]
            name = rng.choice([name for name in "abc" if name not in frozen] or "a")
            cluster.processes[name].require_running()
            offsets.add(sum(line["offset"] or 0 for line in cluster.replicas(name)[:2]))
            # A kill holds up the group's next rebalance, and others must come between.
            fault = rng.choice(["kill", "freeze", "cut peers", "cut peers", "cut kafka"])
            fault = "long freeze" if number % 20 == 3 else fault
            faults[fault] += 1
            if fault == "kill":
                cluster.kill(name)
                frozen.pop(name, None)
                cluster.spawn(name)
            elif "freeze" in fault:
                cluster.processes[name].signal(signal.SIGSTOP)
                seconds = rng.uniform(0, 2) if fault == "freeze" else LONG_FREEZE_SECONDS
                frozen[name] = time.monotonic() + seconds
            else:
                (to_kafka if fault == "cut kafka" else cluster.relays[name]).cut()
        for name in frozen:
            cluster.processes[name].signal(signal.SIGCONT)

        cluster.wait_until(lambda: queries.answers > ROUNDS, "answers")
        self.end(cluster, load, queries)
        self.assertGreater(len(offsets), ROUNDS / 4, "the cluster stood still during the faults")
        print(f"\n  {dict(faults)}; {load.sent.total()} rows; {queries.answers} answers checked")

    def test_growing_from_two_nodes_to_three_keeps_every_answer_right(self):
        topic = kafka.Topic("growth")
        cluster = Cluster("ab", cluster={"shards": 6}, **clicks_config(topic.name))
        self.enterContext(cluster).start()
        load, queries = self.begin(cluster, topic, 1, strict=True)
        cluster.wait_until(lambda: queries.answers > 10, "the first answers")
        cluster.add("c")
        cluster.configure("c")
        cluster.start("c")

        def held():
            return [len([*cluster[name].data_dir.glob("shards/[0-9]")]) for name in "abc"]

        cluster.wait_until(lambda: held() == [4, 4, 4], "the shards to move")
        self.assertEqual(cluster.processes["c"].log().count("copied shard"), 4)
        answers = queries.answers
        cluster.wait_until(lambda: queries.answers > answers + 10, "more answers")
        self.end(cluster, load, queries)
