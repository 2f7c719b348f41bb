"""What scripts/soak runs.

A segment is at least an hour long, so one group would expire at most once in a run. Instead, each
wave of clicks has a group of its own, whose ttl ends a little after the wave. One measure stays
throughout, and some of its points overwrite earlier ones.
"""

import json
import random
import statistics
import sys
import threading
import time
from collections import Counter

from e2e.harness import kafka
from e2e.harness.api import STRONG, GrpcClient, HttpClient
from e2e.harness.metrics import Metrics
from e2e.harness.weir import Weir

WAVE_SECONDS, KEPT_SECONDS, SAMPLE_SECONDS = 30, 60, 5
CLICKS_A_SECOND, PAGES, HOSTS = 10_000, 20_000, 2000
# Each with what it may gain from the second third of the run to the last: a share, and a count.
WATCHED = {
    "ingester MiB": ("weir_ingester_process_resident_memory_bytes", 0.1, 0),
    "query MiB": ("process_resident_memory_bytes", 0.1, 0),
    "ingester files": ("weir_ingester_process_open_fds", 0, 5),
    "query files": ("process_open_fds", 0, 5),
    "ingester threads": ("weir_ingester_process_threads", 0, 3),
    "query threads": ("process_threads", 0, 3),
    "parts": ("weir_group_parts", 0.1, 4),
}


def expect(found, wanted, what):
    if found != wanted:
        raise AssertionError(f"{what}: {str(found)[:300]}, not {str(wanted)[:300]}")


