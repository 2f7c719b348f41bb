"""After `delete` and `compact`, no file but the log holds the value, and nothing restores it."""

import json
import os
import re
import subprocess
import unittest
from pathlib import Path

from e2e.harness import kafka
from e2e.harness.api import HttpClient
from e2e.harness.cluster import Cluster
from e2e.harness.releases import RELEASES, unpack
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir

USER = "Zebulon-4711"
ZSTD_MAGIC = re.compile(re.escape(b"\x28\xb5\x2f\xfd"))


def holders(weir, value):
    """The files outside the log and the snapshots that hold the value, compressed or not."""
    found = set()
    paths = (Path(top, name) for top, _, names in os.walk(weir.data_dir) for name in names)
    for path in paths:
        name = str(path.relative_to(weir.data_dir))
        try:
            content = b"" if name.startswith(("log/", "snapshots/")) else path.read_bytes()
        except FileNotFoundError:
            continue
        frames = (
            subprocess.run(
                ["zstd", "-dc"], input=content[frame.start() :], capture_output=True, check=False
            ).stdout
            for frame in ZSTD_MAGIC.finditer(content)
        )
        if value.encode() in content or any(value.encode() in frame for frame in frames):
            found.add(name)
    return found


def config(visits="visits", people="people"):
    """The user is an entity, an indexed tag, a ranked key, a `per` key and a property's ID."""
    tags = {"user": "string", "page": "string", "size": "int"}
    streams = [
        {"name": "by_user", "entity": ["user"], "tags": tags},
        {"name": "by_page", "entity": ["page"], "tags": tags, "index": {"user": "skipping"}},
    ]
    rules = [
        {"name": "users", "stream": "by_user", "by": ["user"], "reduce": "count"},
        {"name": "pages", "stream": "by_page", "by": ["page"], "per": ["user"], "reduce": "count"},
    ]
    source = {"topic": visits, "format": "json", "group": "web", "timestamp": "time"}
    person = {"topic": people, "format": "json", "group": "crm", "property": "person"}
    return {
        "sources": [source | {"stream": "by_user"}, source | {"stream": "by_page"}, person],
        "groups": [
            {"name": "web", "streams": streams, "topn": rules},
            {"name": "crm", "properties": [{"name": "person", "tags": {"city": "string"}}]},
        ],
    }


def visit(user, size=1, time=START, **unmapped):
    return json.dumps({"time": time, "user": user, "page": "/a", "size": size} | unmapped)


# The user is also the name of an unmapped field.
VISITS = [visit(USER), visit("ann", **{USER: 1})]
VISITS += [visit(USER, time=START + DAY), visit("ann", time=START + DAY)]
VISITS += [visit(USER, size="large"), visit("ann", size="small")]


def delete_user(weir):
    for name in ("by_user", "by_page"):
        weir.run("delete", "--group", "web", "--name", name, "--where", f"user={USER}")
    weir.run("delete", "--group", "crm", "--name", "person", "--where", f"id={USER}")


class NodeTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(**config()))
        self.weir.produce("visits", VISITS)
        people = [f'{name}={{"city": "Oslo"}}' for name in (USER, "ann")]
        self.weir.produce("people", people, "--key-separator", "=")

    def assert_erased(self):
        self.weir.run("compact")
        self.assertEqual(holders(self.weir, USER), set())
        self.assertEqual(self.weir.values("users", "user"), {"ann": 2})
        self.assertEqual(self.weir.values("pages", "page"), {"/a": 2})
        self.assertEqual(self.weir.read("query", "SELECT DISTINCT id FROM person"), [{"id": "ann"}])
        self.weir.run("verify")

    def test_no_file_holds_the_value_and_a_replay_does_not_restore_it(self):
        self.weir.ingest()
        # The rankings of a rule that has been dropped hold the value too.
        self.weir.config["groups"][0]["topn"][0]["keep"] = 7
        self.weir.configure()
        self.weir.ingest()
        before = "\n".join(holders(self.weir, USER))
        for place in ("dead-letters/", "web/seg-20240101/sidx/", "fv.bin", "crm/seg-all/sidx/"):
            self.assertIn(place, before)
        delete_user(self.weir)
        self.assert_erased()
        for topic in ("visits", "people"):
            self.weir.run("replay", "--topic", topic, "--from", "earliest")
        self.assertEqual(holders(self.weir, USER), set())
        self.assert_erased()
        letters = self.weir.read("dead-letters")
        self.assertEqual([each["offset"] for each in letters], [4, 4, 5, 5])
        self.assertIn("`weir delete`", letters[0]["reason"])
        self.assertIn("small", letters[2]["reason"])
        self.assertEqual(letters[2]["payload"], VISITS[5])

    def test_records_that_were_not_read_yet_leave_nothing(self):
        delete_user(self.weir)
        self.weir.ingest()
        self.assert_erased()

    def test_a_running_ingester_indexes_the_series_again_when_it_returns(self):
        self.weir.configure(checkpoint_interval="1h")
        service = self.weir.start("serve")
        service.wait_until(lambda: self.weir.total("rows") == 10, "the rows")
        delete_user(self.weir)
        self.assert_erased()
        self.weir.produce("visits", [visit(USER)])
        self.weir.run("top", "users", "--strong")
        service.stop()
        rows = self.weir.read(
            "query", "SELECT DISTINCT size FROM by_user WHERE user = ?", "--param", USER
        )
        self.assertEqual(rows, [{"size": 1}])
        self.weir.run("verify")

    def test_escaped_values_leave_the_dead_letters_and_longer_words_stay(self):
        letters = [visit(name, size="x") for name in ("Zoë", 'a "b"/c', "bob", "bobby")]
        letters += [visit("a\tb", size="x"), visit("eve", size="x", note="from\nbob")]
        self.weir.produce("visits", letters)
        self.weir.ingest()
        for name in ("Zoë", 'a "b"/c', "bob", "a\tb"):
            self.weir.run(
                "delete", "--group", "web", "--name", "by_user", "--where", f"user={name}"
            )
        kept = {each["payload"] for each in self.weir.read("dead-letters") if each["payload"]}
        self.assertEqual(kept, {*VISITS[4:], letters[3]})

    def test_the_dead_letters_of_a_source_that_feeds_another_group_stay(self):
        letter = json.dumps({"city": USER})[:-1]
        self.weir.produce("people", [f"eve={letter}"], "--key-separator", "=")
        self.weir.ingest()
        done = self.weir.run(
            "delete", "--group", "web", "--name", "by_user", "--where", f"user={USER}"
        )
        self.assertIn("erased the text of 2 dead letters", done.stderr)
        self.weir.run("compact")
        kept = {each["payload"] for each in self.weir.read("dead-letters") if each["payload"]}
        self.assertEqual(kept, {VISITS[5], letter})

    def test_a_source_that_names_its_own_groups_loses_its_dead_letters_too(self):
        self.weir.config["sources"].append({"topic": "any", "format": "banyandb", "group": "crm"})
        self.weir.configure()
        self.weir.produce("any", [f"a note on {USER}"])
        delete_user(self.weir)
        self.weir.ingest()
        self.assertEqual(self.weir.total("rejected"), 5)
        self.assert_erased()


class ElementsTest(unittest.TestCase):
    def test_a_delete_by_key_erases_the_values_that_its_elements_share(self):
        source = {"topic": "t", "format": "json", "envelope": "debezium", "each": "items"}
        line = {"name": "line", "tags": {"sku": "string", "user": "string"}}
        weir = self.enterContext(
            Weir(
                sources=[source | {"group": "g", "property": "line"}],
                groups=[{"name": "g", "properties": [line]}],
            )
        )

        def change(key, operation, user, skus):
            after = {"user": user, "items": [{"sku": sku} for sku in skus]}
            record = f'{{"id":{key}}}={json.dumps({"op": operation, "after": after})}'
            weir.produce("t", [record], "--key-separator", "=")

        change(7, "c", USER, "ab")
        change(8, "c", "other", "a")
        weir.ingest()
        self.assertNotEqual(holders(weir, USER), set())
        for name in ("7", "8/0"):
            weir.run("delete", "--group", "g", "--name", "line", "--where", f"id={name}")
        # A delete of one element leaves the shared values to the key's later elements.
        change(8, "u", "__debezium_unavailable_value", "c")
        for command in (["ingest", "--until-end"], ["replay", "--topic", "t", "--from", "0"]):
            weir.run(*command)
            weir.run("compact")
            self.assertEqual(holders(weir, USER), set())
            rows = weir.read("query", "SELECT * FROM line")
            self.assertEqual([(row["sku"], row["user"]) for row in rows], [("c", "other")])


