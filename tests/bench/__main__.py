"""Runs weir and its peers on the same data, checks their answers and prints the figures."""

import argparse
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench import migration, report, workloads
from bench.answers import Answers, check_agreement
from bench.chart import chart
from bench.feeds import Feed
from bench.peers.bare_loop import BareLoop
from bench.peers.chdb import Chdb
from bench.peers.clickhouse import ClickHouse
from bench.peers.duckdb import DuckDb
from bench.peers.flink import Flink
from bench.peers.influxdb import InfluxDb
from bench.peers.peer import Peer, Run
from bench.peers.victoria_metrics import VictoriaMetrics
from bench.peers.weir import Weir
from bench.peers.weir_cluster import WeirCluster
from bench.plan import WORKLOADS, Case, Rows, cases
from bench.results import Result
from bench.targets import targets
from bench.telemetry import report as telemetry_report
from bench.telemetry.comparison import Comparison
from bench.telemetry.signals import signals
from bench.trials import TRIALS, Trials
from bench.usage import BenchError
from bench.workloads import FORMATS


def _peers(memory_mib: int = 0) -> dict[str, Peer]:
    peers: list[Peer] = [Weir(memory_mib), BareLoop(), ClickHouse(), Flink(), VictoriaMetrics()]
    peers += [InfluxDb(), Chdb(codecs=False), Chdb(codecs=True), DuckDb()]
    peers += [WeirCluster(memory_mib, replicas) for replicas in (1, 2)]
    return {peer.name: peer for peer in peers}


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    names = (*WORKLOADS, "telemetry", "migration")
    add("--workload", nargs="+", choices=names, default=names, help="the data")
    add("--systems", nargs="+", choices=_peers(), default=list(_peers()), help="systems to run")
    trials = (*TRIALS, "baselines")
    add("--trials", nargs="*", choices=trials, default=trials, help="of weir against itself")
    add("--hosts", type=_positive, default=4000, help="number of hosts; the others scale with it")
    add("--steps", type=_positive, default=1080, help="rows for each host, 10 s apart")
    add("--formats", nargs="+", choices=FORMATS, default=FORMATS, help="formats of the records")
    add("--rows-per-record", nargs="+", type=int, choices=(1, 100), default=(1, 100), help="sizes")
    add("--runs", type=_positive, default=3, help="loads of each system, for the median")
    add("--memory-mib", type=_positive, default=1024, help="weir's memory budget")
    add("--chart", type=Path, help="a file for the chart, in SVG")
    add("--check-arguments", action="store_true", help=argparse.SUPPRESS)
    return parser.parse_args()


