"""Imports what real servers and promtool have written, and sets weir's size beside theirs."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import yaml

from bench import workloads
from bench.client import Client, running
from bench.feeds import Feed
from bench.peers.influxdb import InfluxDb
from bench.peers.weir_installation import Installation
from bench.report import table
from bench.usage import BenchError, bytes_under, run_measured
from tools.loopback import free_port
from tools.paths import ROOT

_HEADER = (
    "Import",
    "Million values",
    "Million values a second; per CPU second",
    "Peak MiB",
    "Bytes a value: source; weir",
    "Export, million values a second",
)
_SCRAPE_SECONDS = 0.1


def _prometheus(program: str) -> str:
    fetch = [str(ROOT / "scripts/lib/fetch-programs"), "prometheus"]
    return f"{subprocess.check_output(fetch, text=True).strip()}/usr/bin/{program}"


def _hosts(hosts: int, steps: int, directory: Path, cleanup: ExitStack) -> Feed:
    return Feed(workloads.hosts(hosts, steps), "influx", 100, "", directory, cleanup)


def _influxd_files(hosts: int, steps: int, directory: Path) -> tuple[Path, int]:
    with ExitStack() as cleanup:
        size = InfluxDb().run(_hosts(hosts, steps, directory, cleanup), directory).disk_bytes
    return directory / "data", size or 0


def _promtool_blocks(hosts: int, steps: int, directory: Path) -> tuple[Path, int]:
    """Of a tenth of the hosts, since promtool needs each value on a line with all its labels."""
    text, blocks = directory / "samples.txt", directory / "blocks"
    with ExitStack() as cleanup, text.open("w") as out:
        feed = _hosts(max(hosts // 10, 1), steps, directory, cleanup)
        for line in cleanup.enter_context(feed.file.open()):
            series, fields, nanoseconds = line.split()
            name, *tags = series.split(",")
            labels = ",".join(tag.replace("=", '="') + '"' for tag in tags)
            for field, value in (pair.rstrip("i").split("=") for pair in fields.split(",")):
                out.write(f"{name}_{field}{{{labels}}} {value} {nanoseconds[:-9]}\n")
        out.write("# EOF\n")
    create = ["tsdb", "create-blocks-from", "openmetrics", str(text), str(blocks)]
    run_measured([_prometheus("promtool"), *create])
    return blocks, bytes_under(blocks)


def _own_metrics(_hosts: int, steps: int, directory: Path) -> tuple[Path, int]:
    """A snapshot of a server that has scraped itself `steps` times."""
    port, config = free_port(), directory / "prometheus.yml"
    job = {
        "job_name": "prometheus",
        "scrape_interval": f"{_SCRAPE_SECONDS * 1000:.0f}ms",
        "static_configs": [{"targets": [f"127.0.0.1:{port}"]}],
    }
    config.write_text(yaml.safe_dump({"scrape_configs": [job]}))
    flags = [
        f"--config.file={config}",
        f"--storage.tsdb.path={directory / 'data'}",
        f"--web.listen-address=127.0.0.1:{port}",
        "--web.enable-admin-api",
    ]
    with running([_prometheus("prometheus"), *flags], port, directory):
        # It waits five seconds before its first scrape.
        time.sleep(6 + steps * _SCRAPE_SECONDS)
        Client(port).post("/api/v1/admin/tsdb/snapshot")
    return directory / "data/snapshots", bytes_under(directory / "data/snapshots")


# By name: the format, what writes the files, and the measure and field of a rule.
_SOURCES: dict[str, tuple[str, Callable[[int, int, Path], tuple[Path, int]], str, str]] = {
    "hosts, from InfluxDB": ("tsm", _influxd_files, "cpu", "usage_user"),
    "hosts, from promtool": ("prometheus", _promtool_blocks, "cpu_usage_user", "value"),
    "Prometheus's own metrics": ("prometheus", _own_metrics, "go_goroutines", "value"),
}


def _transfer(name: str, files: Path, memory_mib: int, directory: Path) -> list[float]:
    system, _, measure, field = _SOURCES[name]
    rule = {"name": "r", "measure": measure, "field": field, "window": "1m", "reduce": "mean"}
    weir = Installation(directory, memory_mib, {"groups": [{"name": "g", "topn": [rule]}]})
    arguments = (system, "--group", "g", "-o", "json")
    load, output = run_measured(weir.command("import", *arguments, str(files)))
    values = json.loads(output)["values"]
    export, output = run_measured(weir.command("export", *arguments, str(directory / "out")))
    if sum(json.loads(line)["values"] for line in output.splitlines()) != values:
        raise BenchError(f"{name}: the export lacks some of the {values} values")
    seconds = (load.wall_seconds, load.cpu_seconds, export.wall_seconds)
    rates = [values / 1e6 / spent for spent in seconds]
    return [values, *rates, load.peak_memory_bytes / 2**20, weir.disk_bytes()]


def measure(hosts: int, steps: int, runs: int, memory_mib: int, scratch: Path) -> str:
    """Returns a table of the medians."""
    rows = []
    for name, (_, write, _, _) in _SOURCES.items():
        print(f"migration, {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=scratch) as directory:
            files, source_bytes = write(hosts, steps, Path(directory))
            figures = [
                _transfer(name, files, memory_mib, Path(tempfile.mkdtemp(dir=directory)))
                for _ in range(runs)
            ]
        values, wall, cpu, export, peak, size = map(statistics.median, zip(*figures, strict=True))
        sizes = f"{source_bytes / values:.2f}; {size / values:.2f}"
        rates = f"{wall:.1f}; {cpu:.1f}"
        rows.append([name, f"{values / 1e6:.1f}", rates, f"{peak:.0f}", sizes, f"{export:.1f}"])
    return table(_HEADER, rows)
