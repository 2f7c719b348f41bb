"""Queries beside everything else that the ingester does, and at their limits."""

import json
import socket
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from e2e.harness import schemas
from e2e.harness.api import (
    DEADLINE_EXCEEDED,
    INVALID_ARGUMENT,
    OUT_OF_RANGE,
    RESOURCE_EXHAUSTED,
    STRONG,
    GrpcClient,
    HttpClient,
    condition,
    refused,
)
from e2e.harness.samples import click, clicks_config, cpu, cpu_config
from e2e.harness.times import HOUR, START
from e2e.harness.weir import Weir

SITES = 8
BRIEF_GROUPS = ("brief2", "brief3", "brief4")


def balanced(number, second):
    """One record whose rows lie in all shards, and sum to zero."""
    sizes = [number + 1] * (SITES - 1) + [-(number + 1) * (SITES - 1)]
    rows = [click(f"/{site}", size, second, site=f"s{site}") for site, size in enumerate(sizes)]
    return f"[{','.join(rows)}]\n"


class ConcurrencyTest(unittest.TestCase):
    def test_queries_never_fail_or_see_part_of_a_commit(self):
        config = clicks_config()
        kept = config["groups"][0] | {"shards": 4}
        now = int(time.time())
        brief = {name: kept | {"name": name, "segment": "1h"} for name in BRIEF_GROUPS}
        config["groups"] = [kept, *brief.values()]
        config["sources"] += [
            config["sources"][0] | {"topic": name, "group": name} for name in brief
        ]
        weir = self.enterContext(Weir(checkpoint_interval="30ms", **config))
        ingester = weir.start("ingest")
        weir.start("query-svc")
        client, stop = HttpClient(weir), threading.Event()
        client.define(schemas.group("other"))
        producers = {topic: weir.spawn("produce", "--topic", topic) for topic in ("clicks", *brief)}
        segments, totals = set(), [0]
        last_hour = time.strftime("seg-%Y%m%d%H", time.gmtime(now - HOUR))
        expiring = {weir.data_dir / "groups" / name / last_hour for name in brief}

        def produce(number):
            producers["clicks"].write(balanced(number, START + number % 3 * 86400))
            for name in brief:
                producers[name].write(balanced(number, now - number % 2 * HOUR))
            segments.update(weir.files("groups/brief*/seg-*"))
            time.sleep(0.01)

        def let_the_last_hour_expire():
            """Sets TTLs under which the groups lose that segment one after another."""
            age = int(time.time()) - now // HOUR * HOUR
            for delay, group in enumerate(brief.values(), 1):
                group["ttl"] = f"{age + 2 * delay}s"
            weir.configure()
            weir.run("reload")

        def maintain(number):
            if segments >= expiring and "ttl" not in brief["brief2"]:
                let_the_last_hour_expire()
            weir.run("compact")
            client.define(schemas.group("other", shards=number % 5 + 1), method="Update")
            time.sleep(0.2)

        def ask_kept(_):
            ((count, total),) = client.rows("SELECT COUNT(*), SUM(size) FROM click IN web")
            self.assertEqual((count % SITES, total or 0), (0, 0))
            self.assertGreaterEqual(count, totals[-1])
            totals.append(count)
            ranking = client.rows("SHOW TOP 99 FROM bytes IN web AGGREGATE BY SUM")
            self.assertEqual(sum(value for _, value in ranking), 0)

        def ask_brief(_):
            query = f"SELECT COUNT(*), SUM(size) FROM click IN {', '.join(brief)} GROUP BY TIME(1h)"
            for _, count, total in client.rows(query):
                self.assertEqual((count % SITES, total), (0, 0))
            rows = client.elements("brief3", "click", ["size"]).points()
            self.assertEqual(sum(row["size"] for row in rows), 0)

        rounds = dict.fromkeys((produce, maintain, ask_kept, ask_brief), 0)

        def repeat(step):
            try:
                while not stop.is_set():
                    step(rounds[step])
                    rounds[step] += 1
            finally:
                stop.set()

        def enough():
            expired = segments >= expiring and not any(segment.exists() for segment in expiring)
            busy = len(set(totals)) >= 100 and min(rounds.values()) > 2
            return stop.is_set() or (expired and busy)

        with ThreadPoolExecutor(4) as pool:
            jobs = [pool.submit(repeat, step) for step in rounds]
            try:
                ingester.wait_until(enough, "segments to expire")
            finally:
                stop.set()
            for job in jobs:
                job.result()
        producers["clicks"].finish()
        self.assertEqual(
            client.rows("SELECT COUNT(*) FROM click IN web", STRONG), [(rounds[produce] * SITES,)]
        )


