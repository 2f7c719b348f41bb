"""Which systems load which workload, and in what form."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import workloads
from bench.real_data import real_workloads
from bench.workloads import SCHEMA_FORMATS, Workload

WORKLOADS = ("hosts", "wide", "messy", "clicks", "real")

_FILE_READERS = ("chdb", "chdb-codecs", "duckdb")
CLUSTERS = ("cluster", "cluster-2")
_LINE_READERS = ("victoria", "influxdb")


@dataclass(frozen=True)
class Case:
    workload: Workload
    format: str
    rows_per_record: int
    systems: tuple[str, ...]


def cases(name: str, hosts: int, steps: int, scratch: Path) -> Iterator[Case]:
    if name == "hosts":
        workload = workloads.hosts(hosts, steps)
        yield Case(workload, "influx", 1, ("weir", "loop", *CLUSTERS))
        yield Case(workload, "json", 1, ("weir", "loop", *CLUSTERS, "clickhouse", "flink"))
        yield Case(workload, "influx", 100, ("weir", "loop", *_LINE_READERS))
        yield Case(workload, "json", 100, ("weir", "loop", "clickhouse", *_FILE_READERS))
        yield from (Case(workload, form, n, ("weir",)) for form in SCHEMA_FORMATS for n in (1, 100))
    elif name == "clicks":
        systems = ("weir", "loop", *CLUSTERS, "clickhouse", "flink", "chdb", "duckdb")
        yield Case(workloads.clicks(hosts, steps), "json", 1, systems)
        for form in SCHEMA_FORMATS:
            yield Case(workloads.clicks(hosts, steps), form, 1, ("weir",))
    elif name == "real":
        for workload in real_workloads(scratch):
            formats = workload.source
            if "json" in formats:
                yield Case(workload, "json", 1, ("weir", *_FILE_READERS))
            if "influx" in formats:
                # VictoriaMetrics keeps no text, and no order among overwrites.
                yield Case(
                    workload,
                    "influx",
                    1,
                    _LINE_READERS if "json" in formats else ("weir", "influxdb"),
                )
    else:
        # Their targets set weir against itself. These peers check its answers, overwrites too.
        workload = {"wide": workloads.wide, "messy": workloads.messy}[name](hosts, steps)
        yield Case(workload, "influx", 1, ("weir",))
        yield Case(workload, "json", 1, ("weir", "cluster", "chdb", "duckdb"))
