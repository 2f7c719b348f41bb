"""Commands, output formats and exit statuses, on the embedded log."""

import csv
import fcntl
import json
import os
import signal
import unittest

from e2e.harness.samples import click, clicks_config, cpu, cpu_config
from e2e.harness.times import MINUTE, START, rfc3339
from e2e.harness.weir import Weir, json_lines, run_weir
from tools.waiting import wait_until

COMMANDS = [
    "serve",
    "ingest",
    "query-svc",
    "produce",
    "top",
    "status",
    "dead-letters",
    "dump",
    "compact",
    "check",
]
AWKWARD_PAGE = '/a,"b" é'


class UsageTest(unittest.TestCase):
    def test_help_lists_every_command_and_each_has_its_own(self):
        overview = run_weir("--help").stdout
        for command in COMMANDS:
            with self.subTest(command=command):
                self.assertIn(command, overview)
                self.assertIn("--help", run_weir(command, "--help").stdout)

    def test_wrong_usage_exits_with_2_and_says_why_on_stderr(self):
        weir = self.enterContext(Weir(**clicks_config()))
        for arguments in (
            ["frobnicate"],
            ["top"],
            ["top", "views", "--sideways"],
            ["top", "views", "-n", "many"],
            ["top", "views", "-o", "xml"],
            ["top", "views", "--from", "teatime"],
            ["top", "views", "--where", "country"],
            ["produce"],
        ):
            with self.subTest(arguments=arguments):
                done = weir.run(*arguments, status=2)
                self.assertEqual(done.stdout, "")
                self.assertTrue(done.stderr)

    def test_a_service_that_does_not_answer_is_a_failure(self):
        weir = self.enterContext(Weir())
        done = run_weir("top", "views", "--url", weir.url, status=1)
        self.assertIn(str(weir.ports["http"]), done.stderr)


class ReadingTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.weir = cls.enterClassContext(Weir(**clicks_config()))
        first = [click(f"/{page:02}", size=page) for page in range(12)]
        second = [click(AWKWARD_PAGE, 50, START + MINUTE, country="fr")] * 2
        cls.weir.produce("clicks", [*first, *second, "junk"])
        cls.weir.ingest()

    def test_top_prints_ten_flat_objects_best_first(self):
        expected = [{"page": AWKWARD_PAGE, "value": 100}]
        expected += [{"page": f"/{page:02}", "value": page} for page in range(11, 2, -1)]
        self.assertEqual(self.weir.top("bytes"), expected)

    def test_ties_go_by_key_in_both_directions(self):
        def pages(*options):
            return [row["page"] for row in self.weir.top("views", "-n", 3, *options)]

        self.assertEqual(pages(), [AWKWARD_PAGE, "/00", "/01"])
        self.assertEqual(pages("--asc"), ["/00", "/01", "/02"])

    def test_windows_come_oldest_first_with_utc_times(self):
        self.assertEqual(
            self.weir.top("bytes", "-n", 1, "--windows"),
            [
                {"window": "2024-01-01T00:00:00Z", "page": "/11", "value": 11},
                {"window": "2024-01-01T00:01:00Z", "page": AWKWARD_PAGE, "value": 100},
            ],
        )

    def test_times_may_be_rfc_3339_dates_or_relative(self):
        for options, views in [
            (["--to", rfc3339(START + MINUTE)], 12),
            (["--from", "2024-01-01T01:01:30+01:00"], 2),
            (["--from", "2024-01-01", "--to", "now"], 14),
            (["--to", "2024-01-01"], 0),
            (["--from", "-15m"], 0),
            (["--to", "-15m"], 14),
        ]:
            with self.subTest(options=options):
                self.assertEqual(sum(self.weir.values("views", "page", *options).values()), views)

    def test_where_picks_a_per_key(self):
        self.assertEqual(
            self.weir.values("views", "page", "--where", "country=fr"), {AWKWARD_PAGE: 2}
        )
        self.assertEqual(self.weir.top("views", "--where", "country=xx"), [])

    def test_csv_has_a_header_and_quotes_values(self):
        text = self.weir.run("top", "bytes", "-n", 2, "-o", "csv").stdout
        self.assertEqual(
            list(csv.DictReader(text.splitlines())),
            [{"page": AWKWARD_PAGE, "value": "100"}, {"page": "/11", "value": "11"}],
        )

    def test_the_default_output_is_a_table(self):
        text = self.weir.run("top", "bytes", "-n", 3).stdout
        self.assertRegex(text, r"(?is)page.*value.*\n.*100.*\n.*/11\W+11.*\n.*/10\W+10")

    def test_an_unknown_rule_is_a_failure_that_names_it(self):
        self.assertIn("visits", self.weir.run("top", "visits", status=1).stderr)

    def test_status_gives_offsets_and_totals(self):
        totals = {"offset": 15, "committed": 15, "lag": 0, "rows": 14, "rejected": 1}
        self.assertEqual({name: self.weir.total(name) for name in totals}, totals)
        self.assertEqual({row["topic"] for row in self.weir.read("status")}, {"clicks"})

    def test_url_gives_the_same_answers_without_a_config(self):
        commands = (["top", "bytes", "--windows"], ["status"], ["dead-letters"])
        from_disk = [self.weir.read(*command) for command in commands]
        # Without an ingester, the query service cannot know the lag.
        from_disk[1] = [row | {"lag": None} for row in from_disk[1]]
        service = self.weir.start("query-svc")
        for command, expected in zip(commands, from_disk, strict=True):
            with self.subTest(command=command):
                done = run_weir(*command, "--url", self.weir.url, "-o", "json")
                self.assertEqual(json_lines(done.stdout), expected)
        service.stop()


