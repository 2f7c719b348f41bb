"""What becomes of stored rows and deletes when a release or a setting changes the IDs of keys."""

import re
import unittest
from pathlib import Path

from e2e.harness import kafka
from e2e.harness.cluster import Cluster
from e2e.harness.releases import unpack
from e2e.harness.weir import Weir


def replay(weir, topic, **options):
    return weir.run("replay", "--topic", topic, "--from", "earliest", **options)


def ids(weir, name, *options):
    return sorted(row["id"] for row in weir.read("query", f"SELECT id FROM {name}", *options))


def delete(weir, name, property_id):
    (row,) = weir.read("delete", "--group", "p", "--name", name, "--where", f"id={property_id}")
    return row["deleted_rows"]


def config(topic="t", **source):
    return {
        "sources": [{"topic": topic, "format": "json", "group": "p", "property": "t"} | source],
        "groups": [{"name": "p", "properties": [{"name": "t", "tags": {"n": "int"}}]}],
    }


class Format1Test(unittest.TestCase):
    """weir 0.1.0 wrote the archive. Each topic fills the resource of its name.

    orders    Debezium, with the keys {"id":1} to {"id":3}, {"a":1, "b":2} and "x". The first and
              the last two were deleted.
    unread    Debezium. {"id":1} and {"id":2} were never read, and the first was deleted.
    lines     Two elements for each of o1, o1/x and o2. The first key was deleted.
    integers  The int32 keys 1 and 0x41424344. The second was deleted as ABCD.
    changes   A stream with `k: $key`. Its (k, n) were ({"id":1}, 1), ({"id":1}, 2) and
              ({"id":2}, 1), and the first was deleted by both columns.
    filtered  The keys a and b. The last record of a has failed the filter.
    cities    CSV in Windows-1252. Köln was read. Düren was not, and nor was München, which was
              sent with --whole and so is not converted.
    totals    A measure from Debezium.
    plain, plain_keys and events have keys of plain text, and `empty` has no record.
    """

    def setUp(self):
        self.weir = self.enterContext(Weir())
        kept = unpack(Path(__file__).with_name("deleted_keys.tar.xz"), self.weir)
        self.sources = {source["topic"]: source for source in kept["config"]["sources"]}

    def decode_integers(self):
        self.sources["integers"]["key"] = "int32"
        self.weir.configure(sources=list(self.sources.values()))

    def warnings(self):
        """By the topic whose replay they name."""
        found = re.findall(
            r"(.*)`weir replay --topic (\w+) --from earliest`", self.weir.run("check").stderr
        )
        return {topic: text for text, topic in found}

    def test_deletes_by_raw_keys_hold_in_a_replay_and_for_unread_records(self):
        self.decode_integers()
        self.weir.ingest()
        self.assertEqual(ids(self.weir, "unread"), ["2"])
        self.assertEqual(delete(self.weir, "orders", '{"id":2}'), 1)
        self.weir.run("compact")
        for topic in ("orders", "unread", "lines", "integers", "changes"):
            replay(self.weir, topic)
        self.assertEqual(ids(self.weir, "orders"), ["3"])
        self.assertEqual(ids(self.weir, "unread"), ["2"])
        self.assertEqual(ids(self.weir, "lines"), ["o1/x/0", "o1/x/1", "o2/0", "o2/1"])
        self.assertEqual(ids(self.weir, "integers"), ["1"])
        changes = self.weir.read("query", "SELECT k, n FROM changes")
        self.assertCountEqual([(row["k"], row["n"]) for row in changes], [("1", 2), ("2", 1)])

        # A delete covers no later record.
        created = '{"id":1}={"op": "c", "after": {"n": 1}}'
        self.weir.produce("orders", [created], "--key-separator", "=")
        self.weir.ingest()
        replay(self.weir, "orders")
        self.assertEqual(ids(self.weir, "orders"), ["1", "3"])

    def test_check_names_each_changed_source_until_it_is_replayed(self):
        expected = {
            "orders": "loses each long value",
            "lines": "`each`",
            "filtered": "`filter`",
            "integers": "`key: int32`",
            "changes": '"k" holds raw keys',
            "totals": "Debezium has deleted",
        }
        warnings = self.warnings()
        self.assertCountEqual(warnings, expected)
        for topic, text in expected.items():
            self.assertIn(text, warnings[topic])

        self.decode_integers()
        self.assertIn('"id" holds raw keys', self.warnings()["integers"])
        self.weir.produce("empty", ['a={"items": [{"n": 1}]}'], "--key-separator", "=")
        self.weir.ingest()
        self.weir.run("replay", "--topic", "filtered", "--from", "1")
        self.assertCountEqual(self.warnings(), expected)
        for topic in expected:
            replay(self.weir, topic)
        self.assertEqual(self.warnings(), {})
        self.assertEqual(ids(self.weir, "filtered"), ["b"])

    def test_check_goes_on_warning_after_updates_have_lost_long_values(self):
        update = '={"op": "u", "after": {"n": "__debezium_unavailable_value"}}'
        self.weir.produce(
            "orders", ['{"id":2}' + update, '{"id":3}' + update], "--key-separator", "="
        )
        self.weir.ingest()
        self.assertIn("may have lost a long value", self.warnings()["orders"])
        replay(self.weir, "orders")
        self.assertEqual(
            [row["n"] for row in self.weir.read("query", "SELECT n FROM orders")], [0, 0]
        )
        self.assertNotIn("orders", self.warnings())

    def test_the_embedded_log_keeps_the_encoding_of_its_old_records(self):
        def cities():
            rows = self.weir.read("query", "SELECT k, n FROM cities")
            return [row["k"] for row in sorted(rows, key=lambda row: row["n"])]

        # A new record is read in the source's encoding, even if it is valid UTF-8.
        record = "k;n\nÃ¼;4\n".encode("cp1252")
        self.weir.run("produce", "--topic", "cities", "--whole", stdin=record)
        self.weir.ingest()
        self.assertEqual(cities(), ["Köln", "Düren", "München", "Ã¼"])
        replay(self.weir, "cities")
        self.assertEqual(cities(), ["Köln", "Düren", "München", "Ã¼"])


