"""Under load and with queries running, processes are killed and the broker restarts.

WEIR_CHAOS_ROUNDS sets the number of kills, and WEIR_TEST_SEED the random choices.
"""

import json
import os
import random
import threading
import time
import unittest
from collections import Counter

from e2e.harness import kafka
from e2e.harness.broker import Broker
from e2e.harness.load import BAD_RECORD, Load
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir
from tools.loopback import request

ROUNDS = int(os.environ.get("WEIR_CHAOS_ROUNDS", "16"))
ROUNDS_A_BROKER_RESTART = 25
RECORDS_A_SECOND = 15_000
BAD_RECORD_EVERY = 5003
PRODUCER = {
    "compression_type": "lz4",
    "queue_buffering_max_messages": 5_000_000,
    "delivery_report_only_error": True,
}


def next_records(rng, sent):
    """Record n of partition p has the page /p and the size n, so that a sum tells which came."""
    partition = rng.randrange(kafka.PARTITIONS)
    page = f"/{partition}"
    moment = START + DAY + rng.randrange(-3600, 3600)
    yield partition, click(page, sent[page], moment, site=f"s{rng.randrange(50)}")
    sent[page] += 1
    if sent[page] % BAD_RECORD_EVERY == 0:
        yield partition, BAD_RECORD


class Queries(threading.Thread):
    """Every answer must be the sum of some first records of each partition."""

    def __init__(self, port):
        super().__init__(daemon=True)
        self._port = port
        self.stopping = threading.Event()
        self.answers, self.wrong = 0, []

    def run(self):
        while not self.stopping.wait(0.02):
            try:
                reply = request(self._port, "/api/weir/v1/top", '{"rule": "bytes"}')
                rows = json.loads(reply.text)
            except Exception:
                continue
            if reply.status != 200:
                self.wrong.append(reply.text)
                continue
            self.answers += 1
            for row in rows["rows"]:
                total = int(row["cells"][1]["integer"])
                count = round((2 * total) ** 0.5 + 0.5)
                if count * (count - 1) // 2 != total:
                    self.wrong.append(reply.text)


@kafka.needs_real_kafka
class ChaosTest(unittest.TestCase):
    def test_kills_and_broker_restarts_lose_and_repeat_nothing(self):
        seed = int(os.environ.get("WEIR_TEST_SEED", random.randrange(10**9)))
        with self.subTest(seed=seed):
            self.run_rounds(seed)

    def run_rounds(self, seed):
        rng = random.Random(seed)
        broker = self.enterContext(Broker())
        topic = kafka.Topic("chaos", on=broker.address)
        settings = {"kafka": {"brokers": broker.address}, "checkpoint_interval": "150ms"}
        weir = self.enterContext(Weir(memory="64MiB", **settings, **clicks_config(topic.name)))
        weir.ingest()
        processes = {role: weir.start(role) for role in ("ingest", "query-svc")}
        load = Load(topic, seed, next_records, RECORDS_A_SECOND, **PRODUCER)
        queries = Queries(weir.ports["http"])
        for thread in (load, queries):
            thread.start()
            self.addCleanup(thread.stopping.set)

        kills = Counter()
        for number in range(ROUNDS):
            time.sleep(rng.uniform(0.05, 1))
            role = rng.choice(["ingest", "ingest", "query-svc"])
            processes[role].require_running()
            processes[role].kill()
            kills[role] += 1
            time.sleep(rng.uniform(0, 0.1))
            processes[role] = weir.spawn(role)
            if number % ROUNDS_A_BROKER_RESTART == 8:
                time.sleep(rng.uniform(0.3, 1))
                broker.kill()
                broker.start()
                kills["broker"] += 1

        processes["ingest"].wait_until(lambda: load.sent.total() > ROUNDS * 1000, "the load")
        processes["query-svc"].wait_until(lambda: queries.answers > ROUNDS, "answers")
        load.stopping.set()
        load.join()
        self.assertEqual(load.errors, [])
        total = load.sent.total() + load.bad
        processes["ingest"].wait_until(lambda: weir.total("committed") == total, "the last commit")
        queries.stopping.set()
        queries.join()
        self.assertEqual(queries.wrong, [])

        sums = {page: count * (count - 1) // 2 for page, count in load.sent.items()}
        self.assertEqual(weir.values("views", "page"), load.sent)
        self.assertEqual(weir.values("bytes", "page"), sums)
        self.assertEqual(len(weir.read("dead-letters")), load.bad)
        # A new rule reads the stored rows.
        (group,) = weir.config["groups"]
        group["topn"].append(group["topn"][1] | {"name": "recount"})
        weir.configure(groups=[group])
        weir.run("reload")
        self.assertEqual(weir.values("recount", "page"), sums)
        weir.run("verify")
        print(f"\n  kills: {dict(kills)}; {total} records; {queries.answers} answers checked")
