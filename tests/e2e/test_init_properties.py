"""`weir init` makes a property of a keyed topic, and ranks its current rows."""

import json
import struct
import uuid

from e2e.harness.init_case import InitCase
from e2e.harness.kafka import Topic
from e2e.harness.weir import run_weir
from tools.registry import Registry

# Order 1 is updated twice, and order 4 is deleted.
CHANGES = [
    ("c", {"id": 1, "shop": "a", "status": "new", "amount": 100}),
    ("u", {"id": 1, "shop": "a", "status": "paid", "amount": 100}),
    ("u", {"id": 1, "shop": "a", "status": "sent", "amount": 100}),
    ("c", {"id": 2, "shop": "b", "status": "new", "amount": 250}),
    ("c", {"id": 3, "shop": "b", "status": "new", "amount": 5}),
    ("c", {"id": 4, "shop": "c", "status": "new", "amount": 999}),
    ("d", {"id": 4, "shop": "c", "status": "new", "amount": 999}),
]
RANKING = [("b", 255), ("a", 100)]


def envelope(op, row):
    before, after = (row, None) if op == "d" else (None, row)
    source = {"connector": "postgresql", "ts_ms": 1_770_000_000_000}
    return json.dumps(
        {"before": before, "after": after, "source": source, "op": op, "ts_ms": 1_770_000_000_001}
    )


def source_of(weir):
    return weir.config["sources"][0]


