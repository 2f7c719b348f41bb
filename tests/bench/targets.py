"""weir's figures against its targets. One that lacks a measurement is left out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from bench.answers import TIMED
from bench.plan import CLUSTERS, Case
from bench.results import Result
from bench.workloads import SCHEMA_FORMATS, TEXT_FORMATS

QUESTIONS = dict(
    zip(TIMED, ("Top 10", "Group-by", "One series' history", "Last point per host"), strict=True)
)
_NOT_RIVALS = ("weir", "loop", *CLUSTERS)


@dataclass(frozen=True)
class Target:
    measure: str
    figure: float
    bound: float
    at_most: bool = False

    @property
    def met(self) -> bool:
        return self.figure <= self.bound if self.at_most else self.figure >= self.bound


class _Finder:
    def __init__(self, results: list[Result]) -> None:
        self._results = results

    def one(
        self, system: str, workload: str, data_format: str, rows_per_record: int = 1
    ) -> Result | None:
        wanted = (system, workload, data_format, rows_per_record)
        return next(
            (
                each
                for each in self._results
                if (each.system, each.workload.name, each.format, each.rows_per_record) == wanted
            ),
            None,
        )

    def rivals(self, workload: str) -> list[Result]:
        return [
            each
            for each in self._results
            if each.workload.name == workload and each.system not in _NOT_RIVALS
        ]


def _least(
    results: Iterable[Result], cost: Callable[[Result], float | None]
) -> tuple[float, str] | None:
    return min(((figure, each.system) for each in results if (figure := cost(each))), default=None)


def _faster(
    measure: str, ours: Result | None, others: Iterable[Result | None], bound: float
) -> Iterator[Target]:
    best = max(filter(None, others), key=Result.rate, default=None)
    if ours and best:
        yield Target(f"{measure}, against {best.system}", ours.rate() / best.rate(), bound)


def _ingestion(find: _Finder) -> Iterator[Target]:
    rivals = find.rivals("hosts")
    for form in TEXT_FORMATS:
        ours, bulk = (find.one("weir", "hosts", form, count) for count in (1, 100))
        on_kafka = [each for each in rivals if each.rows_per_record == 1]
        others = [each for each in rivals if each.rows_per_record is None]
        loop = find.one("loop", "hosts", form)
        yield from _faster(f"hosts, {form}", ours, on_kafka, 5)
        yield from _faster(f"hosts, {form}, 100 rows a record", bulk, others, 2)
        yield from _faster(f"hosts, {form}", ours, [loop], 0.5 if form == "influx" else 0.4)
    yield from _faster(
        "clicks", find.one("weir", "clicks", "json"), [find.one("flink", "clicks", "json")], 5
    )


def _against_baseline(case: Case, ratio: float) -> Target:
    size = ", 100 rows a record" if case.rows_per_record > 1 else ""
    baseline, bound = ("json", 1.0) if case.format in SCHEMA_FORMATS else ("hosts", 0.5)
    return Target(f"{case.workload.name}, {case.format}{size}, against {baseline}", ratio, bound)


def _cluster(results: list[Result], find: _Finder) -> Iterator[Target]:
    for each in results:
        single = find.one("weir", each.workload.name, each.format)
        if each.system == "cluster" and single:
            measure = f"{each.workload.name}, {each.format}: CPU of a cluster against one node"
            yield Target(measure, single.rate() / each.rate(), 1.5, True)


def _sizes(results: list[Result], find: _Finder) -> Iterator[Target]:
    ours, smallest = (
        find.one("weir", "hosts", "influx"),
        _least(find.rivals("hosts"), Result.disk_bytes),
    )
    if ours and smallest and (size := ours.disk_bytes()):
        yield Target(f"Bytes on disk, hosts, against {smallest[1]}", size / smallest[0], 0.7, True)
    pairs = [
        (each.disk_bytes() or 0, least[0])
        for each in results
        if each.is_real and each.system == "weir"
        if (least := _least(find.rivals(each.workload.name), Result.disk_bytes))
    ]
    if pairs:
        ratio = sum(pair[0] for pair in pairs) / sum(pair[1] for pair in pairs)
        yield Target("Bytes on disk, real, against the smallest of each set", ratio, 1, True)


def _queries(find: _Finder) -> Iterator[Target]:
    def against_fastest(question: str, ours: Result) -> Iterator[Target]:
        seconds = ours.query_seconds(question)
        fastest = _least(find.rivals("hosts"), lambda each: each.query_seconds(question))
        if seconds and fastest:
            measure = f"{QUESTIONS[question]}, against {fastest[1]}"
            yield Target(measure, fastest[0] / seconds, 10 if question == "top" else 1)

    if ours := find.one("weir", "hosts", "influx"):
        for question in TIMED:
            yield from against_fastest(question, ours)


def targets(
    results: list[Result], against_baselines: list[tuple[Case, float]], trials: dict[str, float]
) -> list[Target]:
    find = _Finder(results)
    peaks = [
        each.peak_bytes() / budget
        for each in results
        if (budget := each.runs[0].memory_budget_bytes)
    ]
    figures = trials | ({"memory": max(peaks)} if peaks else {})
    own = {
        "ranking": ("Ranking on against ranking off", 0.9, False),
        "cores": ("Two cores against one, wall time", 1.7, False),
        "replay": ("Replay against live ingestion", 1, False),
        "p99": ("Produce to visible, p99 in ms", 250, True),
        "memory": ("Peak memory of any load, against `memory`", 1.25, True),
        "scale_memory": ("The same with ten times the rows", 1.25, True),
        "scale_cpu": ("CPU time of ten times the rows", 12, True),
        "scale_wall": ("Wall time of ten times the rows", 12, True),
    }
    return [
        *_ingestion(find),
        *(_against_baseline(case, ratio) for case, ratio in against_baselines),
        *_cluster(results, find),
        *_sizes(results, find),
        *_queries(find),
        *(
            Target(text, figures[key], bound, at_most)
            for key, (text, bound, at_most) in own.items()
            if key in figures
        ),
    ]