class OldDataTest(unittest.TestCase):
    def test_compact_hides_the_value_of_a_delete_that_0_1_0_stored(self):
        weir = self.enterContext(Weir())
        unpack(RELEASES / "0.1.0/node.tar.xz", weir)
        files = [weir.data_dir / "root", *weir.files("checkpoint/*")]
        self.assertGreater(sum(b"id3" in path.read_bytes() for path in files), 1)
        weir.run("compact")
        files = [weir.data_dir / "root", *weir.files("checkpoint/*")]
        self.assertEqual([path for path in files if b"\x1a\x03id3" in path.read_bytes()], [])


def lines_config(topic):
    return {"sources": [{"topic": topic, "format": "influx", "group": "old", "precision": "s"}]}


def export(test):
    """Two rows of the measure `cpu` as TSM files, of which one is the user's."""
    origin = test.enterContext(Weir(**lines_config("lines")))
    origin.produce("lines", [f"cpu,user={user} value=1 {START}" for user in (USER, "ann")])
    origin.ingest()
    origin.run("export", "tsm", "--group", "old", origin.directory / "files")
    return origin.directory / "files"


def import_after_delete(test, weir):
    files, query = export(test), ["query", "SELECT DISTINCT user FROM cpu IN infra"]
    weir.run("import", "tsm", "--group", "infra", files)
    weir.run("delete", "--group", "infra", "--name", "cpu", "--where", f"user={USER}")
    weir.run("compact")
    done = weir.run("import", "tsm", "--group", "infra", files)
    test.assertIn("left out 1 row", done.stderr)
    test.assertEqual(weir.read(*query), [{"user": "ann"}])
    test.assertEqual(holders(weir, USER), set())
    weir.run("import", "tsm", "--group", "infra", files, "--ignore-deletes")
    test.assertCountEqual(weir.read(*query), [{"user": "ann"}, {"user": USER}])


class ImportTest(unittest.TestCase):
    def test_a_second_import_leaves_out_deleted_rows(self):
        import_after_delete(self, self.enterContext(Weir()))


class ClusterTest(unittest.TestCase):
    def test_no_file_of_a_node_holds_the_value(self):
        visits, people = kafka.unique_name("visits"), kafka.unique_name("people")
        producer = kafka.producer()
        for line in VISITS:
            producer.produce(visits, line, partition=0)
        for name in (USER, "ann"):
            producer.produce(people, '{"city": "Oslo"}', name)
        self.assertEqual(producer.flush(30), 0)
        settings = {"repair_interval": "100ms", "shards": 2}
        cluster = self.enterContext(Cluster("ab", cluster=settings, **config(visits, people)))
        cluster.start()
        self.assertEqual(len(cluster.rows("a", "SELECT id FROM person")), 2)
        cluster.wait_until(lambda: "repair/" in "".join(holders(cluster["a"], USER)), "a repair")
        delete_user(cluster["a"])
        cluster["b"].run("replay", "--topic", visits, "--from", "earliest")
        for node in cluster.nodes.values():
            node.run("compact")
            self.assertEqual(holders(node, USER), set())
            rows = HttpClient(node).rows("SELECT user, COUNT(*) FROM by_user GROUP BY user")
            self.assertEqual(rows, [("ann", 2)])
        import_after_delete(self, cluster["a"])
