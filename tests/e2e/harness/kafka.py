"""Topics on the broker named by WEIR_TEST_BROKERS or, without it, on librdkafka's mock cluster."""

import atexit
import functools
import os
import subprocess
import unittest
import uuid
from contextlib import closing, contextmanager

from confluent_kafka import Consumer, Producer, TopicPartition

from tools.paths import BUILD_DIR
from tools.topics import create_topic, delete_topic, grow_topic, reconfigure_topic
from tools.waiting import wait_until

PARTITIONS = 3
TIMEOUT_SECONDS = 60
_REAL_BROKERS = os.environ.get("WEIR_TEST_BROKERS")

needs_real_kafka = unittest.skipUnless(_REAL_BROKERS, "the mock cluster cannot show this")


@functools.cache
def brokers():
    if _REAL_BROKERS:
        return _REAL_BROKERS
    mock = subprocess.Popen(
        [BUILD_DIR / "weir_mock_kafka"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    atexit.register(mock.communicate)
    return mock.stdout.readline().strip()


def unique_name(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:12]}"


def producer(address=None, /, **properties):
    """Underscores in the names of the properties stand for dots."""
    settings = {
        name if name == "on_delivery" else name.replace("_", "."): value
        for name, value in properties.items()
    }
    return Producer({"bootstrap.servers": address or brokers(), "log_level": 3, **settings})


def _consumer(group):
    return closing(Consumer({"bootstrap.servers": brokers(), "group.id": group}))


class Topic:
    """A new topic. On the mock cluster it has a fourth partition, which stays empty."""

    def __init__(self, prefix, settings=None, *, on=None, exact=False):
        self.name = prefix if exact else unique_name(prefix)
        self.brokers, self._settings = on or brokers(), settings
        self.create()

    def create(self):
        if _REAL_BROKERS:
            create_topic(self.brokers, self.name, PARTITIONS, self._settings)
        else:
            producer().list_topics(self.name, TIMEOUT_SECONDS)

    def delete(self):
        delete_topic(self.brokers, self.name)

    def recreate(self):
        self.delete()
        self.create()

    def grow(self, partitions):
        grow_topic(self.brokers, self.name, partitions)

    def reconfigure(self, settings):
        reconfigure_topic(self.brokers, self.name, settings)

    def expire(self, partition, first):
        """Drops the records before an offset, as retention does."""
        arguments = [self.brokers, self.name, str(partition), str(first)]
        subprocess.run([BUILD_DIR / "weir_expire_records", *arguments], check=True)

    def offsets(self, partition):
        """Those that have a record."""
        command = ["kcat", "-C", "-b", self.brokers, "-t", self.name, "-p", str(partition)]
        return list(map(int, subprocess.check_output([*command, "-e", "-q", "-f", "%o "]).split()))

    def wait_for_offsets(self, partition, offsets):
        """Waits until the partition has records at just these offsets."""
        wait_until(lambda: self.offsets(partition) == offsets, f"the offsets {offsets}")

    @contextmanager
    def group_member(self, group):
        """A consumer that holds the topic's partitions in that group."""
        with _consumer(group) as consumer:
            consumer.subscribe([self.name])
            wait_until(lambda: consumer.poll(0.1) or consumer.assignment(), "the assignment")
            yield

    def send(self, lines, partition=0, codec="lz4", key_separator=None):
        """Sends each line as one record, in order, with kcat. After a key, nothing means null."""
        command = ["kcat", "-P", "-b", self.brokers, "-t", self.name, "-p", str(partition)]
        command += ["-X", f"compression.codec={codec}", "-X", "enable.idempotence=true"]
        command += ["-K", key_separator, "-Z"] if key_separator else []
        text = "".join(f"{line}\n" for line in lines)
        done = subprocess.run(
            command,
            input=text,
            text=True,
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
        if done.returncode != 0:
            raise AssertionError(f"kcat failed: {done.stderr}")

    def deal(self, lines):
        """Deals the lines round-robin, so that every key is spread over all partitions."""
        for partition in range(PARTITIONS):
            self.send(lines[partition::PARTITIONS], partition)

    def send_record(self, payload, partition=0, codec="none", **options):
        """Sends one record, which may hold line ends or any other bytes."""
        settings = {"compression_type": codec, "message_max_bytes": 100 << 20}
        client, errors = producer(self.brokers, enable_idempotence=True, **settings), []
        client.produce(
            self.name,
            payload,
            partition=partition,
            on_delivery=lambda error, _: errors.append(error),
            **options,
        )
        client.flush(TIMEOUT_SECONDS)
        if errors != [None]:
            raise AssertionError(f"the record was not delivered: {errors}")

    def wait_for_stable_offset(self, partition, offset):
        """A transaction's marker is written a moment after its producer is told of the outcome."""
        with _consumer("observer") as consumer:
            place = TopicPartition(self.name, partition)
            wait_until(
                lambda: consumer.get_watermark_offsets(place, TIMEOUT_SECONDS)[1] == offset,
                f"the stable offset {offset}",
            )

    def group_offsets(self, group):
        """The offset that a consumer group has for each partition; negative where it has none."""
        with _consumer(group) as consumer:
            wanted = [TopicPartition(self.name, partition) for partition in range(PARTITIONS)]
            return [found.offset for found in consumer.committed(wanted, TIMEOUT_SECONDS)]

    def set_group_offset(self, group, partition, offset):
        with _consumer(group) as consumer:
            position = TopicPartition(self.name, partition, offset)
            consumer.commit(offsets=[position], asynchronous=False)
