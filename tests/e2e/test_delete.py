"""Deleted rows leave rankings and the disk, and nothing brings them back."""

import unittest

from e2e.harness.samples import click, clicks_config, cpu, cpu_config
from e2e.harness.times import MINUTE, START, rfc3339
from e2e.harness.weir import Weir


class DeleteTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir(**clicks_config()))
        rows = [click("/a", 1), click("/a", 2, START + MINUTE), click("/b", 4, country="fr")]
        self.weir.produce("clicks", rows)
        self.weir.ingest()

    def delete(self, *options):
        (done,) = self.weir.read("delete", "--group", "web", "--name", "click", *options)
        return done["deleted_rows"]

    def sizes(self):
        return self.weir.values("bytes", "page")

    def test_takes_rows_by_tags_and_time(self):
        self.assertEqual(self.delete("--where", "page=/a", "--where", "country=fr"), 0)
        self.assertEqual(self.delete("--where", "page=/a", "--to", rfc3339(START + MINUTE)), 1)
        self.assertEqual(self.sizes(), {"/a": 2, "/b": 4})
        self.assertEqual(self.delete("--where", "size=4"), 1)
        self.assertEqual(self.delete("--dry-run"), 1)
        self.assertEqual(self.sizes(), {"/a": 2})
        self.assertEqual(self.delete(), 1)
        self.assertEqual(self.sizes(), {})

    def test_covers_records_that_are_not_read_yet_and_spares_later_ones(self):
        self.weir.produce("clicks", [click("/a", 8)])
        self.delete("--where", "page=/a")
        self.weir.produce("clicks", [click("/a", 16)])
        self.weir.ingest()
        self.assertEqual(self.sizes(), {"/a": 16, "/b": 4})
        self.weir.run("compact")
        self.weir.run("replay", "--topic", "clicks", "--from", "earliest")
        self.assertEqual(self.sizes(), {"/a": 16, "/b": 4})

    def test_a_running_ingester_removes_the_rows_from_the_disk(self):
        self.weir.configure(checkpoint_interval="100ms")
        service = self.weir.start("serve")
        self.delete("--where", "country=de")
        self.assertEqual(self.sizes(), {"/b": 4})
        self.delete()
        files = "groups/web/*/*/*/default.tf"
        service.wait_until(lambda: not self.weir.files(files), "the merge")
        self.weir.run("compact")
        self.assertEqual(self.weir.files("groups/web/*"), [])

    def test_mistakes_are_named_and_delete_nothing(self):
        for cause, options in [
            ('did you mean "page"', ["--name", "click", "--where", "pgae=/a"]),
            ('did you mean "click"', ["--name", "clicks"]),
            ("of the type int", ["--name", "click", "--where", "size=big"]),
            ("after --from", ["--name", "click", "--from", "now", "--to", "-1h"]),
        ]:
            self.assertIn(
                cause, self.weir.run("delete", "--group", "web", *options, status=1).stderr
            )
        self.assertEqual(self.sizes(), {"/a": 3, "/b": 4})


class RetractionTest(unittest.TestCase):
    def test_a_key_that_was_pushed_out_and_deleted_does_not_return(self):
        config = cpu_config()
        config["groups"][0]["topn"][0]["keep"] = 1
        weir = self.enterContext(Weir(**config))
        service = weir.start("serve")
        for host, load in [("a", 5), ("b", 9), ("c", 1), ("d", 2)]:
            weir.produce("cpu", [cpu(host, load)])
        service.wait_until(lambda: weir.total("rows") == 4, "the rows")
        for host in "ab":
            weir.run("delete", "--group", "infra", "--name", "cpu", "--where", f"host={host}")
        self.assertEqual(weir.top("load", "-n", 1), [{"host": "d", "value": 2}])
