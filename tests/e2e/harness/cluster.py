"""The nodes of a cluster, as processes on loopback."""

import json
import shutil
import subprocess
from contextlib import ExitStack

from confluent_kafka import Consumer, TopicPartition

from e2e.harness import kafka
from e2e.harness.api import STRONG, HttpClient
from e2e.harness.relay import Relay
from e2e.harness.weir import Weir
from tools.loopback import request
from tools.paths import BUILD_DIR
from tools.waiting import wait_until


class Cluster:
    """Each node has a one-letter name. With `relayed`, the others reach it through a relay."""

    def __init__(self, names, *, brokers=None, relayed=False, cluster=None, **config):
        self._cleanup, self._relayed = ExitStack(), relayed
        self.brokers = brokers or kafka.brokers()
        self.name = kafka.unique_name("test")
        self.shard_topic = f"weir.{self.name}.shards"
        self.settings = {"name": self.name, "replicas": 2, "shards": 3} | (cluster or {})
        self._config = {"kafka": {"brokers": self.brokers}, "memory": "256MiB"} | config
        self.nodes, self.processes, self.relays, self.addresses = {}, {}, {}, {}
        for name in names:
            self.add(name)
        self.configure(names)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def __getitem__(self, name):
        return self.nodes[name]

    def add(self, name, weir=None):
        """Only the configs that are written from now on list the node."""
        node = self.nodes[name] = weir or self._cleanup.enter_context(Weir())
        port = node.ports["internal"]
        if self._relayed:
            self.relays[name] = self._cleanup.enter_context(Relay(port))
            port = self.relays[name].port
        self.addresses[name] = f"127.0.0.1:{port}"

    def configure(self, names=None, **changes):
        """Writes the configs of those nodes, or of all."""
        self._config |= changes
        for name in names or self.nodes:
            section = self.settings | {"node": name, "nodes": self.addresses}
            self.nodes[name].configure(cluster=section, **self._config)

    def spawn(self, name):
        self.processes[name] = self.nodes[name].spawn("serve")

    def start(self, names=None):
        """Returns once every replica of every running node is up to date."""
        for name in names or self.nodes:
            self.spawn(name)
        self.settle()
        return self

    def stop(self, name):
        self.processes.pop(name).stop()

    def kill(self, name):
        self.processes.pop(name).kill()

    def wipe(self, name):
        shutil.rmtree(self.nodes[name].data_dir)

    def replicas(self, name):
        """The lines of `weir status --shards` through one node; none if it does not answer."""
        try:
            reply = request(self[name].ports["http"], "/api/weir/v1/status", '{"shards": true}')
        except OSError:
            return []
        table = json.loads(reply.text) if reply.status == 200 else {"rows": []}
        return [
            {
                column: int(cell["integer"]) if "integer" in cell else cell.get("text")
                for column, cell in zip(table["columns"], row["cells"], strict=True)
            }
            for row in table["rows"]
        ]

    def wait_until(self, condition, what):
        def check():
            for process in self.processes.values():
                process.require_running()
            return condition()

        try:
            wait_until(check, what, interval_seconds=0.1)
        except TimeoutError as error:
            raise AssertionError(f"{error}\n{self.logs()}") from None

    def logs(self):
        return "".join(f"--- {name}\n{each.log()[-6000:]}" for name, each in self.processes.items())

    def settle(self):
        def is_settled(name):
            lines = [line for line in self.replicas(name) if line["node"] in self.processes]
            return lines and all(line["state"] == "live" for line in lines)

        self.wait_until(lambda: all(map(is_settled, self.processes)), "the replicas")

    def rows(self, name, query):
        return HttpClient(self[name]).rows(query, STRONG)

    def expire(self, topic):
        """Drops all its records, as retention does."""
        consumer = Consumer({"bootstrap.servers": self.brokers, "group.id": "observer"})
        for partition in consumer.list_topics(topic, 30).topics[topic].partitions:
            _, end = consumer.get_watermark_offsets(TopicPartition(topic, partition), 30)
            arguments = [self.brokers, topic, str(partition), str(end)]
            subprocess.run([BUILD_DIR / "weir_expire_records", *arguments], check=True)
        consumer.close()

    def stored(self, name):
        """By shard: every row on a node's disk, with its origin, in one order."""
        node, rows = self[name], {}
        node.run("compact")
        for shard in (node.data_dir / "shards").glob("[0-9]"):
            parts = shard.glob(f"groups/*/seg-*/shard-*/{'[0-9a-f]' * 16}")
            dumps = (node.run("dump", part, "-o", "json").stdout for part in parts)
            rows[int(shard.name)] = sorted(line for dump in dumps for line in dump.splitlines())
        return rows
