"""Random queries agree with SQLite, wherever the rows lie and whatever index finds them."""

import json
import os
import sqlite3
import unittest
from collections import Counter
from random import Random

from e2e.harness import schemas
from e2e.harness.api import HttpClient
from e2e.harness.random_queries import FIELDS, TAGS, Generator, random_row
from e2e.harness.times import DAY
from e2e.harness.weir import Weir

ROUNDS = int(os.environ.get("WEIR_TEST_ROUNDS", "1"))
COLUMNS = [*TAGS, *FIELDS]
ENTITY = ["id", "region", "rack"]
# What a query reads of the writes. `serial` is their order.
ROWS_OF = {
    # No index but that of `id`.
    "plain": "SELECT * FROM points WHERE {where}",
    # More tags in the series index, index rules, and rows spread over two groups.
    "keyed": "SELECT * FROM points WHERE {where}",
    "events": "SELECT * FROM writes WHERE {where}",
    # Index mode: of the last write to each series and segment, the newest that matches.
    "documents": """SELECT * FROM (SELECT *, RANK() OVER (PARTITION BY id ORDER BY time DESC) AS age
                    FROM documents WHERE {where}) WHERE age = 1""",
}
GROUPS_OF = {"plain": ["a"], "keyed": ["a", "b"], "events": ["s"], "documents": ["a"]}


def definitions():
    yield from (schemas.group("a"), schemas.group("b", shards=1), schemas.group("s", "STREAM"))
    yield schemas.measure("a", "plain", ["id"], TAGS, FIELDS)
    yield schemas.measure("a", "documents", ["id"], TAGS, {}, indexMode=True)
    yield schemas.stream("s", "events", ENTITY, TAGS | {"hits": "int"})
    for group in "ab":
        yield schemas.measure(group, "keyed", ENTITY, TAGS, FIELDS)
    for group in "abs":
        yield schemas.index_rule(group, "by-code", ["code"])
        yield schemas.index_rule(group, "words", ["note"], analyzer="standard")
    for name, groups in GROUPS_OF.items():
        for group in groups if name != "plain" else []:
            catalog = "STREAM" if name == "events" else "MEASURE"
            yield schemas.binding(group, name, ["by-code", "words"], catalog)


def comparable(row):
    """As SQLite gives it: arrays as JSON, and means without their last digits."""
    return tuple(
        json.dumps(value)
        if isinstance(value, tuple)
        else round(value, 6)
        if isinstance(value, float)
        else value
        for value in row
    )