RECORDS = [f'{{"id":{n}}}={{"items": [{{"n": 1}}, {{"n": 2}}]}}' for n in (1, 2, 3)]
NEW_IDS = "now takes its IDs from"
RAW_KEYS = ["a" * 16, "b" * 16]
RAW_KEY_IDS = {
    "text": RAW_KEYS,
    "uuid": ["61616161-6161-6161-6161-616161616161", "62626262-6262-6262-6262-626262626262"],
    "hex": ["61" * 16, "62" * 16],
}


class ChangedSettingTest(unittest.TestCase):
    def stored(self, **source):
        weir = self.enterContext(Weir(**config(**source)))
        weir.produce("t", RECORDS, "--key-separator", "=")
        weir.ingest()
        return weir

    def test_check_announces_each_setting_that_changes_the_ids(self):
        weir = self.stored()
        changes = [
            ({"key": "json"}, "the key as JSON, and no longer from the key as text"),
            ({"envelope": "connect"}, "the key as JSON"),
            ({"each": "items"}, 'the key as text with each element\'s place in "items"'),
            ({"columns": {"id": "$key.id"}}, '"$key.id"'),
        ]
        for source, text in changes:
            weir.configure(**config(**source))
            warned = weir.run("check").stderr
            self.assertIn(f"{NEW_IDS} {text}", warned)
            self.assertIn("`weir replay --topic t --from earliest`", warned)
        for source in ({"key": "text"}, {"columns": {"id": "$key"}}, {"filter": {"n": 1}}):
            weir.configure(**config(**source))
            self.assertNotIn(NEW_IDS, weir.run("check").stderr)
        weir.configure(**config(), schema_registry=weir.url)
        self.assertIn(f"{NEW_IDS} the key as its schema says", weir.run("check").stderr)

    def stored_raw_keys(self, key):
        weir = self.enterContext(Weir(**config(key=key)))
        weir.produce("t", [f'{raw}={{"n": 1}}' for raw in RAW_KEYS], "--key-separator", "=")
        weir.ingest()
        self.assertEqual(ids(weir, "t"), RAW_KEY_IDS[key])
        return weir

    def test_check_announces_each_change_among_text_uuid_and_hex(self):
        for before in RAW_KEY_IDS:
            weir = self.stored_raw_keys(before)
            for after in RAW_KEY_IDS:
                weir.configure(**config(key=after))
                warned = weir.run("check").stderr
                if after == before:
                    self.assertNotIn(NEW_IDS, warned)
                else:
                    self.assertIn(
                        f"{NEW_IDS} the key as {after}, and no longer from the key as {before}",
                        warned,
                    )

    def test_a_replay_does_not_bring_back_an_id_deleted_as_uuid_or_hex(self):
        for before, after in (("hex", "text"), ("hex", "uuid"), ("uuid", "text"), ("uuid", "hex")):
            weir = self.stored_raw_keys(before)
            deleted, kept = RAW_KEY_IDS[before]
            self.assertEqual(delete(weir, "t", deleted), 1)
            weir.configure(**config(key=after))
            refusal = replay(weir, "t", status=1).stderr
            self.assertIn(f"their IDs came from the key as {before}", refusal)
            self.assertEqual(ids(weir, "t"), [kept])
            weir.configure(**config(key=before))
            replay(weir, "t")
            self.assertEqual(ids(weir, "t"), [kept])

    def test_a_delete_by_a_text_key_follows_it_to_uuid_and_hex(self):
        for after in ("uuid", "hex"):
            weir = self.stored_raw_keys("text")
            self.assertEqual(delete(weir, "t", RAW_KEYS[0]), 1)
            weir.configure(**config(key=after))
            replay(weir, "t")
            self.assertEqual(ids(weir, "t"), RAW_KEY_IDS[after][1:])

    def test_a_start_and_a_reload_announce_new_ids(self):
        weir = self.stored()
        weir.configure(**config(key="json"))
        server = weir.start("serve")
        server.wait_until(lambda: NEW_IDS in server.log(), "the warning")
        weir.configure(**config(key="json", each="items"))
        self.assertIn(f"{NEW_IDS} the key as JSON with", weir.run("reload").stderr)

    def test_a_delete_by_key_takes_its_elements_and_no_others(self):
        weir = self.enterContext(Weir(**config(each="items")))
        lines = [f'{key}={{"items": [{{"n": 1}}, {{"n": 2}}]}}' for key in ("1", "1/x", "11")]
        weir.produce("t", lines, "--key-separator", "=")
        weir.ingest()
        self.assertEqual([delete(weir, "t", one) for one in ("1", "11/1")], [2, 1])
        for command in (["compact"], ["replay", "--topic", "t", "--from", "earliest"]):
            weir.run(*command)
            self.assertEqual(ids(weir, "t"), ["1/x/0", "1/x/1", "11/0"])

    def test_a_replay_that_cannot_find_a_deleted_id_again_is_refused(self):
        for before, deleted in (({"key": "json"}, "1"), ({"each": "items"}, '{"id":1}/0')):
            weir = self.stored(**before)
            self.assertEqual(delete(weir, "t", deleted), 1)
            kept = ids(weir, "t")
            weir.configure(**config())
            self.assertIn("their IDs came from", replay(weir, "t", status=1).stderr)
            self.assertEqual(ids(weir, "t"), kept)

    @kafka.needs_real_kafka
    def test_deletes_follow_new_ids_in_a_cluster(self):
        topic = kafka.Topic("rekeyed")
        topic.send(RECORDS, key_separator="=")
        cluster = self.enterContext(Cluster("ab", **config(topic.name))).start()
        weir = cluster["a"]
        self.assertEqual(len(ids(weir, "t", "--strong")), 3)
        self.assertEqual(delete(weir, "t", '{"id":1}'), 1)
        cluster.configure(**config(topic.name, key="json", each="items"))
        self.assertIn(NEW_IDS, weir.run("check").stderr)
        for name in "ab":
            cluster[name].run("reload")
        cluster.settle()
        replay(weir, topic.name)
        self.assertEqual(ids(weir, "t", "--strong"), ["2/0", "2/1", "3/0", "3/1"])
        self.assertEqual(delete(weir, "t", "2"), 2)
        replay(weir, topic.name)
        self.assertEqual(ids(cluster["b"], "t", "--strong"), ["3/0", "3/1"])