class _Bench:
    def __init__(self, arguments: argparse.Namespace, scratch: Path, cleanup: ExitStack) -> None:
        self._arguments, self._scratch, self._cleanup = arguments, scratch, cleanup
        self._brokers = os.environ["WEIR_BENCH_BROKERS"]
        self.peers = _peers(arguments.memory_mib)
        self.results: list[Result] = []
        self.figures: dict[str, float] = {}
        self.against_baselines: list[tuple[Case, float]] = []
        self.rows_compared = 0
        self.telemetry = Comparison(arguments.systems, arguments.memory_mib)
        self.imports = ""
        # By workload: the first answers, which are weir's if it runs, and who gave them.
        self._expected: dict[str, tuple[str, Answers]] = {}
        self._baselines: dict[Rows, Feed] = {}

    def measure(self, name: str) -> None:
        wanted = self._arguments
        if name == "telemetry":
            for signal in signals(wanted.hosts, wanted.steps):
                self.rows_compared += self.telemetry.measure(
                    signal, wanted.runs, self._brokers, self._scratch
                )
        elif name == "migration":
            self.imports = migration.measure(
                wanted.hosts, wanted.steps, wanted.runs, wanted.memory_mib, self._scratch
            )
        else:
            for case in cases(name, wanted.hosts, wanted.steps, self._scratch):
                self._measure_case(case)

    def _feed(self, rows: Rows, cleanup: ExitStack) -> Feed:
        return Feed(
            rows.workload, rows.format, rows.rows_per_record, self._brokers, self._scratch, cleanup
        )

    def _measure_case(self, case: Case) -> None:
        wanted = self._arguments
        peers = [self.peers[name] for name in case.systems if name in wanted.systems]
        if (
            not peers
            or case.format not in wanted.formats
            or case.rows_per_record not in wanted.rows_per_record
        ):
            return
        print(
            f"{case.workload.name}, {case.format}, rows a record: {case.rows_per_record}",
            file=sys.stderr,
        )
        with ExitStack() as cleanup:
            feed = self._feed(case, cleanup)
            # The real sets give only sizes and answers, which do not vary.
            runs = wanted.runs if isinstance(case.workload.source, tuple) else 1
            # The systems take turns, so that a slow spell of the machine touches all of them.
            rounds = [[self._run(peer, feed) for peer in peers] for _ in range(runs)]
            for peer, of_peer in zip(peers, zip(*rounds, strict=True), strict=True):
                count = case.rows_per_record if peer.reads_kafka else None
                self.results.append(
                    Result(feed.rows, list(of_peer), peer.name, case.workload, case.format, count)
                )
            if peers[0].name == "weir":
                self._try(case, feed)

    def _run(self, peer: Peer, feed: Feed) -> Run:
        # No system is measured while the rows are made, or while the kernel writes them out.
        _ = feed.topic if peer.reads_kafka else feed.file
        os.sync()
        with tempfile.TemporaryDirectory(dir=self._scratch) as scratch:
            run = peer.run(feed, Path(scratch))
        print(
            f"  {peer.name}: {run.load.cpu_seconds:.2f} CPU s, {run.load.wall_seconds:.1f} s",
            file=sys.stderr,
        )
        if run.answers and feed.workload.name in self._expected:
            self.rows_compared += check_agreement(
                *self._expected[feed.workload.name], peer.name, run.answers
            )
        elif run.answers:
            self._expected[feed.workload.name] = (peer.name, run.answers)
        return run

    def _try(self, case: Case, feed: Feed) -> None:
        wanted = self._arguments
        trials = Trials(
            feed, workloads.hosts(wanted.hosts, 10 * wanted.steps), wanted.memory_mib, wanted.runs
        )
        if case.baseline and "baselines" in wanted.trials:
            baseline = self._baselines.setdefault(
                case.baseline, self._feed(case.baseline, self._cleanup)
            )
            _ = baseline.topic
            os.sync()
            ratio = trials.against(baseline)
            print(f"  against its baseline: {ratio:.2f}", file=sys.stderr)
            self.against_baselines.append((case, ratio))
        if (case.workload.name, case.format, case.rows_per_record) != ("hosts", "influx", 1):
            return
        for name in filter(TRIALS.__contains__, wanted.trials):
            figures = TRIALS[name](trials)
            print(
                f"  {name}: {', '.join(f'{key} {value:.2f}' for key, value in figures.items())}",
                file=sys.stderr,
            )
            self.figures |= figures


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in cpuinfo if line.startswith("model name")]
    return f"{len(os.sched_getaffinity(0))} cores of {models[0] if models else os.uname().machine}"


def _print_report(bench: _Bench, runs: int) -> None:
    results = bench.results
    systems = dict.fromkeys(result.system for result in results)
    sections = [
        f"\nOn {_machine()}, median of {runs}.",
        "\n".join(f"- {name}: {bench.peers[name].describe()}" for name in systems),
        report.target_table(
            targets(results, bench.against_baselines, bench.figures)
            + telemetry_report.targets(bench.telemetry)
        ),
        report.load_table(results),
        report.query_table(results),
        report.size_table(results),
        *telemetry_report.sections(bench.telemetry),
        bench.imports,
        f"All {bench.rows_compared:,} rows of answers that were compared agree."
        if bench.rows_compared
        else "No answers were compared: that takes two loads.",
    ]
    print("\n\n".join(filter(None, sections)))


def main() -> None:
    arguments = _parse_arguments()
    if arguments.check_arguments:
        return
    with tempfile.TemporaryDirectory(prefix="weir-bench-") as scratch, ExitStack() as cleanup:
        bench = _Bench(arguments, Path(scratch), cleanup)
        try:
            for name in arguments.workload:
                bench.measure(name)
        except (BenchError, TimeoutError) as error:
            sys.exit(f"bench: {error}")
    if not bench.results and not bench.telemetry.results and not bench.imports:
        sys.exit("bench: none of these systems loads these workloads in these formats")
    _print_report(bench, arguments.runs)
    if arguments.chart:
        arguments.chart.write_text(chart(bench.results))


if __name__ == "__main__":
    main()
