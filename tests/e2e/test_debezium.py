"""What Debezium's real output fills equals the PostgreSQL tables that it came from."""

import json
import random
import tempfile
import unittest
from pathlib import Path

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.peers import fetched
from e2e.harness.postgres import Postgres
from e2e.harness.weir import Process, Weir
from tools.paths import ROOT

INTEROP = ROOT / "tests/interop"
# `orders` logs only the key of an old row, and `sales` all of it.
TABLES = """
CREATE TABLE orders (id int PRIMARY KEY, status text NOT NULL, total numeric(8, 2), note text,
                     items jsonb);
ALTER TABLE orders ALTER note SET STORAGE EXTERNAL;
CREATE TABLE sales (shop text, id int, sold timestamptz NOT NULL, items jsonb,
                    PRIMARY KEY (shop, id));
ALTER TABLE sales REPLICA IDENTITY FULL;
CREATE TABLE steps (id int PRIMARY KEY);
"""
CONNECTOR = {
    "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
    "offset.storage": "org.apache.kafka.connect.storage.MemoryOffsetBackingStore",
    "database.hostname": "127.0.0.1",
    "database.user": "postgres",
    "database.password": "unused",
    "database.dbname": "postgres",
    "plugin.name": "pgoutput",
    "skipped.operations": "none",
    "poll.interval.ms": 20,
}
WITHOUT_SCHEMAS = {"converter.schemas.enable": "false", "decimal.handling.mode": "string"}
# The connector's settings, and the envelope that weir then sees.
FORMS = {
    "schemas": ({}, "debezium"),
    "bare": (WITHOUT_SCHEMAS | {"tombstones.on.delete": "false"}, "debezium"),
    "flat": (
        {
            "transforms": "unwrap",
            "transforms.unwrap.type": "io.debezium.transforms.ExtractNewRecordState",
            "transforms.unwrap.delete.tombstone.handling.mode": "rewrite",
        },
        "connect",
    ),
}
LINES = "FROM {}, jsonb_array_elements(items) AS item"
# Each of weir's statements, and PostgreSQL's for the same answer.
QUESTIONS = [
    (
        "SELECT id, status, total, note FROM orders IN {}",
        "SELECT id::text, status, total::float8, note FROM orders",
    ),
    ("SELECT id, note FROM fresh IN {}", "SELECT id::text, note FROM orders WHERE status = 'new'"),
    (
        "SELECT sku, qty, note FROM lines IN {}",
        f"SELECT item->>'sku', (item->'qty')::int, note {LINES.format('orders')}",
    ),
    (
        "SELECT shop, id, sku FROM sold IN {}_sales",
        f"SELECT shop, id, item->>'sku' {LINES.format('sales')}",
    ),
]


def config(prefix):
    sources, groups = [], []
    for form, (_, envelope) in FORMS.items():
        topic = f"{prefix}-{form}.public."
        usual = {"format": "json", "envelope": envelope, "group": form, "changelog": True}
        orders = usual | {"topic": f"{topic}orders"}
        sources += [
            orders | {"property": "orders"},
            orders | {"property": "fresh", "filter": {"status": "new"}},
            orders | {"property": "lines", "each": "items"},
            usual | {"topic": f"{topic}steps", "property": "steps"},
            usual
            | {"topic": f"{topic}sales", "group": f"{form}_sales", "measure": "sold"}
            | {"each": "items", "timestamp": "sold"},
        ]
        properties = {
            "orders": {"status": "string", "total": "float", "note": "string"},
            "fresh": {"status": "string", "note": "string"},
            "lines": {"sku": "string", "qty": "int", "note": "string"},
            "steps": {"unused": "int"},
        }
        sold = {"name": "sold", "entity": ["shop", "id", "sku"], "fields": {"qty": "int"}}
        sold["tags"] = {"shop": "string", "id": "int", "sku": "string"}
        rule = {
            "name": f"top_{form}",
            "measure": "sold",
            "by": ["sku"],
            "field": "qty",
            "reduce": "sum",
        }
        groups += [
            {"name": form, "properties": [{"name": n, "tags": t} for n, t in properties.items()]},
            {"name": f"{form}_sales", "measures": [sold], "topn": [rule]},
        ]
    return {"sources": sources, "groups": groups}


