"""The data that releases have written, in tests/releases/VERSION.

Each NAME.tar.xz has `config.json`, `data/`, and `answers.json` with what that release answered. A
cluster's also has `topics.json`, the records that Kafka held.
"""

import base64
import json
import tarfile

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, TopicPartition

from e2e.harness import kafka
from e2e.harness.api import HttpClient
from tools.paths import ROOT
from tools.topics import create_topic

RELEASES = ROOT / "tests/releases"
CLUSTER_TOPIC = {"retention.ms": "-1", "retention.bytes": "-1", "max.message.bytes": "100663296"}


def answer(weir, question):
    """Takes a command's arguments, or a method of the API and its request."""
    if "/" in question[0]:
        return HttpClient(weir).call(*question).body
    return weir.read(*question)


def pack(weir, archive, **documents):
    config = {key: value for key, value in weir.config.items() if key not in ("listen", "kafka")}
    documents["config"] = config

    def anonymous(member):
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    with tarfile.open(archive, "x:xz") as packed:
        packed.add(weir.data_dir, "data", filter=anonymous)
        for name, content in documents.items():
            path = weir.directory / f"{name}.json"
            path.write_text(json.dumps(content, indent=1))
            packed.add(path, path.name, filter=anonymous)


def unpack(archive, weir):
    """Gives the installation the data and the config, and returns all documents."""
    with tarfile.open(archive) as packed:
        packed.extractall(weir.directory)
    documents = {path.stem: json.loads(path.read_text()) for path in weir.directory.glob("*.json")}
    weir.configure(**documents["config"])
    return documents


def read_topics(prefix):
    """By topic and partition: each record's key and value in base64, and its timestamp."""
    settings = {
        "bootstrap.servers": kafka.brokers(),
        "group.id": "keeper",
        "enable.partition.eof": True,
    }
    consumer, topics = Consumer(settings), {}
    for name, topic in consumer.list_topics(timeout=30).topics.items():
        for partition in sorted(topic.partitions) if name.startswith(prefix) else []:
            consumer.assign([TopicPartition(name, partition, OFFSET_BEGINNING)])
            records = []
            while not (record := consumer.poll(30)).error():
                both = [
                    part and base64.b64encode(part).decode()
                    for part in (record.key(), record.value())
                ]
                records.append([*both, record.timestamp()[1]])
            assert record.error().code() == KafkaError._PARTITION_EOF
            topics.setdefault(name, []).append(records)
    consumer.close()
    return topics


def write_topics(brokers, topics):
    producer = kafka.producer(brokers, enable_idempotence=True)
    for name, partitions in topics.items():
        create_topic(brokers, name, len(partitions), CLUSTER_TOPIC)
        for partition, records in enumerate(partitions):
            for key, value, timestamp in records:
                both = [part and base64.b64decode(part) for part in (value, key)]
                producer.produce(name, *both, partition=partition, timestamp=timestamp)
    assert producer.flush(60) == 0