class Soak:
    def __init__(self, minutes):
        self.waves = minutes * 60 // WAVE_SECONDS
        self.topics = [kafka.Topic("wave") for _ in range(self.waves)]
        self.cpu_topic = kafka.Topic("cpu")
        self.start = int(time.time()) + 5
        # All clicks lie in the hour before this.
        self.hour = self.start // 3600 * 3600 - 3600
        self.weir = Weir(**self.config())
        self.http, self.rng = HttpClient(self.weir), random.Random(1)
        self.producer = kafka.producer(
            enable_idempotence=True, compression_type="lz4", linger_ms=20
        )
        self.rows = self.bad = self.queries = self.expired = 0
        self.usage, self.last_points = Counter(), {}
        self.samples, self.failures, self.done = [], [], threading.Event()
        self.wave = 0

    def expiry(self, wave):
        return self.start + (wave + 1) * WAVE_SECONDS + KEPT_SECONDS

    def config(self):
        stream = {
            "name": "click",
            "entity": ["site"],
            "tags": {"site": "int", "page": "string", "bytes": "int"},
        }
        pages = {"name": "pages", "stream": "click", "by": ["page"], "reduce": "count"}
        busiest = {"name": "busiest", "measure": "cpu", "field": "usage", "reduce": "sum"}
        sources = [
            {"topic": self.cpu_topic.name, "format": "influx", "group": "infra", "precision": "s"}
        ]
        groups = [{"name": "infra", "topn": [busiest]}]
        for wave, topic in enumerate(self.topics):
            name, ttl = f"w{wave}", f"{self.expiry(wave) - self.hour}s"
            sources += [
                {
                    "topic": topic.name,
                    "format": "json",
                    "group": name,
                    "stream": "click",
                    "timestamp": "t",
                }
            ]
            groups += [
                {"name": name, "segment": "1h", "ttl": ttl, "streams": [stream], "topn": [pages]}
            ]
        return {
            "kafka": {"brokers": kafka.brokers()},
            "memory": "256MiB",
            "sources": sources,
            "groups": groups,
        }

    def send_second(self, second, pages):
        rng, topic = self.rng, self.topics[self.wave].name
        for _ in range(CLICKS_A_SECOND):
            page = f"/{int(PAGES ** rng.random())}"
            pages[page] += 1
            click = {
                "t": self.hour - 1 - rng.randrange(600),
                "site": second % 50,
                "page": page,
                "bytes": second,
            }
            self.producer.produce(topic, json.dumps(click))
        self.producer.produce(topic, "bad")
        for host in range(HOSTS):
            at, usage = self.start + second, rng.randrange(100)
            if rng.random() < 0.01 and host in self.last_points:
                at, before = self.last_points[host]
                self.usage[f"h{host}"] -= before
            self.last_points[host] = at, usage
            self.usage[f"h{host}"] += usage
            line = f"cpu,host=h{host} usage={usage}i {at}"
            self.producer.produce(self.cpu_topic.name, line, partition=host % kafka.PARTITIONS)
        self.rows, self.bad = self.rows + CLICKS_A_SECOND + HOSTS, self.bad + 1
        self.producer.poll(0)

    def check(self, pages):
        expect(self.producer.flush(60), 0, "undelivered records")
        counted = self.http.rows(
            f"SELECT page, COUNT(*) FROM click IN w{self.wave} GROUP BY page", STRONG
        )
        expect(dict(counted), pages, "the wave's rows")
        best = sorted(pages.items(), key=lambda pair: (-pair[1], pair[0]))[:1000]
        expect(
            list(self.weir.values(f"w{self.wave}/pages", "page").items()),
            best,
            "the wave's ranking",
        )
        ranked = self.weir.top("busiest", "-n", HOSTS)
        expect(
            {row["host"]: row["value"] for row in ranked}, dict(self.usage), "the hosts' ranking"
        )
        metrics = Metrics(self.weir)
        expect(
            [metrics.total("weir_rows_total"), metrics.total("weir_rejected_rows_total")],
            [self.rows, self.bad],
            "the totals",
        )
        while self.expiry(self.expired) + 20 < time.time() and self.expired < self.wave:
            expect(self.weir.parts(f"w{self.expired}"), [], "the parts of an expired wave")
            self.expired += 1

    def ask(self):
        grpc = GrpcClient(self.weir)
        while not self.done.wait(0.2):
            self.http.call("TableService/Top", {"rule": f"w{self.wave}/pages"})
            grpc.rows(f"SELECT * FROM click IN w{self.wave} ORDER BY TIME DESC LIMIT 20")
            self.http.rows(
                f"SELECT site, SUM(bytes) FROM click IN w{max(self.wave - 2, 0)} GROUP BY site"
            )
            grpc.rows("SELECT host, MAX(usage) FROM cpu TIME > '-30s' GROUP BY host LIMIT 10")
            self.queries += 4

    def watch(self):
        while not self.done.wait(SAMPLE_SECONDS):
            metrics = Metrics(self.weir)
            self.samples.append(
                {
                    label: metrics.total(name) / (1 << 20 if "MiB" in label else 1)
                    for label, (name, _, _) in WATCHED.items()
                }
            )

    def beside(self, work):
        def guarded():
            try:
                work()
            except Exception as error:
                self.failures.append(error)

        threading.Thread(target=guarded, daemon=True).start()

    def run(self):
        services = [self.weir.start("ingest"), self.weir.start("query-svc")]
        for wave in range(self.waves):
            self.wave, pages = wave, Counter()
            for second in range(self.wave * WAVE_SECONDS, (self.wave + 1) * WAVE_SECONDS):
                time.sleep(max(self.start + second - time.time(), 0))
                self.send_second(second, pages)
            self.check(pages)
            if self.wave == 0:
                self.beside(self.ask)
                self.beside(self.watch)
            elif self.wave % 2:
                print(
                    f"{self.rows:,} rows;",
                    ", ".join(f"{k} {v:.0f}" for k, v in self.samples[-1].items()),
                )
            expect(self.failures, [], "failed requests")
        merges = Metrics(self.weir).total("weir_merge_duration_seconds_count")
        self.done.set()
        self.weir.run("verify")
        for service in services:
            service.stop()
        expect(bool(merges), True, "merges")
        print(f"Exact after each of {self.waves} waves, and {self.expired} have expired")
        print(f"{self.rows:,} rows, {self.bad:,} dead letters, {self.queries:,} queries")
        print(f"{merges:.0f} rounds of merges")

    def report(self):
        """Returns what has grown."""
        third, grown = len(self.samples) // 3, []
        print("| Median | First third | Second | Last | Peak |\n| --- | --- | --- | --- | --- |")
        for label, (_, share, count) in WATCHED.items():
            series = [sample[label] for sample in self.samples]
            medians = [statistics.median(series[i * third : (i + 1) * third]) for i in range(3)]
            print(f"| {label} |", " | ".join(f"{n:.0f}" for n in [*medians, max(series)]), "|")
            if medians[2] > medians[1] * (1 + share) + count:
                grown.append(label)
        return grown


def main(minutes):
    soak = Soak(minutes)
    with soak.weir:
        soak.run()
    grown = soak.report()
    if minutes >= 10:
        expect(grown, [], "growing")


if __name__ == "__main__":
    main(int(sys.argv[1]))
