"""weir, reading Kafka with the workload's ranking on."""

from pathlib import Path

from bench.answers import HISTORY_HOST, RAW_FIELD, TOP_N, Answers, Cell
from bench.feeds import Feed
from bench.peers.peer import Run
from bench.peers.weir_store import Store
from bench.workloads import Workload

_STATEMENTS = {
    "groups": f"SELECT hostname, MEAN({RAW_FIELD}::float) FROM cpu GROUP BY hostname",
    "history": f"SELECT {RAW_FIELD} FROM cpu WHERE hostname = '{HISTORY_HOST}' LIMIT 10000",
    "last": f"SELECT hostname, {RAW_FIELD} FROM cpu GROUP BY hostname ORDER BY TIME DESC",
}


class Weir:
    name = "weir"
    reads_kafka = True

    def __init__(self, memory_mib: int) -> None:
        self.memory_mib = memory_mib

    def describe(self) -> str:
        return f"ranking on, memory {self.memory_mib}MiB"

    def run(self, feed: Feed, scratch: Path, /) -> Run:
        store = Store(feed, feed.topic.name, scratch, self.memory_mib)
        load = store.run("ingest", "--until-end")
        merge = store.run("compact")
        size = store.disk_bytes()
        with store.serving():
            answers = answers_of(store, feed.workload)
            seconds = query_seconds(store, feed)
        return Run(load, answers, merge.cpu_seconds, size, seconds, self.memory_mib << 20)


def query_seconds(store: Store, feed: Feed) -> dict[str, float]:
    """Requires: the store is serving."""
    if not feed.workload.times_queries or feed.rows_per_record != 1:
        return {}
    seconds = {name: store.query_seconds(text) for name, text in _STATEMENTS.items()}
    return seconds | {"top": store.top_seconds(TOP_N)}


def answers_of(store: Store, workload: Workload) -> Answers:
    """Requires: the store is serving."""
    per = workload.rule.per
    keys = (
        [row[0] for row in store.query(f"SELECT DISTINCT {per} FROM {workload.table}")]
        if per
        else [""]
    )
    windows: list[list[Cell]] = [
        [window, key, *ranked]
        for key in keys
        for window, *ranked in store.top(n=TOP_N, windows=True, where={per: key} if per else {})
    ]
    answers: Answers = {
        "count": store.query(f"SELECT COUNT(*) FROM {workload.table}"),
        "top": store.top(n=TOP_N),
        "windows": windows,
    }
    if workload.times_queries:
        answers |= {
            name: [row[-2:] for row in store.query(text)] for name, text in _STATEMENTS.items()
        }
    return answers