@kafka.needs_real_kafka
class DebeziumTest(unittest.TestCase):
    def setUp(self):
        self.jars = fetched("fetch-jars", INTEROP / "debezium-pom.xml")
        self.database = self.enterContext(Postgres())
        self.database.run(TABLES)
        self.prefix, self.random, self.steps = kafka.unique_name("shop"), random.Random(1), 0

    def start_feed(self):
        directory = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="weir-debezium-")))
        for form, (settings, _) in FORMS.items():
            own = {"name": form, "slot.name": form, "publication.name": form}
            own |= {"topic.prefix": f"{self.prefix}-{form}", "database.port": self.database.port}
            lines = (f"{name}={value}\n" for name, value in (CONNECTOR | own | settings).items())
            (directory / form).write_text("".join(lines))
            for table in ("orders", "sales", "steps"):
                kafka.Topic(f"{own['topic.prefix']}.public.{table}", exact=True)
        java = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", f"{self.jars}/*"]
        java += ["-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", INTEROP / "DebeziumFeed.java"]
        self.feed = Process([*java, kafka.brokers(), *(directory / f for f in FORMS)], directory)
        self.addCleanup(self.feed.kill)

    def items(self):
        chosen = self.random.sample("abcde", self.random.randint(0, 3))
        return json.dumps([{"sku": sku, "qty": self.random.randint(1, 9)} for sku in chosen])

    def change(self, count, days=(1,)):
        pick, run = self.random.choice, self.database.run
        for _ in range(count):
            key, other, shop = pick(range(25)), pick(range(25)), pick(["north", "south"])
            note = pick([None, "short", self.random.randbytes(1500).hex(), "é" * 3000])
            sold = f"2026-02-0{pick(days)} 12:00Z"
            free = "AND NOT EXISTS (SELECT FROM {} WHERE id = %s)"
            statements = [
                (
                    "INSERT INTO orders VALUES (%s, 'new', 9.99, %s, %s) ON CONFLICT DO NOTHING",
                    key,
                    note,
                    self.items(),
                ),
                (
                    "INSERT INTO sales VALUES (%s, %s, %s, %s) ON CONFLICT DO NOTHING",
                    shop,
                    key,
                    sold,
                    self.items(),
                ),
                (
                    "UPDATE orders SET status = %s, total = total + 1 WHERE id = %s",
                    pick(["new", "paid"]),
                    key,
                ),
                ("UPDATE orders SET items = %s WHERE id = %s", self.items(), key),
                ("UPDATE sales SET items = %s, sold = %s WHERE id = %s", self.items(), sold, key),
            ] * 3 + [
                ("UPDATE orders SET note = %s WHERE id = %s", note, key),
                (
                    f"UPDATE orders SET id = %s, note = %s WHERE id = %s {free.format('orders')}",
                    other,
                    note,
                    key,
                    other,
                ),
                (
                    f"UPDATE sales SET id = %s WHERE id = %s {free.format('sales')}",
                    other,
                    key,
                    other,
                ),
                ("DELETE FROM orders WHERE id = %s", key),
                ("DELETE FROM sales WHERE id = %s AND shop = %s", key, shop),
            ]
            run(*pick(statements))

    def catch_up(self, weir):
        """Waits until a change that is made now has come through every connector."""
        self.steps += 1
        self.database.run("INSERT INTO steps VALUES (%s)", self.steps)
        for form in FORMS:
            statement = f"SELECT id FROM steps IN {form} WHERE id = '{self.steps}'"
            self.feed.wait_until(lambda s=statement: weir.read("query", s), f"the {form} feed")

    def check(self, weir, forms):
        ranking = f"SELECT item->>'sku', SUM((item->'qty')::int) {LINES.format('sales')} GROUP BY 1"
        for form in forms:
            for statement, reference in QUESTIONS:
                expected = self.database.run(reference)
                self.assertGreater(len(expected), 0, reference)
                columns = statement.split(" FROM")[0].removeprefix("SELECT ").split(", ")
                rows = weir.read("query", statement.format(form), "--strong")
                found = [tuple(row[name] for name in columns) for row in rows]
                self.assertCountEqual(found, expected, statement.format(form))
            self.assertEqual(weir.values(f"top_{form}", "sku"), dict(self.database.run(ranking)))
        self.assertEqual(weir.read("dead-letters"), [])

    def test_a_node_and_a_cluster_follow_the_tables(self):
        self.change(100)
        self.start_feed()
        weir = self.enterContext(Weir(kafka={"brokers": kafka.brokers()}, **config(self.prefix)))
        server = weir.start("serve")
        # The first step may be part of the snapshot, whose tables come in any order.
        for _ in range(2):
            self.catch_up(weir)
        self.check(weir, FORMS)

        self.change(300)
        server.kill()
        weir.start("serve")
        self.catch_up(weir)
        self.check(weir, FORMS)
        (stored,) = weir.read("query", "SELECT COUNT(*) FROM orders IN bare WHERE note LIKE 'éé%'")
        self.assertGreater(stored["count"], 0)

        # ExtractNewRecordState drops truncations, and the old time of a sale that has moved.
        weir.run("compact")
        self.database.run("TRUNCATE orders, sales; INSERT INTO orders VALUES (1, 'new')")
        self.change(200, days=(1, 2))
        self.catch_up(weir)
        enveloped = ["schemas", "bare"]
        self.check(weir, enveloped)
        for form in enveloped:
            for table in ("orders", "sales"):
                topic = f"{self.prefix}-{form}.public.{table}"
                weir.run("replay", "--topic", topic, "--from", "earliest")
        weir.run("compact")
        self.check(weir, enveloped)

        cluster = self.enterContext(Cluster("ab", **config(self.prefix))).start()
        self.check(cluster["b"], enveloped)
        for node in (weir, cluster["b"]):
            rows = ["--group", "bare", "--name", "orders", "--where", "status=new"]
            refused = node.run("delete", *rows, status=1)
            self.assertIn("--where id=ID", refused.stderr)