class Model:
    """The same writes in weir and in SQLite."""

    def __init__(self, test, seed, series, instants, weir=None):
        self.test, self.random, self.series, self.instants = test, Random(seed), series, instants
        self.weir = weir or test.enterContext(Weir(checkpoint_interval="1h"))
        if not weir:
            self.weir.start("ingest")
            self.weir.start("query-svc")
        self.client = HttpClient(self.weir)
        self.client.define(*definitions())
        self.sqlite = sqlite3.connect(":memory:")
        test.addCleanup(self.sqlite.close)
        self.sqlite.execute("PRAGMA case_sensitive_like = ON")
        self.sqlite.execute(
            f"CREATE TABLE writes (serial INTEGER PRIMARY KEY, version, time, {', '.join(COLUMNS)})"
        )
        self.rows_compared = 0

    def write(self, count, names=ROWS_OF):
        requests = {name: [] for name in ROWS_OF}
        for _ in range(count):
            row, version = (
                random_row(self.random, self.series, self.instants),
                self.random.randint(1, 3),
            )
            marks = ", ".join("?" * (len(row) + 1))
            self.sqlite.execute(
                f"INSERT INTO writes VALUES (NULL, {marks})", comparable([version, *row.values()])
            )
            time, tags, fields = row["time"], [row[tag] for tag in TAGS], [row[f] for f in FIELDS]
            for group, name in [("a", "plain"), ("ab"[len(row["id"]) % 2], "keyed")]:
                requests[name].append(schemas.point(group, name, time, tags, fields, version))
            requests["documents"].append(schemas.point("a", "documents", time, tags, (), version))
            requests["events"].append(schemas.element("s", "events", time, [*tags, row["hits"]]))
        for name in names:
            self.client.store(requests[name], "stream" if name == "events" else "measure")

    def resolve_overwrites(self):
        for table, same, order in [
            ("points", "time", "version DESC, serial DESC"),
            ("documents", f"CAST(time AS INT) / {DAY}", "serial DESC"),
        ]:
            self.sqlite.execute(f"DROP TABLE IF EXISTS {table}")
            self.sqlite.execute(
                f"""CREATE TABLE {table} AS SELECT * FROM (SELECT *,
                    RANK() OVER (PARTITION BY id, {same} ORDER BY {order}) AS place FROM writes)
                    WHERE place = 1"""
            )

    def places(self):
        """Whether group a has parts in memory, and the most that one shard has on disk."""
        reply = self.client.call("GroupRegistryService/Inspect", {"group": "a"})
        segments = reply.body["dataInfo"][0]["segmentInfo"]
        shards = [shard for segment in segments for shard in segment["shardInfo"]]
        return (
            any(shard["partCount"] != shard["filePartCount"] for shard in shards),
            max(int(shard["filePartCount"]) for shard in shards),
        )

    def ask(self, name, query):
        if query.bydbql:
            source = f"{name} IN {', '.join(GROUPS_OF[name])}"
            return self.client.rows(query.bydbql.replace("{source}", source))
        service = "StreamService" if name == "events" else "MeasureService"
        request = query.request | {"groups": GROUPS_OF[name], "name": name}
        return [point.values() for point in self.client.call(f"{service}/Query", request).points()]

    def check(self, name, query):
        """Rows whose sort keys are equal may come in any order."""
        rows = ROWS_OF[name].format(where=query.where)
        keys, candidates = {}, Counter()
        for identity, *row in self.sqlite.execute(f"WITH rows AS ({rows}) {query.sql}"):
            keys[identity] = comparable(row[: -query.width])
            candidates[keys[identity], comparable(row[-query.width :])] += 1
        wanted = list(keys.values())[query.offset : query.offset + query.limit]
        context = f"{name}: {query.bydbql or json.dumps(query.request)}\n{query.sql}"
        got = self.ask(name, query)
        self.test.assertEqual(len(got), len(wanted), context)
        surplus = Counter(zip(wanted, map(comparable, got), strict=True)) - candidates
        self.test.assertEqual(list(surplus)[:3], [], context)
        self.rows_compared += len(got)

    def check_many(self, count, names=ROWS_OF):
        self.resolve_overwrites()
        for name in names:
            columns = {"documents": [*TAGS], "events": [*TAGS, "hits"]}.get(name, COLUMNS)
            generator = Generator(
                self.random,
                self.series,
                columns,
                indexed=name != "plain",
                is_stream=name == "events",
            )
            for _ in range(count * ROUNDS):
                self.check(name, generator.request())
                self.check(name, generator.statement())


class QueryModelTest(unittest.TestCase):
    def test_in_memory_on_disk_and_merged(self):
        model = Model(self, seed=1, series=60, instants=150)
        for _ in range(2):
            model.write(600)
        self.assertEqual(model.places(), (True, 0))
        model.check_many(120)

        for _ in range(2):
            model.client.commit()
            model.write(500)
        self.assertEqual(model.places(), (True, 2))
        model.check_many(120)

        model.client.commit()
        self.assertEqual(model.places(), (False, 3))
        model.check_many(120)

        model.weir.run("compact")
        self.assertEqual(model.places(), (False, 1))
        model.check_many(120)
        self.assertGreater(model.rows_compared, 100_000)

    def test_with_rows_enough_for_several_blocks_and_threads(self):
        model, names = Model(self, seed=2, series=700, instants=20_000), ["keyed"]
        for _ in range(4):
            model.client.commit()
            model.write(20_000, names)
        model.check_many(8, names)
        model.weir.run("compact")
        model.check_many(12, names)
        scan = model.client.query(
            "a",
            "keyed",
            ["id"],
            [],
            groups=["a", "b"],
            limit=1,
            trace=True,
            orderBy={"indexRuleName": "hits"},
        ).facts("scan")
        self.assertEqual(int(scan["threads"]), min(2, len(os.sched_getaffinity(0))))
