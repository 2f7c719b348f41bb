"""Measurements of weir against itself."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median, quantiles

from confluent_kafka import Producer

from bench.answers import check_agreement
from bench.feeds import PARTITIONS, Feed
from bench.peers.weir import answers_of
from bench.peers.weir_store import Store
from bench.usage import BenchError, Usage, run_measured
from bench.workloads import START_SECONDS, Workload

_LIVE_ROWS_PER_SECOND = 50_000
_LIVE_SECONDS = 20
_PROBE_SECONDS = 0.02


@dataclass(frozen=True)
class Trials:
    """Each trial returns named figures. Those in TRIALS take hosts in line protocol."""

    feed: Feed
    ten_times: Workload
    memory_mib: int
    runs: int

    @property
    def _pairs(self) -> int:
        """Differences that are small beside the noise take more runs."""
        return 2 * self.runs + 1

    @contextmanager
    def _store(self, topic: str | None, ranks: bool = True) -> Iterator[Store]:
        with tempfile.TemporaryDirectory(dir=self.feed.scratch) as directory:
            yield Store(self.feed, topic, Path(directory), self.memory_mib, ranks)

    def _load(self, topic: str, ranks: bool = True) -> Usage:
        with self._store(topic, ranks) as store:
            return store.run("ingest", "--until-end")

    def against(self, baseline: Feed) -> float:
        """Rows per CPU second, divided by those of the baseline just before."""

        def rate(feed: Feed) -> float:
            return feed.topic.rows / replace(self, feed=feed)._load(feed.topic.name).cpu_seconds

        pairs = [(rate(baseline), rate(self.feed)) for _ in range(self._pairs)]
        return median(ours / base for base, ours in pairs)

    def ranking(self) -> dict[str, float]:
        def ratio() -> float:
            off, on = (self._load(self.feed.topic.name, ranks) for ranks in (False, True))
            return off.cpu_seconds / on.cpu_seconds

        return {"ranking": median(ratio() for _ in range(self._pairs))}

    def replay(self) -> dict[str, float]:
        def ratio() -> float:
            with self._store(self.feed.topic.name) as store:
                live = store.run("ingest", "--until-end")
                with store.serving():
                    before = answers_of(store, self.feed.workload)
                again = store.run("replay", "--topic", store.topic, "--from", "earliest")
                with store.serving():
                    check_agreement(
                        "weir", before, "its replay", answers_of(store, self.feed.workload)
                    )
            return live.cpu_seconds / again.cpu_seconds

        return {"replay": median(ratio() for _ in range(self._pairs))}

    def cores(self) -> dict[str, float]:
        cores = sorted(os.sched_getaffinity(0))
        if len(cores) < 2:
            return {}
        with self._store(None) as store:
            for partition in range(PARTITIONS):
                flags = (f"--partitions={PARTITIONS}", f"--only_partition={partition}")
                produce = store.command(
                    "produce", "--topic", store.topic, "--partition", str(partition)
                )
                with subprocess.Popen(self.feed.generator(*flags), stdout=subprocess.PIPE) as rows:
                    subprocess.run(produce, stdin=rows.stdout, capture_output=True, check=True)

            def seconds(count: int) -> float:
                for path in store.data.iterdir():
                    if path.name != "log":
                        shutil.rmtree(path) if path.is_dir() else path.unlink()
                pinned = ["taskset", "-c", ",".join(map(str, cores[:count]))]
                return run_measured(pinned + store.command("ingest", "--until-end"))[0].wall_seconds

            return {"cores": median(seconds(1) / seconds(2) for _ in range(self._pairs))}

    def freshness(self) -> dict[str, float]:
        """Probes share the topic with the load. Each counts until an answer with it has arrived."""
        topic = self.feed.empty_topic()
        producer = Producer({"bootstrap.servers": self.feed.brokers, "log_level": 3})
        sent: list[float] = []
        seen: dict[int, float] = {}

        def probe() -> None:
            line = f"probe n={len(sent)}i {(START_SECONDS + len(sent)) * 10**9}"
            sent.append(time.monotonic())
            producer.produce(topic, line, partition=len(sent) % PARTITIONS)

        def probe_while(load: subprocess.Popen[bytes]) -> None:
            while load.poll() is None:
                probe()
                time.sleep(_PROBE_SECONDS)

        with self._store(topic) as store, store.serving("ingest"), store.serving("query-svc"):
            # The measure must have been learned before it can be asked for.
            probe()
            producer.flush()
            subprocess.run(
                store.command("query", "--strong", "SELECT n FROM probe"),
                check=True,
                capture_output=True,
            )
            rate, rows = _LIVE_ROWS_PER_SECOND, _LIVE_ROWS_PER_SECOND * _LIVE_SECONDS
            command = self.feed.producer(topic, f"--rows_per_second={rate}", f"--max_rows={rows}")
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as load:
                prober = threading.Thread(target=probe_while, args=[load])
                prober.start()
                deadline, missing = time.monotonic() + 3 * _LIVE_SECONDS, 1
                while prober.is_alive() or missing < len(sent):
                    if time.monotonic() > deadline:
                        raise BenchError(f"probe {missing} never became visible")
                    found = store.query(f"SELECT n FROM probe WHERE n >= {missing}")
                    seen = dict.fromkeys((int(row[-1]) for row in found), time.monotonic()) | seen
                    while missing in seen:
                        missing += 1
                    time.sleep(_PROBE_SECONDS / 2)
        delays = [1000 * (at - sent[number]) for number, at in seen.items()]
        return {"p50": median(delays), "p99": quantiles(delays, n=100, method="inclusive")[98]}

    def scale(self) -> dict[str, float]:
        with ExitStack() as cleanup:
            large = replace(self.feed, workload=self.ten_times, cleanup=cleanup).topic.name
            pairs = [
                (self._load(self.feed.topic.name), self._load(large)) for _ in range(self.runs)
            ]
        print(f"  {pairs[0][1].cpu_seconds:.1f} CPU s for ten times the rows", file=sys.stderr)
        return {
            "scale_memory": max(ten.peak_memory_bytes for _, ten in pairs)
            / (self.memory_mib << 20),
            "scale_cpu": median(ten.cpu_seconds / one.cpu_seconds for one, ten in pairs),
            "scale_wall": median(ten.wall_seconds / one.wall_seconds for one, ten in pairs),
        }


TRIALS: dict[str, Callable[[Trials], dict[str, float]]] = {
    trial.__name__: trial
    for trial in (Trials.ranking, Trials.replay, Trials.cores, Trials.freshness, Trials.scale)
}
