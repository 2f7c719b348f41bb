"""Each view of the console, in a real browser and on a pipeline that is running."""

import csv
import http.server
import io
import json
import threading
import time
import unittest
from collections import Counter
from urllib.parse import quote

from selenium.webdriver.common.keys import Keys

from e2e.harness import kafka, otlp_samples
from e2e.harness.browser import Browser
from e2e.harness.logins import PASSWORD, access
from e2e.harness.times import START
from e2e.harness.weir import Weir

MARKUP = "<img src=x onerror=\"document.title='run'\"><b>it's `a` \\ b</b>"
SCRIPT = "</td><script>document.title='run'</script>"
FORMULA = '=HYPERLINK("http://a.example", "x")'
PAGES = ["/home", MARKUP, "/cart", FORMULA, None, "line\r\nbreak"]
ODD_NAME = "<i>`odd` 'name'</i>"


def config(topic):
    tags = {"page": "string", "country": "string", "bytes": "int", ODD_NAME: "string"}
    pages = {
        "name": "pages",
        "stream": "click",
        "by": ["page"],
        "per": ["country"],
        "reduce": "count",
    }
    large = pages | {
        "name": "large",
        "reduce": "sum",
        "field": "bytes",
        "filter": {"bytes": {"gt": 1400}},
    }
    call = {"name": "call", "tags": {"trace_id": "string", "span_id": "string", "duration": "int"}}
    return {
        "kafka": {"brokers": kafka.brokers()},
        "checkpoint_interval": "200ms",
        "sources": [
            {"topic": topic, "format": "json", "group": "web", "stream": "click", "timestamp": "t"},
            {"topic": f"{topic}-spans", "format": "otlp", "signal": "traces", "group": "traces"},
            {
                "topic": f"{topic}-calls",
                "format": "json",
                "group": "apm",
                "trace": "call",
                "timestamp": "t",
            },
        ],
        "groups": [
            {"name": "web", "streams": [{"name": "click", "tags": tags}], "topn": [pages, large]},
            {"name": "apm", "traces": [call]},
        ],
    }


def history():
    """Ten minutes, in the second half of which /cart leads."""
    for minute in range(10):
        for place, page in enumerate(PAGES):
            count = 70 if page == "/cart" and minute >= 5 else 50 - 8 * place
            for n in range(count):
                country = ["de", SCRIPT, "fr"][n % (2 + place % 2)]
                yield {
                    "t": START + 60 * minute + n % 60,
                    "page": page,
                    "country": country,
                    "bytes": 100 * n,
                }


def trace():
    def span(number, name, start_ms, length_ms, parent=0, **more):
        times = [otlp_samples.nanos(START, ms * 10**6) for ms in (start_ms, start_ms + length_ms)]
        more |= {
            "spanId": f"{number:016x}",
            "startTimeUnixNano": times[0],
            "endTimeUnixNano": times[1],
        }
        return otlp_samples.span(name, {"note": MARKUP}, **more) | (
            {"parentSpanId": f"{parent:016x}"} if parent else {}
        )

    front = [span(1, "GET /cart", 0, 200), span(2, "price", 10, 60, 1), span(3, MARKUP, 20, 150, 1)]
    behind = [span(4, "SELECT", 50, 20, 2), span(5, "charge", 100, 50, 3, status={"code": 2})]
    return [
        json.dumps(otlp_samples.request("traces", *each))
        for each in ((front, "shop"), (behind, SCRIPT))
    ]


def shown(page):
    return "null" if page is None else page


