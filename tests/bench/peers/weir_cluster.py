"""Three nodes of weir on this machine, whose costs are added up."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from bench.feeds import Feed
from bench.peers.peer import Run
from bench.peers.weir import answers_of, query_seconds
from bench.peers.weir_store import Store
from bench.usage import Usage
from tools.topics import delete_topic
from tools.waiting import wait_until

_NODES = "abc"
_TOPICS = ("control", "shards", "writes", "influx", "prometheus")


class WeirCluster:
    reads_kafka = True

    def __init__(self, memory_mib: int, replicas: int) -> None:
        self.name = "cluster" if replicas == 1 else f"cluster-{replicas}"
        self._memory_mib, self._replicas = memory_mib, replicas

    def describe(self) -> str:
        return f"weir on {len(_NODES)} nodes, each as above, with replicas: {self._replicas}"

    def run(self, feed: Feed, scratch: Path, /) -> Run:
        name, nodes = f"bench-{uuid.uuid4().hex[:12]}", {}
        for node in _NODES:
            (scratch / node).mkdir()
            nodes[node] = Store(feed, feed.topic.name, scratch / node, self._memory_mib)
        addresses = {node: store.internal_address for node, store in nodes.items()}
        for node, store in nodes.items():
            settings = {"name": name, "node": node, "replicas": self._replicas, "nodes": addresses}
            store.configure({"cluster": settings})
        with ExitStack() as cleanup:
            for topic in _TOPICS:
                cleanup.callback(delete_topic, feed.brokers, f"weir.{name}.{topic}")
            with ThreadPoolExecutor(len(nodes)) as pool:
                loads = list(pool.map(lambda one: one.run("ingest", "--until-end"), nodes.values()))
            for store in nodes.values():
                cleanup.enter_context(store.serving())
            first = nodes[_NODES[0]]
            wait_until(first.has_live_replicas, "the replicas")
            merges = [store.run("compact") for store in nodes.values()]
            load = Usage(
                sum(each.cpu_seconds for each in loads),
                max(each.wall_seconds for each in loads),
                max(each.peak_memory_bytes for each in loads),
            )
            return Run(
                load,
                answers_of(first, feed.workload),
                sum(each.cpu_seconds for each in merges),
                sum(store.disk_bytes() for store in nodes.values()),
                query_seconds(first, feed),
                self._memory_mib << 20,
            )
