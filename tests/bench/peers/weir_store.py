"""An installation of weir for one feed, and its ranking."""

from datetime import datetime
from pathlib import Path
from typing import Any

from bench.answers import Cell
from bench.feeds import Feed
from bench.peers.weir_installation import STATEMENT, TOP, Installation
from bench.schemas import registry_for
from bench.workloads import SCHEMA_FORMATS

RULE = "ranking"
_TYPES = {"text": "string", "percent": "int"}


class Store(Installation):
    """Without a `topic` it reads the topic `rows` of the embedded log."""

    def __init__(
        self, feed: Feed, topic: str | None, directory: Path, memory_mib: int, ranks: bool = True
    ) -> None:
        self.topic = topic or "rows"
        kafka: dict[str, Any] = {"kafka": {"brokers": feed.brokers}} if topic else {}
        if feed.format in SCHEMA_FORMATS:
            kafka["schema_registry"] = registry_for(feed).url
        super().__init__(directory, memory_mib, kafka | _schema(feed, self.topic, ranks))

    def query(self, statement: str) -> list[list[Cell]]:
        rows: list[list[Cell]] = []
        request: dict[str, Any] = {"query": statement, "asTable": True}
        while True:
            table = self._ask(STATEMENT, request)["tableResult"]
            rows += _rows(table)
            if not table["nextPage"]:
                return rows
            request["page"] = table["nextPage"]

    def top(self, **request: object) -> list[list[Cell]]:
        return _rows(self._ask(TOP, {"rule": RULE} | request))

    def top_seconds(self, count: int) -> float:
        return self._seconds(TOP, f'rule: "{RULE}" n: {count}')


def _rows(table: dict[str, Any]) -> list[list[Cell]]:
    def plain(kind: str, value: str) -> Cell:
        if kind == "time":
            return datetime.fromisoformat(value).timestamp()
        return "" if kind == "null" else int(value) if kind == "integer" else value

    return [[plain(*cell.popitem()) for cell in row["cells"]] for row in table["rows"]]


def _schema(feed: Feed, topic: str, ranks: bool) -> dict[str, Any]:
    workload, rule = feed.workload, feed.workload.rule
    kind = "stream" if workload.is_stream else "measure"
    source = {"topic": topic, "format": feed.format, "group": "bench"}
    ranking = {
        "name": RULE,
        kind: workload.table,
        "by": [rule.by],
        "window": f"{rule.window_seconds}s",
    }
    ranking |= {"reduce": "mean", "field": rule.field} if rule.field else {"reduce": "count"}
    ranking |= {"per": [rule.per]} if rule.per else {}
    group = {"name": "bench", "segment": workload.segment, "topn": [ranking] if ranks else []}
    if feed.format != "influx":
        source |= {kind: workload.table, "timestamp": "time", "precision": workload.time_unit}
        types = {one.name: _TYPES.get(one.type, one.type) for one in workload.columns}
        table = {"name": workload.table, "entity": list(workload.entity), "tags": types}
        if not workload.is_stream:
            # The same measure that weir learns from line protocol.
            table |= {"tags": {tag: types.pop(tag) for tag in workload.entity}, "fields": types}
        group[f"{kind}s"] = [table]
    return {"sources": [source], "groups": [group]}
