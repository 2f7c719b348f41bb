"""Exactly once: an ingest that is killed again and again stores each record one time.

Set WEIR_TEST_SEED to repeat the input and the delays of a failed run.
"""

import os
import random
import time
import unittest
from collections import Counter

from e2e.harness import kafka
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir

KILLS = 20
RECORDS_A_ROUND = 12_000
BAD_RECORD_EVERY = 3001
CHECKPOINT_SECONDS = 0.02


class Input:
    """Random clicks and a few bad records. A stream folds no duplicates, so it would show them."""

    def __init__(self, rng, partitions, send):
        self._rng, self._send = rng, send
        # For each partition, a (page, size) at each offset, or None for a bad record.
        self._log = [[] for _ in range(partitions)]

    def append_round(self):
        for partition, log in enumerate(self._log):
            lines = []
            for _ in range(RECORDS_A_ROUND // len(self._log)):
                if len(log) % BAD_RECORD_EVERY == BAD_RECORD_EVERY - 1:
                    log.append(None)
                    lines.append("not json")
                    continue
                page, size = f"/{self._rng.randrange(200)}", self._rng.randrange(1000)
                log.append((page, size))
                # Rows come in any order, on both sides of the border between two segments.
                moment = START + DAY + self._rng.randrange(-600, 600)
                lines.append(click(page, size, moment, site=f"s{self._rng.randrange(8)}"))
            self._send(lines, partition)

    def ends(self):
        return [len(log) for log in self._log]

    def up_to(self, offsets):
        """The views and bytes of each page, and the places of bad records, before the offsets."""
        views, sizes, bad = Counter(), Counter(), []
        for partition, log in enumerate(self._log):
            for offset, record in enumerate(log[: offsets[partition]]):
                if record is None:
                    bad.append((partition, offset))
                else:
                    views[record[0]] += 1
                    sizes[record[0]] += record[1]
        return dict(views), dict(sizes), bad


class CrashTest(unittest.TestCase):
    def setUp(self):
        self.seed = int(os.environ.get("WEIR_TEST_SEED", random.randrange(10**9)))
        self.rng = random.Random(self.seed)

    def test_kafka_input_survives_twenty_kills(self):
        topic = kafka.Topic("crash")
        self.open(kafka={"brokers": kafka.brokers()}, **clicks_config(topic.name))
        self.input = Input(self.rng, kafka.PARTITIONS, topic.send)
        with self.subTest(seed=self.seed):
            self.ingest_with_kills()

    def test_embedded_log_input_survives_twenty_kills(self):
        def send(lines, partition):
            self.weir.produce("clicks", lines, "--partition", partition)

        self.open(**clicks_config())
        self.input = Input(self.rng, 1, send)
        with self.subTest(seed=self.seed):
            self.ingest_with_kills()

    def open(self, **config):
        interval = f"{round(CHECKPOINT_SECONDS * 1000)}ms"
        self.weir = self.enterContext(Weir(checkpoint_interval=interval, **config))

    def ingest_with_kills(self):
        # Timing one round spreads the kills over recovery, reading and commits on any machine.
        # The checks hold wherever such a kill falls.
        self.input.append_round()
        began = time.monotonic()
        self.weir.ingest()
        round_seconds = time.monotonic() - began

        for kill in self.rng.sample(range(KILLS), KILLS):
            self.input.append_round()
            before = self.committed()
            ingester = self.weir.spawn("ingest")
            if kill % 4 == 3:
                # Some kills follow a commit, so the ingest advances however the others fall.
                ingester.wait_until(lambda old=before: self.committed() != old, "a commit")
                time.sleep(self.rng.uniform(0, 2 * CHECKPOINT_SECONDS))
            else:
                time.sleep((kill + self.rng.random()) / KILLS * 1.25 * round_seconds)
            ingester.require_running()
            ingester.kill()

            offsets = self.committed()
            self.assertTrue(all(map(int.__le__, before, offsets)), f"{before} fell to {offsets}")
            self.assert_holds_exactly(offsets)

        self.input.append_round()
        self.weir.kill_between_reading_and_committing(sum(self.input.ends()))
        self.assertNotEqual(self.committed(), self.input.ends(), "the kill interrupted no work")
        self.assert_holds_exactly(self.committed())

        self.weir.ingest()
        self.assertEqual(self.committed(), self.input.ends())
        self.assert_holds_exactly(self.input.ends())
        # Counts and sums come from the rankings; the parts must hold the same rows.
        self.weir.run("compact")
        self.add_rule_that_reads_the_stored_rows()
        self.assertEqual(
            self.weir.values("recount", "page"), self.input.up_to(self.input.ends())[0]
        )

    def add_rule_that_reads_the_stored_rows(self):
        (group,) = self.weir.config["groups"]
        recount = group["topn"][0] | {"name": "recount"}
        self.weir.configure(groups=[group | {"topn": [*group["topn"], recount]}])
        self.weir.ingest()

    def committed(self):
        found = {row["partition"]: row["committed"] for row in self.weir.read("status")}
        return [found[partition] for partition in range(len(self.input.ends()))]

    def assert_holds_exactly(self, offsets):
        views, sizes, bad = self.input.up_to(offsets)
        self.assertEqual(self.weir.values("views", "page"), views)
        self.assertEqual(self.weir.values("bytes", "page"), sizes)
        self.assertEqual(self.weir.total("rows"), sum(views.values()))
        letters = self.weir.read("dead-letters")
        self.assertEqual(sorted((each["partition"], each["offset"]) for each in letters), bad)
