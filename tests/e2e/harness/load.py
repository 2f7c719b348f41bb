"""A steady flow of records into a topic, for tests that cause faults meanwhile."""

import random
import threading
from collections import Counter

from e2e.harness import kafka

BAD_RECORD = b"bad"
BURSTS_A_SECOND = 20


class Load(threading.Thread):
    """Sends until `stopping` is set, and then waits for the deliveries.

    `step(rng, sent)` yields a good record and any BAD_RECORD after it, each as (partition, value),
    and counts the good one in `sent`. `properties` are the producer's.
    """

    def __init__(self, topic, seed, step, steps_a_second, **properties):
        super().__init__(daemon=True)
        self._topic, self._rng, self._properties = topic, random.Random(seed), properties
        self._step, self._burst = step, steps_a_second // BURSTS_A_SECOND
        self.stopping = threading.Event()
        self.sent, self.bad, self.errors, self.delivered = Counter(), 0, [], 0

    def _note(self, error, record):
        if error:
            self.errors.append(error)
        self.delivered += record.value() != BAD_RECORD

    def run(self):
        client = kafka.producer(
            self._topic.brokers, enable_idempotence=True, on_delivery=self._note, **self._properties
        )
        while not self.stopping.wait(1 / BURSTS_A_SECOND):
            for _ in range(self._burst):
                for partition, value in self._step(self._rng, self.sent):
                    client.produce(self._topic.name, value, partition=partition)
                    self.bad += value is BAD_RECORD
            client.poll(0)
        if client.flush(5 * kafka.TIMEOUT_SECONDS) > 0:
            self.errors.append("records were not delivered")