class Case(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = cls.enterClassContext(Browser())

    def tearDown(self):
        browser = self.browser
        self.assertEqual(
            browser.run("return document.querySelectorAll('main :is(img, b, i, script)').length"), 0
        )
        self.assertNotEqual(browser.driver.title, "run")
        self.assertEqual(browser.complaints(), [])
        browser.open("about:blank")
        ours = (self.weir.url, f"blob:{self.weir.url}", "data:", "about:")
        self.assertEqual([url for url in browser.requested() if not url.startswith(ours)], [])

    def visit(self, place=""):
        self.browser.open(f"{self.weir.url}/{place}")

    def ask(self, statement):
        self.visit(f"#query?q={quote(statement)}")

    def expect_bars(self, counts):
        wanted = [f"{rank + 1}{shown(key)}{n:,}" for rank, (key, n) in enumerate(counts)]
        self.browser.wait(lambda: self.browser.texts(".bars a") == wanted, f"the bars {wanted}")


class ViewsTest(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        topic = kafka.Topic("clicks")
        cls.topic, cls.clicks = topic.name, list(history())
        topic.deal(
            [*map(json.dumps, cls.clicks), SCRIPT, json.dumps({"t": START, "bytes": MARKUP})]
        )
        kafka.Topic(f"{topic.name}-spans", exact=True).send(trace())
        calls = [
            {"t": START + n, "trace_id": "t'1", "span_id": f"s{n}", "duration": 2000}
            for n in (0, 2)
        ]
        kafka.Topic(f"{topic.name}-calls", exact=True).send(map(json.dumps, calls))
        cls.weir = cls.enterClassContext(Weir(**config(topic.name)))
        cls.weir.start("ingest")
        cls.weir.start("query-svc")
        cls.weir.run("query", "SHOW TABLES", "--strong")

    def counts(self, keep=lambda _: True, order=-1):
        counts = Counter(click["page"] for click in self.clicks if keep(click))
        return sorted(counts.items(), key=lambda pair: (order * pair[1], pair[0] or ""))

    def test_rankings_follow_the_controls_and_the_address(self):
        browser = self.browser
        self.visit()
        self.expect_bars(self.counts())
        browser.look("rankings")
        ranks = browser.run(
            "return [...document.querySelectorAll('circle')].map((c) => c.textContent)"
        )
        self.assertEqual(
            [text[-2:] for text in ranks if text.startswith("/cart")], ["#3"] * 5 + ["#1"] * 5
        )

        browser.choose("per.country", SCRIPT)
        self.expect_bars(self.counts(lambda click: click["country"] == SCRIPT))
        browser.choose("order", "Lowest first")
        browser.choose("n", "5")
        lowest = self.counts(lambda click: click["country"] == SCRIPT, 1)[:5]
        self.expect_bars(lowest)
        browser.driver.refresh()
        self.expect_bars(lowest)
        browser.choose("range", "Last hour")
        browser.find(".empty", "Its rows lie between")
        browser.driver.back()
        self.expect_bars(lowest)

        self.visit()
        browser.choose("range", "Between…")
        end = time.strftime("%Y-%m-%dT%H:%M", time.gmtime(START + 120))
        change = (
            "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('change'))"
        )
        browser.run(change, browser.find("input[name=to]"), end)
        self.expect_bars(self.counts(lambda click: click["t"] < START + 120))

    def test_each_key_leads_to_just_the_rows_that_it_was_ranked_by(self):
        browser = self.browser
        for rank, (page, count) in enumerate(self.counts(lambda click: click["country"] == SCRIPT)):
            self.visit(f"#rankings?rule=web/pages&per.country={quote(SCRIPT)}")
            browser.find(f".bars li:nth-child({rank + 1}) a").click()
            browser.find(".note", f"{count} rows")
            self.assertEqual(
                {(row["page"], row["country"]) for row in browser.rows("Rows")},
                {(shown(page), SCRIPT)},
            )
        self.visit()
        browser.choose("rule", "web/large")
        browser.find(".note", "sum of bytes")
        browser.find(".bars a", "null").click()
        browser.find(
            ".note", f"{dict(self.counts(lambda click: click['bytes'] > 1400))[None]} rows"
        )

    def test_a_statement_gives_a_table_a_chart_and_a_link(self):
        browser = self.browser
        self.visit("#query")
        browser.find(".chip", "click")
        browser.look("query-empty")
        browser.press(
            "SELECT page, COUNT(*) AS views, SUM(bytes) FROM click GROUP BY TIME(1m), page"
        )
        browser.press(Keys.CONTROL, Keys.ENTER)
        browser.find(".note", "60 rows")
        self.assertEqual(sum(int(row["views"]) for row in browser.rows("Rows")), len(self.clicks))
        browser.wait(lambda: len(browser.texts(".line circle")) == 60, "the chart")
        self.assertCountEqual(browser.texts(".legend li"), map(shown, PAGES))
        browser.look("query")
        browser.choose("value", "sum(bytes)")
        browser.find('svg[aria-label="sum(bytes) over time"]')

        browser.driver.set_permissions("clipboard-read", "granted")
        browser.find("button", "Copy link").click()
        browser.find("[role=status]", "Copied")
        browser.open(browser.run("return navigator.clipboard.readText()"))
        browser.find(".note", "60 rows")

    def test_all_pages_can_be_shown_and_the_csv_is_the_command_lines(self):
        browser = self.browser
        self.ask("SELECT * FROM click")
        browser.find(".note", "200 of 1,000 or more")
        browser.look("query-rows")
        for count in range(400, 1400, 200):
            browser.find("button", "Show more").click()
            browser.wait(lambda count=count: len(browser.rows("Rows")) == count, f"{count} rows")
        self.assertIn(ODD_NAME, browser.rows("Rows")[0])
        browser.find("button", "Download CSV").click()
        file = browser.downloads / "weir.csv"
        browser.wait(lambda: file.exists() and file.stat().st_size, "the download")
        text = file.read_bytes().decode("utf-8-sig")
        self.assertEqual(text, self.weir.run("query", "SELECT * FROM click", "-o", "csv").stdout)
        pages = Counter(row["page"] for row in csv.DictReader(io.StringIO(text, newline="")))
        self.assertEqual(
            (pages.total(), pages[FORMULA], pages[f"'{FORMULA}"]), (len(self.clicks), 0, 260)
        )

    def test_the_csv_tells_numbers_from_formulas_at_any_length(self):
        self.ask("SHOW TABLES")
        digits = "-" + "1" * 1_000_000
        texts = ["-5", "+.5e-3", "-1.5", digits, "-1.", "-1.2.3", f"{digits}x"]
        script = "return import('/console/csv.js').then((m) => arguments[0].map(m.csvText))"
        marked = [text.startswith("'") for text in self.browser.run(script, texts)]
        self.assertEqual(marked, [False] * 4 + [True] * 3)

    def test_a_mistake_is_shown_and_selected(self):
        self.ask("SELECT page\nFROM clik")
        self.browser.find("[role=alert]", 'did you mean "click"')
        self.assertEqual(
            self.browser.run(
                "const e = document.activeElement;"
                "return e.value.slice(e.selectionStart, e.selectionEnd)"
            ),
            "clik",
        )
        self.browser.look("query-error")
        self.ask("SELECT * FROM click WHERE page = '<b>'")
        self.browser.find(".empty", "No rows")

    def test_a_trace_is_a_waterfall(self):
        browser = self.browser
        places = """return [...document.querySelectorAll('.span .bar')]
            .map((b) => [b.style.marginLeft, b.style.width].map(parseFloat))"""
        self.ask("SELECT trace_id, name, duration FROM TRACE spans")
        browser.find(".note", "5 spans over 200 ms")
        self.assertEqual(
            browser.texts(".span .key"), ["GET /cart", "price", "SELECT", MARKUP, "errorcharge"]
        )
        self.assertEqual(browser.run(places), [[0, 100], [5, 30], [25, 10], [10, 75], [50, 25]])
        browser.find(".span summary", "charge").send_keys(Keys.ENTER)
        browser.find(".span[open] dd", SCRIPT)
        browser.look("trace")

        self.ask("SELECT trace_id FROM call")
        browser.find("button.link", "t'1").click()
        browser.find(".note", "2 spans over 4 s")
        self.assertEqual(browser.run(places), [[0, 50], [50, 50]])
        browser.choose("unit", "s")
        browser.find(".note", "over 33.4 min")

    def test_the_pipeline_shows_partitions_dead_letters_storage_and_schemas(self):
        browser = self.browser
        self.weir.run("compact")
        self.visit("#pipeline")
        letters = browser.wait(lambda: browser.rows("Dead letters"), "the dead letters")
        self.assertCountEqual(
            [(row["reason"], row["offset"].replace(",", "")) for row in letters],
            [(row["reason"], str(row["offset"])) for row in self.weir.read("dead-letters")],
        )
        self.assertIn(SCRIPT, [row["payload"] for row in letters])
        own = [row for row in browser.rows("Partitions") if row["topic"] == self.topic]
        self.assertEqual(sum(int(row["rows"]) for row in own), len(self.clicks))
        self.assertEqual({(row["lag"], row["state"]) for row in own}, {("0", "ok")})
        stored = {row["group"]: row["rows"] for row in browser.rows("Storage")}
        self.assertEqual(stored, {"web": f"{len(self.clicks):,}", "traces": "5", "apm": "2"})
        browser.find(".schemas summary", "web/click").click()
        browser.wait(
            lambda: ODD_NAME in [row["column"] for row in browser.rows("Columns")], "the columns"
        )
        browser.resize(1280, 1400)
        self.addCleanup(browser.resize, 1280, 800)
        browser.look("pipeline")

    def test_the_keyboard_alone_gets_to_a_keys_rows_while_the_view_refreshes(self):
        browser = self.browser
        self.visit()
        browser.find(".bars a")
        for _ in range(20):
            if browser.run("return document.activeElement.matches('.bars a')"):
                break
            browser.press(Keys.TAB)
        browser.requested()
        # The page asks again only after it has drawn the last answer.
        for what in ("a refresh", "the next refresh"):
            browser.wait(lambda: any(url.endswith("/top") for url in browser.requested()), what)
        browser.press(Keys.ENTER)
        browser.find(".note", f"of {self.counts()[0][1]} rows")

    def test_every_view_fits_a_narrow_window(self):
        self.browser.resize(360, 900)
        self.addCleanup(self.browser.resize, 1280, 800)
        for name, place, ready in (
            ("rankings", "#rankings", ".line"),
            ("query", "#query?q=SELECT * FROM click", ".line"),
            ("trace", "#query?q=SELECT * FROM TRACE spans", ".span"),
            ("pipeline", "#pipeline", "td.problem"),
        ):
            self.visit(place)
            self.browser.find(ready)
            self.browser.look(f"narrow-{name}")
            overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
            self.assertEqual(self.browser.run(overflow), 0, name)


class ChangesTest(Case):
    def setUp(self):
        self.topic = kafka.Topic("clicks")
        self.weir = self.enterContext(Weir(**config(self.topic.name)))

    def send(self, page, count):
        self.topic.deal([json.dumps({"t": int(time.time()), "page": page})] * count)

    def test_it_follows_new_rows_and_says_what_is_missing(self):
        browser = self.browser
        service = self.weir.start("query-svc")
        self.visit("#rankings?range=5m")
        browser.find("[role=alert]", "holds no data yet")
        ingester = self.weir.start("ingest")
        browser.find(".empty", "No rows have arrived yet")
        browser.look("rankings-empty")
        self.send("/a", 3)
        self.expect_bars([("/a", 3)])
        self.send(MARKUP, 6)
        self.expect_bars([(MARKUP, 6), ("/a", 3)])
        self.assertEqual(browser.texts("#freshness") + browser.texts("[role=alert]"), ["live"])
        ingester.stop()
        browser.find("#freshness", "as of")
        service.stop()
        browser.find("[role=alert]", "does not answer")
        browser.look("offline")
        self.weir.start("serve")
        browser.find("#freshness", "live")

    def test_without_sources_each_view_says_what_to_do(self):
        self.weir.configure(sources=[], groups=[])
        self.weir.start("serve")
        for place, advice in (
            ("", "No rankings yet"),
            ("#query", "Nothing to query"),
            ("#pipeline", "No dead letters"),
        ):
            self.visit(place)
            self.browser.find(".empty", advice)
        self.browser.look("pipeline-empty")

    @kafka.needs_real_kafka
    def test_the_pipeline_shows_rates_a_replay_as_it_runs_and_a_stuck_partition(self):
        browser = self.browser
        # The broker holds each fetch for a second, and then gives one batch.
        slow = {"max.partition.fetch.bytes": 1, "fetch.min.bytes": 10**6, "fetch.wait.max.ms": 1000}
        self.weir.configure(kafka={"brokers": kafka.brokers(), "properties": slow})
        service = self.weir.start("serve")
        self.visit("#pipeline")
        browser.find("td", self.topic.name)
        for _ in range(5):
            self.send("/a", 300)
        browser.wait(
            lambda: any(row["rows/s"] not in ("0", "…") for row in browser.rows("Partitions")),
            "a rate",
        )
        browser.find(".totals dd", "1,500")

        replay = self.weir.spawn("replay", "--topic", self.topic.name, "--from", "earliest")
        browser.find(".tasks li:has(progress[value])", " of 1500 offsets")
        browser.look("pipeline-replay")
        replay.finish()
        browser.find(".tasks li", "1500 rows became 1500")

        service.stop()
        self.send("/b", 30)
        self.topic.expire(0, 505)
        self.weir.start("serve")
        browser.find("td.problem", "weir reset")
        self.assertEqual(browser.rows("Partitions")[0]["lag"], "10")

    def test_a_login_is_asked_for_and_can_be_left(self):
        browser = self.browser
        self.weir.configure(access=access())
        self.weir.start("serve")
        self.send("/a", 3)
        self.visit("#rankings?range=all")
        for user, password, refusal in (
            ("reader", "guess", "is wrong"),
            ("writer", PASSWORD, "lacks"),
            ("reader", PASSWORD, ""),
        ):
            for name, text in (("user", user), ("password", password)):
                browser.find(f"input[name={name}]").clear()
                browser.find(f"input[name={name}]").send_keys(text)
            browser.press(Keys.ENTER)
            if refusal:
                browser.find("[role=alert]", refusal)
                browser.look("login")
        self.expect_bars([("/a", 3)])
        browser.driver.refresh()
        self.expect_bars([("/a", 3)])
        browser.find("button", "Sign out reader").click()
        browser.find("input[name=password]")
        self.assertEqual(browser.texts(".bars"), [])

    def test_a_page_of_another_origin_can_neither_read_nor_write(self):
        browser = self.browser
        self.weir.configure(groups=[{"name": "g"}], sources=[])
        self.weir.start("serve")

        class Page(http.server.SimpleHTTPRequestHandler):
            def do_GET(self):
                self.send_error(404)

            def log_message(self, *_):
                pass

        site = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 0), Page))
        threading.Thread(target=site.serve_forever, daemon=True).start()
        self.addCleanup(site.shutdown)
        attempt = """const write = {method: "POST", body: "m v=1", mode: "no-cors"};
            return fetch(arguments[0] + "/write?db=g&wait=visible", write).catch(() => {})
              .then(() => fetch(arguments[0] + "/api/v1/group/schema/lists"))
              .then((reply) => reply.status, () => "blocked")"""
        for host in ("127.0.0.1", "site.example"):
            browser.open(f"http://{host}:{site.server_port}/")
            self.assertEqual(browser.run(attempt, self.weir.url), "blocked")
        browser.run("location = arguments[0]", f"{self.weir.url}/#query?q=SHOW TABLES")
        browser.find(".empty", "No rows")
        # A page whose own name has come to mean weir's address.
        browser.open(f"http://rebound.example:{self.weir.ports['http']}/healthz")
        browser.driver.execute_cdp_cmd("Page.setBypassCSP", {"enabled": True})
        browser.driver.refresh()
        self.assertEqual(browser.run(attempt, ""), 403)
        self.assertEqual(self.weir.total("rows"), 0)
        self.visit("healthz")
        self.assertEqual((browser.run(attempt, ""), self.weir.total("rows")), (200, 1))
        browser.driver.execute_cdp_cmd("Page.setBypassCSP", {"enabled": False})
        browser.complaints()
        browser.requested()
