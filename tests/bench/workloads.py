"""What each workload's rows look like, how they are ranked, and where they come from."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

TEXT_FORMATS = ("influx", "json")
SCHEMA_FORMATS = ("avro", "protobuf")
FORMATS = (*TEXT_FORMATS, *SCHEMA_FORMATS)
STEP_SECONDS = 10
# As in workload.h.
START_SECONDS = 1_704_067_200

# A percent is a whole number from 0 to 100, which the peers are told so that they can use a byte.
ColumnType = Literal["string", "text", "percent", "int", "float"]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType  # A string has few distinct values, and a text many.
    nullable: bool = False


@dataclass(frozen=True)
class Rule:
    by: str
    field: str | None = None  # Its mean is ranked. Without one, rows are counted.
    per: str | None = None
    window_seconds: int = 60


@dataclass(frozen=True)
class Workload:
    """Rows have these columns and `time`, which in JSON counts in `time_unit`."""

    name: str
    table: str
    entity: tuple[str, ...]  # What tells series apart. Peers sort by the first.
    columns: tuple[Column, ...]
    rule: Rule
    source: tuple[str, ...] | dict[str, Path]  # The generator's flags, or a file for each format.
    is_stream: bool = False
    has_overwrites: bool = False
    time_unit: Literal["s", "ms"] = "s"
    segment: str = "1d"
    times_queries: bool = False

    @property
    def values_per_row(self) -> int:
        return len(self.columns) - len(self.entity)

    def flags(self, data_format: str) -> tuple[str, ...]:
        source = self.source
        return (f"--lines={source[data_format]}",) if isinstance(source, dict) else source


def hosts(host_count: int, steps: int) -> Workload:
    usages = "user system idle nice iowait irq softirq steal guest guest_nice"
    tags = ("hostname", "region", "datacenter", "rack", "os", "arch", "team", "service")
    entity = (*tags, "service_version", "service_environment")
    return Workload(
        name="hosts",
        table="cpu",
        entity=entity,
        columns=(
            *(Column(tag, "string") for tag in entity),
            *(Column(f"usage_{usage}", "percent") for usage in usages.split()),
        ),
        rule=Rule("hostname", "usage_user"),
        source=("--workload=hosts", f"--hosts={host_count}", f"--steps={steps}"),
        times_queries=True,
    )


def _like_hosts(name: str, host_count: int, steps: int) -> Workload:
    flags = (f"--workload={name}", f"--hosts={host_count}", f"--steps={steps}")
    return replace(hosts(host_count, steps), name=name, source=flags, times_queries=False)


def wide(host_count: int, steps: int) -> Workload:
    workload = _like_hosts("wide", host_count, steps)
    return replace(workload, columns=(Column("hostname", "text"), *workload.columns[1:]))


def messy(host_count: int, steps: int) -> Workload:
    return replace(_like_hosts("messy", host_count, steps), has_overwrites=True)


def clicks(host_count: int, steps: int) -> Workload:
    """Its size follows that of hosts: 10 million events at the full size."""
    events = max(1, host_count * steps * 10_000_000 // 4_320_000)
    return Workload(
        name="clicks",
        table="click",
        entity=("site",),
        columns=(
            Column("site", "string"),
            Column("page", "text"),
            Column("country", "string"),
            Column("bytes", "int"),
            Column("price", "float"),
        ),
        rule=Rule("page", per="country"),
        source=("--workload=clicks", f"--events={events}", f"--steps={steps}"),
        is_stream=True,
        time_unit="ms",
    )
