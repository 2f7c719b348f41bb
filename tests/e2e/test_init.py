"""From a file or a topic to a right ranking, with nothing but `weir init`."""

import csv
import gzip
import json
import re
import sqlite3
import subprocess
from contextlib import closing

import yaml

from e2e.harness.init_case import InitCase
from e2e.harness.kafka import Topic
from e2e.harness.shared import gzip_lines, shared_path
from e2e.harness.weir import Weir, run_weir

ROWS = [
    {"time": f"2026-01-{day}T12:00:00Z", "city": city, "amount": amount}
    for day, city, amount in (
        (13, "Köln", 1.5),
        (14, "Oslo", 1234.25),
        (15, "Köln", 2),
        (16, "Bern", None),
    )
]
RANKING = {"Oslo": 1234.25, "Köln": 3.5}
CSV = "time,city,amount\n" + "".join(
    f"{row['time']},{row['city']},{row['amount'] or ''}\n" for row in ROWS
)
NDJSON = "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in ROWS)


def line_protocol_rows(lines, measure):
    """One for each point, whose lines merge. The lines have no escapes outside their strings."""
    points = {}
    for line in lines:
        series, fields, time = re.fullmatch(r"((?:\\.|[^ ])+) (.*) (\d+)", line).groups()
        name, *tags = re.split(r"(?<!\\),", series)
        if name == measure:
            row = points.setdefault(
                (frozenset(tags), time),
                dict(re.sub(r"\\(.)", r"\1", tag).split("=", 1) for tag in tags),
            )
            for key, value in re.findall(r'([^,=]+)=("[^"]*"|[^,]+)', fields):
                row[key] = value if value[0] == '"' else float(value.rstrip("iu"))
    return list(points.values())


def at_path(row, path):
    for part in [path] if path in row else path.split("."):
        row = row.get(part) if row else None
    return row


