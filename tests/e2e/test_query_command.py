"""`weir query`, on the data directory and through a service."""

import csv
import io
import subprocess
import unittest

from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from e2e.harness.weir import Weir, json_lines, run_weir
from tools.paths import WEIR

ROWS = 6000


class QueryCommandTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.weir = cls.enterClassContext(Weir(**clicks_config()))
        pages = ["/a", '=1+1,"x"', "Grüße\x1b[2J"]
        cls.weir.produce("clicks", [click(pages[n % 3], n, START + n // 7) for n in range(ROWS)])
        cls.weir.ingest()

    def query(self, *arguments, **options):
        return self.weir.run("query", *arguments, **options)

    def test_prints_each_format_and_stored_text_stays_text(self):
        query = "SELECT page, size FROM STREAM click IN web LIMIT 2 OFFSET 1"
        self.assertEqual(
            self.query(query, "-o", "json").stdout.splitlines()[0],
            r'{"time":"2024-01-01T00:00:00Z","page":"=1+1,\"x\"","size":1}',
        )
        self.assertEqual(
            self.query(query, "-o", "csv").stdout.splitlines()[:2],
            ["time,page,size", '2024-01-01T00:00:00Z,"\'=1+1,""x""",1'],
        )
        table = self.query(query).stdout
        self.assertEqual(table.split()[:3], ["time", "page", "size"])
        self.assertNotIn("\x1b", table)

    def test_pages_through_all_rows_under_one_heading(self):
        text = self.query("SELECT size FROM click ORDER BY TIME DESC", "-o", "csv").stdout
        sizes = [int(row["size"]) for row in csv.DictReader(io.StringIO(text))]
        self.assertEqual(sizes, [*reversed(range(ROWS))])

    def test_a_service_gives_the_same_answer(self):
        query = "SELECT * FROM click WHERE page != ? AND size > ? LIMIT ?"
        arguments = [query, "--param", "/a", "--param", "-5", "--param", "2500", "-o", "json"]
        local = self.query(*arguments).stdout
        self.addCleanup(self.weir.start("query-svc").stop)
        self.assertEqual(run_weir("query", *arguments, "--url", self.weir.url).stdout, local)
        self.assertEqual(len(json_lines(local)), 2500)

    def test_reads_a_saved_statement(self):
        text = "-- Größe\r\nSELECT COUNT(*)\r\nFROM click;\r\n"
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            done = self.query("-", "-o", "json", stdin=text.encode(encoding))
            self.assertEqual(json_lines(done.stdout), [{"count": ROWS}], encoding)

    def test_an_error_shows_its_place(self):
        done = self.query("SELECT page\n\tFROM click WHERE page = 'ü' AND sizes > 1", status=1)
        message, line, caret = done.stderr.splitlines()
        self.assertIn('did you mean "size"?', message)
        self.assertEqual(line[caret.index("^") :], "sizes > 1")

    def test_a_service_tells_where_the_error_is(self):
        with Weir(**clicks_config()) as weir:
            weir.start("serve")
            query = "SELECT page\nFROM click WHERE sizes > 1"
            done = run_weir("query", "--url", weir.url, query, status=1)
        _, line, caret = done.stderr.splitlines()
        self.assertEqual(line[caret.index("^") :], "sizes > 1")

    def test_notes_and_the_trace_stay_out_of_the_rows(self):
        done = self.query("SELECT site, COUNT(*) FROM click WITH QUERY_TRACE", "-o", "json")
        self.assertEqual(json_lines(done.stdout), [{"site": "shop", "count": ROWS}])
        self.assertIn("not in GROUP BY", done.stderr)
        self.assertIn(f"rows_read: {ROWS}", done.stderr)

    def test_says_so_if_the_result_is_cut_short(self):
        service = self.weir.start("query-svc")
        # The first page fills the pipe, so the command waits before it asks for the second.
        command = [WEIR, "query", "SELECT * FROM click", "-o", "json", "--url", self.weir.url]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0
        ) as child:
            child.stdout.read(1)
            service.stop()
            _, complaint = child.communicate()
        self.assertEqual(child.returncode, 1)
        self.assertIn(b"cut short after 1000 rows", complaint)