class LimitsTest(unittest.TestCase):
    ROWS = 200_000
    # Minutes of work: thousands of tests on each row, which no index answers.
    ENDLESS = "SELECT COUNT(*) FROM click WHERE " + " OR ".join(
        f"page LIKE '%no{n}%'" for n in range(20_000)
    )

    @classmethod
    def setUpClass(cls):
        config = clicks_config()
        config["groups"][0]["streams"][0]["index"] = {"page": "inverted"}
        cls.weir = cls.enterClassContext(Weir(**config))
        cls.weir.produce("clicks", (click(f"/p{n}", n, START + n) for n in range(cls.ROWS)))
        cls.weir.ingest()
        cls.client = HttpClient(cls.weir)

    def start(self, role="query-svc", **limits):
        self.weir.configure(query=limits)
        service = self.weir.start(role)
        self.addCleanup(service.stop)
        return service

    def test_a_query_ends_at_its_deadline(self):
        self.start(timeout="300ms")
        fractions = ", ".join(f"{n}.5" for n in range(100_000))
        for query in (self.ENDLESS, f"SELECT COUNT(*) FROM click WHERE size IN ({fractions})"):
            with refused(self, DEADLINE_EXCEEDED, "query.timeout"):
                self.client.rows(query)

    def test_a_query_ends_when_its_client_goes_and_holds_up_nothing_meanwhile(self):
        service = self.start("serve", timeout="1h")

        def wait_until_idle():
            def idle():
                before = service.cpu_seconds()
                time.sleep(0.5)
                return service.cpu_seconds() - before < 0.05

            service.wait_until(idle, "the query to end")

        body = json.dumps({"query": self.ENDLESS})
        with socket.create_connection(("127.0.0.1", self.weir.ports["http"])) as connection:
            head = f"POST /api/v1/bydbql/query HTTP/1.1\r\nContent-Length: {len(body)}"
            connection.sendall(f"{head}\r\n\r\n{body}".encode())
            busy = service.cpu_seconds() + 1
            service.wait_until(lambda: service.cpu_seconds() > busy, "the query to run")
            self.client.define(
                schemas.group("g"), schemas.measure("g", "m", ["k"], {"k": "int"}, {})
            )
            self.client.store([schemas.point("g", "m", START, [1])])
            self.weir.run("compact")
            self.assertEqual(self.client.rows("SELECT k FROM m"), [(START, 1)])
        wait_until_idle()
        with refused(self, DEADLINE_EXCEEDED, "Deadline"):
            GrpcClient(self.weir).call("BydbQLService/Query", {"query": self.ENDLESS}, timeout=1)
        wait_until_idle()

    def test_memory_is_limited_and_given_back_and_pages_shrink_to_fit(self):
        self.start(memory="4MiB")
        for query in (
            "SELECT page, COUNT(*) FROM click GROUP BY page",
            "SELECT page FROM click LIMIT 1000000",
            "SHOW TOP 1000000 FROM views",
        ):
            with (
                self.subTest(query=query),
                refused(self, RESOURCE_EXHAUSTED, "query.memory") as refusal,
            ):
                self.client.bydbql(query)
            self.assertEqual(refusal.exception.http_status, 429)
        rows = self.client.rows("SELECT size FROM click LIMIT 30000")
        self.assertEqual([size for _, size in rows], [*range(30_000)])

    def test_a_small_request_cannot_make_a_large_reply_or_endless_work(self):
        self.start(memory="4MiB")
        projection = {"tagFamilies": [{"name": "x" * 40_000, "tags": ["page"]}]}
        with refused(self, RESOURCE_EXHAUSTED, "query.memory"):
            self.client.elements("web", "click", [], projection=projection, limit=2000)
        with refused(self, INVALID_ARGUMENT, "values"):
            self.client.elements(
                "web",
                "click",
                ["page"],
                criteria={"condition": condition("size", "IN", [1] * 300_000)},
            )

    def test_the_newest_rows_and_a_rare_value_spare_most_of_the_scan(self):
        self.start()
        for rest in (
            "ORDER BY TIME DESC WITH QUERY_TRACE LIMIT 5",
            "WHERE size = 77 WITH QUERY_TRACE",
        ):
            reply = self.client.bydbql(f"SELECT page FROM click {rest}")
            reply.body = reply.body["streamResult"]
            self.assertLess(int(reply.facts("scan")["rows_read"]), self.ROWS / 2, rest)

    def test_criteria_may_be_deep_but_not_endless(self):
        self.start()

        def ask(client, depth):
            criteria = {"condition": condition("size", "EQ", 0)}
            for n in range(1, depth):
                sides = {"left": criteria, "right": {"condition": condition("size", "EQ", n)}}
                criteria = {"le": {"op": "LOGICAL_OP_OR", **sides}}
            return client.elements("web", "click", ["page"], criteria=criteria)

        self.assertEqual(len(ask(self.client, 40).points()), 40)
        with refused(self, INVALID_ARGUMENT, "deep"):
            ask(self.client, 300)


class OverflowTest(unittest.TestCase):
    def test_an_integer_sum_that_does_not_fit_is_an_error(self):
        weir = self.enterContext(Weir(**cpu_config()))
        weir.start("serve")
        weir.produce("cpu", [cpu("a", 2**63 - 1), cpu("b", 2**63 - 1), cpu("c", -(2**63))])
        client = HttpClient(weir)
        self.assertEqual(client.rows("SELECT SUM(load) FROM cpu", STRONG), [(2**63 - 2,)])
        with refused(self, OUT_OF_RANGE, "64-bit"):
            client.rows("SELECT SUM(load) FROM cpu WHERE load > 0")
        self.assertEqual(
            client.rows("SELECT SUM(load::float), MEAN(load) FROM cpu WHERE load > 0"),
            [(2.0**64, 2**63 - 1)],
        )