class InitTest(InitCase):
    def test_each_public_file_is_ingested_whole_and_ranked_as_sqlite_ranks_it(self):
        folders = ("events", "logs", "series", "line-protocol")
        files = [
            path
            for folder in folders
            for path in sorted(shared_path(f"data/{folder}").rglob("*.gz"))
            if path.suffixes[-2] in (".ndjson", ".csv", ".lp")
        ]
        ranked = 0
        for path in files:
            with self.subTest(path.name):
                lines, kind = gzip_lines(path), path.suffixes[-2]
                weir = self.load(path.name, path.read_bytes())
                self.assertEqual(weir.total("rows"), len(lines) - (kind == ".csv"))
                if kind == ".csv":
                    (total,) = weir.read(
                        "query", f"SELECT SUM(value) FROM {weir.config['sources'][0]['stream']}"
                    )
                    expected = sum(float(row["value"]) for row in csv.DictReader(lines))
                    self.assertAlmostEqual(list(total.values())[-1] / expected, 1)
                    values = sorted(float(row["value"]) for row in csv.DictReader(lines))
                    self.assertEqual([row[1] for row in self.ranking(weir)], values[:-11:-1])
                for rule in weir.config["groups"][0].get("topn", []):
                    rows = (
                        line_protocol_rows(lines, rule["measure"])
                        if kind == ".lp"
                        else map(json.loads, lines)
                    )
                    self.check_ranking(weir, rule, rows)
                    ranked += 1
        self.assertEqual(ranked, sum(path.suffixes[-2] != ".csv" for path in files))

    def check_ranking(self, weir, rule, rows):
        paths, (by,) = weir.config["sources"][0].get("columns", {}), rule["by"]
        key, field = (paths.get(name, name) for name in (by, rule.get("field")))
        with closing(sqlite3.connect(":memory:")) as db:
            db.execute("CREATE TABLE t (k, v)")
            db.executemany(
                "INSERT INTO t VALUES (?, ?)",
                ((at_path(row, key), at_path(row, field) if field else 1) for row in rows),
            )
            reducer = {"mean": "AVG"}.get(rule["reduce"], rule["reduce"])
            expected = dict(
                db.execute(f"SELECT k, {reducer}(v) FROM t WHERE v IS NOT NULL GROUP BY k")
            )
        top = weir.top(rule["name"], "-n", 100_000)
        self.assertCountEqual([row[by] for row in top], expected)
        self.assertEqual(
            [row["value"] for row in top], sorted((row["value"] for row in top), reverse=True)
        )
        for row in top:
            self.assertAlmostEqual(row["value"], expected[row[by]], delta=abs(row["value"]) * 1e-12)

    def test_a_file_gives_the_same_ranking_however_it_was_saved(self):
        german = re.sub(
            r"2026-01-(\d+)T12:00:00Z", r"\1.01.2026 12:00", CSV.replace(",", ";").replace(".", ",")
        )
        packed = subprocess.run(
            ["zstd", "-c"], input=CSV.encode(), capture_output=True, check=True
        ).stdout
        forms = {
            "mark": CSV.encode("utf-8-sig"),
            "utf-16": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
            "code page": CSV.encode("cp1252"),
            "cr": CSV.replace("\n", "\r"),
            "blank lines": "\n" + CSV.replace("\n", "\n\n"),
            "title": "Sales by city,,\nExported: 2026-02-01\n\n" + CSV,
            "names": CSV.replace("time,city,amount", " Time , CITY ,Amount"),
            "german": german.replace("1234,25", "1.234,25"),
            "american": re.sub(r"2026-01-(\d+)T12:00:00Z", r"1/\1/2026 12:00 PM", CSV).replace(
                "1234.25", '"1,234.25"'
            ),
            "nulls": CSV.replace(",\n", ",N/A\n"),
            "gzip": gzip.compress(CSV.encode("utf-16")),
            "zstd": packed,
            "lines": NDJSON,
            "json utf-16": NDJSON.replace("\n", "\r\n").encode("utf-16"),
            "json code page": NDJSON.encode("cp1252"),
            "json strings": re.sub(r": ([\d.]+|null)", r': "\1"', NDJSON),
            "pretty": "".join(json.dumps(row, indent=2) + "\n" for row in ROWS),
            "array": json.dumps(ROWS),
            "pretty array": json.dumps(ROWS, indent=4),
            "wrapped": json.dumps({"count": 4, "rows": ROWS}, indent=1),
            "connect": "".join(
                json.dumps({"schema": {"type": "struct"}, "payload": row}) + "\n" for row in ROWS
            ),
            "debezium": "".join(
                json.dumps({"before": None, "after": row, "op": "c"}) + "\n" for row in ROWS
            ),
        }
        for name, content in forms.items():
            with self.subTest(name):
                weir = self.load("sales.txt", content, "--kind", "stream")
                self.assertEqual(weir.values("top_city", "city"), RANKING)
                times = [
                    row["time"] for row in weir.read("query", "SELECT * FROM sales ORDER BY TIME")
                ]
                self.assertEqual(times, [row["time"] for row in ROWS])

    def test_what_is_ambiguous_names_the_option_that_settles_it(self):
        dates = "day,city,amount\n01/02/2026,a,1\n03/02/2026,a,2\n"
        self.assertRegex(
            self.refusal(dates.encode()), '"01/02/2026" may have the day .* --date-order'
        )
        weir = self.load("sales.csv", dates, "--date-order", "dmy")
        self.assertEqual(
            weir.read("query", "SELECT * FROM sales ORDER BY TIME")[0]["time"],
            "2026-02-01T00:00:00Z",
        )
        self.assertRegex(
            self.refusal(b"city;amount\na;1,234\n"), "may mean 1234 or 1.234; set --decimal"
        )
        self.assertIn("--decimal", self.refusal(b"city;visitors\na;1.708\nb;354\n"))
        self.assertIn("has no records", self.refusal(b"\n"))
        self.assertIn("cannot tell the format", self.refusal(bytes(range(2, 9)) * 9))

    def column(self, weir, name):
        return [row.get(name) for row in weir.read("query", "SELECT * FROM t ORDER BY TIME")]

    def test_years_of_two_digits_need_an_order_only_if_two_are_plausible(self):
        def table(dates):
            return "date,city\n" + "".join(f"{date},a\n" for date in dates.split())

        for dates in ("26/01/13 26/01/14 26/02/15", "13/01/26", "15/01/01 20/06/01 25/12/01"):
            self.assertIn("--date-order to dmy, mdy or ymd", self.refusal(table(dates)))
        for dates, options in (
            ("26/01/13 26/01/14", ("--date-order", "ymd")),
            ("13/01/26 14/01/26 15/02/26", ()),
            ("01/13/26 01/14/26", ()),
            ("13.01.26", ()),
            ("13/01/2026", ()),
        ):
            weir = self.load("t.csv", table(dates), *options)
            self.assertEqual(self.column(weir, "time")[0], "2026-01-13T00:00:00Z", dates)

    def test_points_among_tabs_may_separate_thousands(self):
        def table(numbers):
            rows = (f"2026-01-1{n}\ta\t{number}\n" for n, number in enumerate(numbers.split()))
            return "date\tcity\tn\n" + "".join(rows)

        grouped = table("1.234 12.500 999")
        self.assertRegex(self.refusal(grouped.encode("utf-16")), '"12.500" may mean .* --decimal')
        weir = self.load("t.tsv", grouped, "--decimal", "comma")
        self.assertEqual(self.column(weir, "n"), [1234, 12500, 999])
        self.assertRegex(self.load("t.tsv", table("1.234 999")).told, "warning: .*--decimal comma")
        for numbers in ("1.234 12.500 0", "0.250 12.500 9", "1.5 12.500 9", "1.250 1000"):
            weir = self.load("t.tsv", table(numbers))
            self.assertNotIn("--decimal", weir.told)
            self.assertEqual(self.column(weir, "n"), [float(n) for n in numbers.split()])

    def test_text_stays_text_unless_its_column_plainly_has_another_type(self):
        texts = {
            "country": ["NA", "NO", "NO"],
            "lang": ["no", "no", "no"],
            "spoken": ["ja", "no", "ja"],
            "region": ["ON", "NO", "NA"],
            "unit": ["Inf", "None", "Inf"],
            "seat": ["12E3", "123", "2E4"],
            "dial_code": ["+45", "+47", "+1"],
            "version": ["1.2.10", "1.3.10", "2.1.11"],
            "api_version": ["1.0", "0.0", "1.0"],
        }
        typed = {
            "paid": (["Yes", "no", "NA"], [True, False, None]),
            "open": (["TRUE", "TRUE", "TRUE"], [True, True, True]),
            "size": (["1e3", "-", "1.5E3"], [1000, None, 1500]),
        }
        written = texts | {name: pair[0] for name, pair in typed.items()}
        written["time"] = [f"2026-01-0{day}" for day in (1, 2, 3)]
        rows = list(zip(*written.values(), strict=True))
        for name, content in (
            ("t.csv", "".join(",".join(row) + "\n" for row in [written, *rows])),
            ("t.json", json.dumps([dict(zip(written, row, strict=True)) for row in rows])),
        ):
            stored = self.load(name, content).read("query", "SELECT * FROM t ORDER BY TIME")
            self.assertEqual(
                {column: [row.get(column) for row in stored] for column in [*texts, *typed]},
                texts | {column: pair[1] for column, pair in typed.items()},
            )

    def test_the_encoding_is_detected_once_and_written_down(self):
        for encoding, cities in (
            ("windows-1250", ["Plzeň", "Děčín", "Třebíč", "České Budějovice"]),
            ("windows-1251", ["Москва", "Казань", "Новосибирск", "Самара"]),
            ("windows-1252", ["München", "Zürich", "Düsseldorf", "Gießen"]),
            # The second byte of 能 is a backslash.
            ("shift_jis", ["東京", "さいたま", "名古屋", "飯能"]),
        ):
            rows = [{"city": city, "amount": 9 - n} for n, city in enumerate(cities)]
            lines = [json.dumps(row, ensure_ascii=False).encode(encoding) for row in rows]
            table = "city,amount\n" + "".join(f"{row['city']},{row['amount']}\n" for row in rows)
            topic = Topic("sales")
            for line in lines:
                topic.send_record(line)
            for weir in (
                self.load("sales.csv", table.encode(encoding)),
                self.load("sales.json", b"\n".join(lines)),
                self.follow("--brokers", topic.brokers, "--topic", topic.name),
            ):
                self.assertEqual(weir.config["sources"][0]["encoding"], encoding)
                self.assertRegex(weir.told, f"warning: .*{encoding}.*--encoding")
                self.assertEqual(self.ranking(weir), [tuple(row.values()) for row in rows])
        named = self.load("sales.csv", "city,n\nTromsø,1\n".encode("cp865"), "--encoding", "cp865")
        self.assertEqual(self.ranking(named), [("Tromsø", 1)])

    def test_a_column_of_numbers_that_stays_text_is_warned_of(self):
        for odd in ("#DIV/0!", "(1.25)", "$3"):
            weir = self.load("sales.csv", CSV.replace("1.5", odd))
            self.assertIn(f'warning: "amount" is stored as text, because "{odd}"', weir.told)

    def test_a_row_of_totals_is_warned_of_with_the_filter_that_drops_it(self):
        text = "city,amount\na,1\nb,2\na,3\nTotal,6\n"
        weir = self.load("sales.csv", text)
        (setting,) = re.findall(r"add `(filter: .*)` to the source", weir.told)
        weir.config["sources"][0] |= yaml.safe_load(setting)
        weir.configure()
        weir.run("produce", "--topic", "sales", stdin=text.encode())
        weir.ingest()
        self.assertEqual(weir.values("top_city", "city"), {"a": 8, "b": 4, "Total": 6})

    def test_a_damaged_line_does_not_make_utf_8_another_encoding(self):
        weir = self.load("sales.csv", CSV.encode() + b"2026-01-17,K\xc3,1\n", rejected=1)
        self.assertEqual(weir.values("top_city", "city"), RANKING)

    def test_the_unit_or_format_of_each_time_is_written_down(self):
        for name, written, spelling, first in (
            ("time", ["2026020110", "2026020111"], {"format": "%Y%m%d%H"}, "2026-02-01T10:00:00Z"),
            (
                "time",
                [200001011200, 200001011300],
                {"format": "%Y%m%d%H%M"},
                "2000-01-01T12:00:00Z",
            ),
            ("date", [20260201, 20260202], {"format": "%Y%m%d"}, "2026-02-01T00:00:00Z"),
            ("day", [20500, 20501], {"unit": "d"}, "2026-02-16T00:00:00Z"),
            ("ts", [1770000000250, 1770000001000], {"unit": "ms"}, "2026-02-02T02:40:00.250Z"),
        ):
            rows = [{name: time, "shop": "a", "updated_at": 1770000000} for time in written]
            weir = self.load("t.json", json.dumps(rows))
            self.assertEqual(weir.config["sources"][0]["timestamp"], {"path": name} | spelling)
            self.assertEqual(
                weir.read("query", "SELECT * FROM t ORDER BY TIME")[0],
                {"time": first, "shop": "a", "updated_at": "2026-02-02T02:40:00Z"},
            )
        self.assertIn("serial dates", self.refusal("date,shop\n46053,a\n46054.5,b\n"))

    def test_a_secret_is_printed_as_a_variable(self):
        secrets = ("sasl.password", "ssl.key.password", "ssl.keystore.password")
        topic = Topic("sales")
        topic.send(NDJSON.splitlines())
        done = run_weir(
            *("init", "--brokers", topic.brokers, "--topic", topic.name),
            *(f"-X{name}=hunter2" for name in secrets),
            *("--registry", "https://ann:hunter2@:/x@127.0.0.1:1"),
        )
        self.assertNotIn("hunter2", done.stdout + done.stderr)
        config = yaml.safe_load(done.stdout)
        self.assertEqual(config["kafka"]["properties"]["sasl.password"], "${KAFKA_SASL_PASSWORD}")
        self.assertEqual(
            config["schema_registry"]["url"], "https://ann:${REGISTRY_PASSWORD}@127.0.0.1:1"
        )
        names = re.findall(r"environment variable (\w+)", done.stderr)
        self.assertEqual(len(names), 4)
        weir = self.enterContext(Weir(**config))
        weir.run("ingest", "--until-end", env=dict.fromkeys(names, "hunter2"))
        self.assertEqual(weir.run("top", "top_city", env=dict.fromkeys(names, "x")).returncode, 0)

    def test_produce_stops_at_a_number_that_its_row_alone_would_misread(self):
        weir = self.load("sales.csv", "city;amount\na;1\na;2.5\n")
        del weir.config["sources"][0]["decimal"]
        weir.configure()
        done = weir.run(
            "produce", "--topic", "sales", stdin=b"city;amount\na;1.234\nb;0,5\n", status=1
        )
        self.assertIn("set the source's `decimal`", done.stderr)

    def test_a_date_and_a_time_of_day_are_joined_and_versions_stay_text(self):
        text = "Date,Time,Version\n2026-01-10,01:00:00,1.1\n2026-01-10,02:30:00,1.10\n"
        self.assertEqual(
            self.load("apps.csv", text).read("query", "SELECT * FROM apps ORDER BY TIME"),
            [
                {"time": "2026-01-10T01:00:00Z", "version": "1.1"},
                {"time": "2026-01-10T02:30:00Z", "version": "1.10"},
            ],
        )

    def test_produce_keeps_rows_that_look_like_a_header_or_span_its_reads(self):
        source = {
            "topic": "t",
            "format": "csv",
            "group": "g",
            "stream": "s",
            "encoding": "windows-1251",
        }
        stream = {"name": "s", "tags": {"n": "int", "host": "string", "text": "string"}}
        weir = self.enterContext(
            Weir(
                sources=[source | {"header": list(stream["tags"])}],
                groups=[{"name": "g", "streams": [stream]}],
            )
        )
        text = "\n".join(["привет", "мир " * 10])
        lines = ["0,disk,ok", "1,host,text", *(f'{n},a,"{text}"' for n in range(2, 5000))]
        weir.run("produce", "--topic", "t", stdin="\n".join(lines).encode("cp1251"))
        weir.ingest()
        counts = weir.read("query", "SELECT text, COUNT(*) FROM s GROUP BY text")
        self.assertEqual(dict(row.values() for row in counts), {"ok": 1, "text": 1, text: 4998})
        cut = gzip.compress(b"some lines\n" * 99)[:13]
        self.assertIn("breaks off", weir.run("produce", "--topic", "t", stdin=cut, status=1).stderr)

    def test_it_detects_the_unit_of_line_protocol(self):
        for digits in (0, 3, 6, 9):
            weir = self.load(
                "cpu.lp",
                "".join(f"cpu,host={host} v=1 1769860800{'0' * digits}\n" for host in "ab"),
            )
            self.assertEqual(weir.top("top_host", "--windows")[0]["window"], "2026-01-31T12:00:00Z")

    def test_only_rows_like_clockwork_make_a_measure(self):
        rows = [
            {"ts": 1_769_860_800 + 10 * step, "host": host, "load": step}
            for step in range(20)
            for host in "ab"
        ]
        for kind, more in (("measure", []), ("stream", rows[:1])):
            weir = self.load("hosts.json", json.dumps(rows + more))
            self.assertIn(kind, weir.config["sources"][0])
            self.assertEqual(len(weir.read("query", "SELECT * FROM hosts")), len(rows + more))

    def test_names_and_values_stay_text(self):
        odd = {
            "a: b #c": "x\ny: z",
            "${HOME}": "1",
            "$key": "k",
            "null": True,
            "time": "noon",
            "zip": "01234",
            "": 1,
        }
        weir = self.load("odd.json", json.dumps([odd] * 3))
        row = weir.read("query", "SELECT * FROM odd")[0]
        del row["time"]
        self.assertEqual(
            row,
            {
                "a_b_c": "x\ny: z",
                "home": 1,
                "key": "k",
                "null": True,
                "time_field": "noon",
                "zip": "01234",
            },
        )

    def test_a_topic_that_someone_else_fills_is_ranked(self):
        for lines in (NDJSON.splitlines(), CSV.splitlines()):
            topic = Topic("sales")
            topic.send(lines)
            printed = run_weir("init", "--brokers", topic.brokers, "--topic", topic.name).stdout
            weir = self.enterContext(Weir(**yaml.safe_load(printed)))
            weir.start("serve")
            self.assertEqual(weir.values("top_city", "city", "--strong"), RANKING)
            self.assertEqual(weir.total("rejected"), 0)