class WritingTest(unittest.TestCase):
    def test_produce_sends_a_file_by_line_or_whole(self):
        weir = self.enterContext(Weir(**clicks_config()))
        by_line, whole = weir.directory / "lines.json", weir.directory / "array.json"
        by_line.write_text(click("/a") + "\n" + click("/a"))
        whole.write_text(json.dumps([json.loads(click("/b"))] * 3, indent=2))
        weir.run("produce", "--topic", "clicks", by_line)
        weir.run("produce", "--topic", "clicks", "--whole", whole)
        weir.ingest()
        self.assertEqual(weir.values("views", "page"), {"/a": 2, "/b": 3})
        self.assertEqual(weir.total("offset"), 3)

    def test_watch_prints_the_ranking_as_it_changes(self):
        weir = self.enterContext(Weir(**clicks_config()))
        weir.produce("clicks", [click("/first")])
        weir.ingest()
        weir.start("ingest")
        watcher = weir.spawn("top", "views", "--watch")
        watcher.wait_until(lambda: "/first" in watcher.output(), "the first table")
        weir.produce("clicks", [click("/second")])
        watcher.wait_until(lambda: "/second" in watcher.output(), "a later table")
        self.assertNotIn("\x1b", watcher.output())
        watcher.stop(signal.SIGINT)

    def load_three_parts(self):
        weir = self.enterContext(Weir(**cpu_config(shards=1)))
        for step in range(3):
            weir.produce("cpu", [cpu(host, 100 + step, START + step) for host in "ab"])
            weir.ingest()
        return weir

    def assert_compacts(self, weir):
        weir.run("compact")
        # One part holds the rows, and at most one more their rankings.
        self.assertIn(len(weir.parts("infra")), (1, 2))
        self.assertEqual(weir.values("load", "host"), {"a": 303, "b": 303})

    def test_compact_merges_parts_by_itself(self):
        self.assert_compacts(self.load_three_parts())

    def test_compact_goes_through_a_running_ingester(self):
        weir = self.load_three_parts()
        ingester = weir.start("ingest")
        self.assert_compacts(weir)
        ingester.stop()

    def start_with_a_reader(self):
        """No checkpoint comes by itself, and the root file is locked as by a query."""
        weir = self.load_three_parts()
        weir.configure(checkpoint_interval="1h")
        weir.start("ingest")
        weir.run("query", "SHOW TABLES", "--strong")
        root = self.enterContext((weir.data_dir / "root").open())
        fcntl.flock(root, fcntl.LOCK_SH)
        return weir, root, set(weir.parts("infra"))

    def test_compact_ends_once_the_merged_parts_are_off_the_disk(self):
        weir, root, old = self.start_with_a_reader()
        compact, path = weir.spawn("compact"), weir.data_dir / "root"
        wait_until(lambda: set(weir.parts("infra")) - old, "a merged part")
        wait_until(lambda: not os.path.samestat(os.fstat(root.fileno()), path.stat()), "its commit")
        self.assertLess(old, set(weir.parts("infra")))
        root.close()
        compact.finish()
        self.assertIn(len(weir.parts("infra")), (1, 2))

    def test_compact_does_not_wait_for_a_reader_that_never_ends(self):
        weir, root, old = self.start_with_a_reader()
        weir.run("compact")
        self.assertLess(old, set(weir.parts("infra")))
        root.close()
        self.assert_compacts(weir)

    def test_dump_prints_the_rows_of_a_part(self):
        weir = self.load_three_parts()
        rows = [row for part in weir.parts("infra") for row in weir.read("dump", part)]
        self.assertCountEqual(
            [(row["time"], row["load"]) for row in rows if "load" in row],
            [(rfc3339(START + step), 100 + step) for step in range(3)] * 2,
        )

    def test_dump_names_a_damaged_part(self):
        weir = self.load_three_parts()
        part = weir.parts("infra")[0]
        for file in part.iterdir():
            content = bytearray(file.read_bytes())
            if content:
                content[len(content) // 2] ^= 1
                file.write_bytes(content)
        self.assertIn(part.name, weir.run("dump", part, status=1).stderr)