class InitPropertyTest(InitCase):
    def follow_topic(self, records, *options):
        topic = Topic("orders")
        for key, value in records:
            topic.send_record(value, key=key)
        return self.follow("--brokers", topic.brokers, "--topic", topic.name, *options)

    def test_a_file_of_changes_without_keys_takes_the_id_from_the_row(self):
        changes = "\n".join(envelope(op, row) for op, row in CHANGES)
        for name in ("id", "order_id"):
            weir = self.load("orders.json", changes.replace('"id"', f'"{name}"'))
            self.assertEqual(self.ranking(weir), RANKING)
        lines = [{"order_id": 1, "line": line, "amount": 5} for line in (1, 2)]
        changes = "\n".join(envelope("c", row) for row in lines)
        self.assertRegex(self.refusal(changes), "--key-separator.*--kind stream")
        self.assertEqual(self.load("lines.json", changes, "--kind", "stream").total("rows"), 2)

    def test_an_id_that_is_inserted_twice_names_no_row(self):
        rows = [{"tenant": tenant, "id": 1, "amount": 5} for tenant in "ab"]
        for changes in (
            [envelope("c", row) for row in rows],
            [json.dumps(row | {"__op": "c", "__deleted": "false"}) for row in rows],
        ):
            self.assertRegex(self.refusal("\n".join(changes)), "--key-separator.*--kind stream")
        again = [envelope(op, rows[0]) for op in "cdc"]
        weir = self.load("t.json", "\n".join(again))
        self.assertEqual(len(weir.read("query", "SELECT * FROM t")), 1)

    def test_debeziums_placeholder_is_no_value_of_its_column(self):
        unchanged = "__debezium_unavailable_value"
        rows = [
            {"id": n, "status": "ab"[n % 2], "name": f"n{n}", "attrs": {"size": n}}
            for n in range(30)
        ]
        changes = [envelope("c", row) for row in rows]
        for row in rows[:15]:
            changes.append(
                envelope("u", row | {"name": unchanged, "attrs": {unchanged: unchanged}})
            )
        weir = self.load("t.json", "\n".join(changes))
        self.assertCountEqual(self.ranking(weir), [("a", 15), ("b", 15)])
        self.assertNotIn("unavailable", weir.config_path.read_text())
        stored = weir.read("query", "SELECT name, size FROM t")
        self.assertCountEqual(
            [(row["name"], row["size"]) for row in stored], [(f"n{n}", n) for n in range(30)]
        )

    def test_keys_of_other_bytes_are_uuids_or_need_hex(self):
        ids = {n: uuid.UUID(int=n << 120 | 0xFF) for n in range(1, 5)}

        def records(size):
            for op, row in CHANGES:
                yield ids[row["id"]].bytes[:size], None if op == "d" else json.dumps(row)

        def stored_ids(weir):
            self.assertEqual(self.ranking(weir), RANKING)
            rows = weir.read("query", f"SELECT id FROM {source_of(weir)['property']}")
            return sorted(row["id"] for row in rows)

        self.assertEqual(
            stored_ids(self.follow_topic(records(16))), [str(ids[n]) for n in (1, 2, 3)]
        )
        topic = Topic("orders")
        for key, value in records(3):
            topic.send_record(value, key=key)
        options = ("--brokers", topic.brokers, "--topic", topic.name)
        self.assertIn("--key hex", run_weir("init", *options, status=1).stderr)
        weir = self.follow(*options, "--key", "hex")
        self.assertEqual(stored_ids(weir), ["010000", "020000", "030000"])

    def test_a_file_with_keys_is_read_as_produce_reads_it(self):
        for separator, options in (("\t", ()), ("|", ("--key-separator", "|"))):
            lines = [
                json.dumps({"id": row["id"]})
                + separator
                + json.dumps(row | {"__deleted": str(op == "d").lower()})
                for op, row in CHANGES
            ]
            weir = self.load("orders.txt", "\n".join(lines), *options)
            self.assertEqual(source_of(weir)["key"], "json")
            self.assertEqual(self.ranking(weir), RANKING)

    def test_a_debezium_topic_gives_the_tables_current_rows(self):
        records = [(json.dumps({"id": row["id"]}), envelope(op, row)) for op, row in CHANGES]
        weir = self.follow_topic([*records, (records[-1][0], None)])
        self.assertEqual(self.ranking(weir), RANKING)
        self.assertEqual(weir.total("rejected"), 0)

    def test_the_type_of_the_keys_is_written_down(self):
        # In four bytes, the first ID spells "1234".
        ids = {1: 825373492, 2: 2, 3: 3, 4: 4}
        for key_type, encode in (
            ("text", str),
            ("int32", struct.Struct(">i").pack),
            ("int64", struct.Struct(">q").pack),
        ):
            weir = self.follow_topic(
                (encode(ids[row["id"]]), None if op == "d" else json.dumps(row))
                for op, row in CHANGES
            )
            self.assertEqual(source_of(weir)["key"], key_type)
            self.assertEqual(self.ranking(weir), RANKING)
            rows = weir.read("query", f"SELECT id FROM {source_of(weir)['property']}")
            self.assertCountEqual([row["id"] for row in rows], ["825373492", "2", "3"])

    def test_keys_of_a_registrys_schema_are_decoded(self):
        registry = self.enterContext(Registry())
        schema = {"type": "record", "name": "Key", "fields": [{"name": "id", "type": "int"}]}
        number = registry.register("orders-key", {"schema": json.dumps(schema)})["id"]
        # Avro writes a small number as one byte, doubled.
        records = [
            (struct.pack(">BIB", 0, number, 2 * row["id"]), envelope(op, row))
            for op, row in CHANGES
        ]
        weir = self.follow_topic(records, "--registry", registry.url)
        self.assertEqual(source_of(weir)["key"], "avro")
        self.assertEqual(self.ranking(weir), RANKING)

    def test_keyed_events_are_all_kept_unless_the_user_says_otherwise(self):
        records = [
            (user, json.dumps({"time": 1_770_000_000 + n * n, "shop": shop, "amount": 10}))
            for n, (user, shop) in enumerate(("xa", "xa", "ya", "xb"))
        ]
        weir = self.follow_topic(records)
        self.assertIn("--kind property", weir.told)
        self.assertEqual(self.ranking(weir), [("a", 30), ("b", 10)])
        weir = self.follow_topic(records, "--kind", "property")
        self.assertCountEqual(self.ranking(weir), [("a", 10), ("b", 10)])
