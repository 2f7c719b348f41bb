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
class Rows:
    workload: Workload
    format: str
    rows_per_record: int


@dataclass(frozen=True)
class Case(Rows):
    systems: tuple[str, ...]
    # The rows that weir's speed on these is set against.
    baseline: Rows | None = None


def _in_schema_formats(workload: Workload, rows_per_record: int) -> Iterator[Case]:
    in_json = Rows(workload, "json", rows_per_record)
    for form in SCHEMA_FORMATS:
        yield Case(workload, form, rows_per_record, ("weir",), in_json)


def cases(name: str, hosts: int, steps: int, scratch: Path) -> Iterator[Case]:
    if name == "hosts":
        workload = workloads.hosts(hosts, steps)
        yield Case(workload, "influx", 1, ("weir", "loop", *CLUSTERS))
        yield Case(workload, "json", 1, ("weir", "loop", *CLUSTERS, "clickhouse", "flink"))
        yield Case(workload, "influx", 100, ("weir", "loop", *_LINE_READERS))
        yield Case(workload, "json", 100, ("weir", "loop", "clickhouse", *_FILE_READERS))
        yield from _in_schema_formats(workload, 1)
        yield from _in_schema_formats(workload, 100)
    elif name == "clicks":
        systems = ("weir", "loop", *CLUSTERS, "clickhouse", "flink", "chdb", "duckdb")
        workload = workloads.clicks(hosts, steps)
        yield Case(workload, "json", 1, systems)
        yield from _in_schema_formats(workload, 1)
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
        plain = workloads.hosts(hosts, steps)
        yield Case(workload, "influx", 1, ("weir",), Rows(plain, "influx", 1))
        checkers = ("weir", "cluster", "chdb", "duckdb")
        yield Case(workload, "json", 1, checkers, Rows(plain, "json", 1))
