"""Metrics, alert rules, the dashboard, health, logs and the overview."""

import json
import os
import re
import signal
import unittest

import yaml

from e2e.harness import kafka
from e2e.harness.api import INVALID_ARGUMENT, GrpcClient, HttpClient, refused
from e2e.harness.cluster import Cluster
from e2e.harness.logins import access, basic
from e2e.harness.metrics import Metrics
from e2e.harness.peers import Prometheus, output_of, program, promtool
from e2e.harness.times import START, rfc3339
from e2e.harness.weir import Weir, json_lines
from tools.loopback import request
from tools.paths import ROOT

ALERTS = ROOT / "examples/monitoring/alerts.yaml"
DASHBOARD = ROOT / "examples/monitoring/dashboard.json"
ODD_GROUP = 'a "b" \\ ü'
RULE = {"name": "pages", "stream": "click", "by": ["page"], "reduce": "count"}


def config(topic="clicks", rules=(RULE,), **more):
    source = {"topic": topic, "format": "json", "group": "web", "stream": "click", "timestamp": "t"}
    stream = {"name": "click", "entity": ["page"], "tags": {"page": "string", "n": "int"}}
    groups = [{"name": "web", "streams": [stream], "topn": list(rules)}, {"name": ODD_GROUP}]
    return {"sources": [source], "groups": groups, "checkpoint_interval": "100ms"} | more


def clicks(count):
    return [json.dumps({"t": START + 20 * n, "page": f"/{n % 7}", "n": n}) for n in range(count)]


def check_with_promtool(metrics):
    output_of(program("prometheus", "promtool"), "check", "metrics", input=metrics.text)


def expressions():
    rules = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
    panels = json.loads(DASHBOARD.read_text())["panels"]
    return [rule["expr"] for rule in rules], [t["expr"] for each in panels for t in each["targets"]]


def cause_a_merge(weir, process):
    def merged():
        weir.produce("clicks", clicks(1))
        return Metrics(weir).total("weir_merge_duration_seconds_count")

    process.wait_until(merged, "a merge")


class MetricsTest(unittest.TestCase):
    def test_they_agree_with_status_and_the_disk_and_outlive_the_ingester(self):
        weir = self.enterContext(Weir(**config()))
        weir.start("query-svc")
        self.assertEqual(Metrics(weir).total("weir_data_up"), 0)
        ingester = weir.start("ingest")
        weir.produce("clicks", [*clicks(30), "bad", "worse"])
        GrpcClient(weir).bydbql("SELECT * FROM click", {"weir-consistency": "strong"})
        request(weir.ports["http"], "/api/v1/bydbql/query", '{"query": "nonsense"}')
        weir.run("compact")

        metrics = Metrics(weir)
        check_with_promtool(metrics)
        parts = weir.parts("web")
        files = [path for part in parts for path in part.iterdir() if path.suffix != ".json"]
        files += weir.data_dir.glob("groups/web/*/sidx/*.seg")
        for name, labels, expected in (
            ("weir_rows_total", {"topic": "clicks"}, 30),
            ("weir_rejected_rows_total", {}, 2),
            ("weir_partition_committed_offset", {}, 32),
            ("weir_partition_lag", {}, 0),
            ("weir_partition_stuck", {}, 0),
            ("weir_group_rows", {"group": "web"}, 30),
            ("weir_group_parts", {"group": "web"}, len(parts)),
            ("weir_group_bytes", {"group": "web"}, sum(path.stat().st_size for path in files)),
            ("weir_rule_stale_windows", {"rule": "pages"}, 0),
            ("weir_request_duration_seconds_count", {"method": "BydbQLService/Query"}, 2),
            ("weir_request_duration_seconds_count", {"status": "400"}, 1),
            ("weir_ingester_up", {}, 1),
        ):
            self.assertEqual(metrics.total(name, **labels), expected, name)
        self.assertGreater(metrics.total("weir_commit_duration_seconds_count"), 1)
        self.assertGreater(metrics.total("weir_memory_used_bytes", share="series"), 0)
        self.assertAlmostEqual(
            metrics.total("weir_ingester_process_cpu_seconds_total"),
            ingester.cpu_seconds(),
            delta=0.5,
        )

        ingester.stop()
        metrics = Metrics(weir)
        self.assertEqual(
            [metrics.total("weir_ingester_up"), metrics.total("weir_rows_total")], [0, 30]
        )

    def test_the_windows_of_a_new_rule_are_stale_until_they_are_rebuilt(self):
        weir = self.enterContext(Weir(**config(rules=[])))
        weir.produce("clicks", clicks(30))
        weir.ingest()
        weir.configure(**config())
        # It applies the config, and rebuilds nothing.
        weir.run("reset", "--topic", "clicks", "--to", "latest")
        weir.start("query-svc")
        self.assertEqual(Metrics(weir).total("weir_rule_stale_windows"), 10)
        weir.run("compact")
        self.assertEqual(Metrics(weir).total("weir_rule_stale_windows"), 0)

    def test_prometheus_scrapes_with_a_login_and_every_panel_has_data(self):
        weir = self.enterContext(Weir(**config(access=access(anonymous="read"))))
        cause_a_merge(weir, weir.start("serve"))
        names = Metrics(weir).names | {"weir_replica_live", "weir_replica_lag"}
        names |= {"weir_topic_missing", "weir_column_always_null"}
        alerts, panels = expressions()
        self.assertLessEqual(
            set(re.findall(r"(?:weir|process)_\w+", " ".join(alerts + panels))), names
        )
        listed = set(
            re.findall(r"`((?:weir|process)_\w+)`", (ROOT / "docs/operations.md").read_text())
        )
        stems = {
            re.sub("_(bucket|sum|count)$|^weir_ingester_(?=process)", "", name) for name in names
        }
        self.assertEqual(listed - {"weir_ingester_"}, stems)

        weir.configure(access=access(password="scrape"))
        weir.run("reload")
        job = {
            "job_name": "weir",
            "scrape_interval": "200ms",
            "basic_auth": {"username": "reader", "password": "scrape"},
            "static_configs": [{"targets": [f"127.0.0.1:{weir.ports['http']}"]}],
        }
        prometheus = Prometheus(self, {"scrape_configs": [job], "rule_files": [str(ALERTS)]})
        for panel in panels:
            promql = panel.replace("$job", "weir").replace("$__rate_interval", "1m")
            prometheus.process.wait_until(lambda promql=promql: prometheus.query(promql), promql)
        self.assertEqual([alert for alert in alerts if prometheus.query(alert)], [])
        self.assertEqual(
            request(weir.ports["http"], "/metrics", None, basic("writer", "scrape")).status, 403
        )

    def test_the_alert_rules_are_accepted_and_fire_when_they_should(self):
        self.assertIn("SUCCESS", promtool("check", "rules", "--lint=all", "--lint-fatal", ALERTS))
        self.assertIn("SUCCESS", promtool("test", "rules", ROOT / "tests/e2e/alert_cases.yaml"))

    @kafka.needs_real_kafka
    def test_each_node_of_a_cluster_reports_all_of_it(self):
        topic = kafka.Topic("clicks")
        cluster = self.enterContext(
            Cluster("ab", **config(topic.name, access={"secret": "s"}))
        ).start()
        topic.deal([*clicks(30), "bad"])
        self.assertEqual(cluster.rows("a", "SELECT COUNT(*) FROM click"), [(30,)])
        for name in "ab":
            cluster.wait_until(
                lambda name=name: Metrics(cluster[name]).total("weir_group_rows") == 30,
                "the commits",
            )
            metrics = Metrics(cluster[name])
            check_with_promtool(metrics)
            self.assertEqual(
                [metrics.total("weir_rows_total"), metrics.total("weir_replica_live")], [30, 6]
            )
            self.assertGreater(metrics.total("weir_memory_budget_bytes"), 0)
            cluster[name].run("health")
        client = HttpClient(cluster["b"])
        overview = client.call("TableService/Overview", {}).body
        self.assertEqual(overview["resources"][0]["last"], rfc3339(START + 29 * 20))
        self.assertEqual(
            len(client.call("TableService/DeadLetters", {"newest": 5}).body["rows"]), 1
        )
        cluster.stop("a")
        self.assertEqual(Metrics(cluster["b"]).total("weir_replica_live", node="a"), 0)


class HealthAndLogTest(unittest.TestCase):
    def test_health_asks_each_service(self):
        weir = self.enterContext(Weir(**config()))
        self.assertIn("no ingester answers", weir.run("health", status=1).stderr)
        self.assertIn("no query service", weir.run("health", "query-svc", status=1).stderr)
        weir.start("query-svc")
        self.assertIn("not ready", weir.run("health", "query-svc", status=1).stderr)
        ingester = weir.start("ingest")
        weir.run("health")
        ingester.stop()
        weir.run("health", "query-svc")
        weir.run("health", "ingest", status=1)

    def test_every_line_is_json_and_a_flood_is_cut(self):
        weir = self.enterContext(Weir(**config(logging={"format": "json"}, access=access())))
        service = weir.start("serve")
        weir.produce("clicks", clicks(3))
        weir.run("query", "SHOW TABLES", "--strong")
        weir.run("replay", "--topic", "clicks", "--from", "earliest")
        for _ in range(30):
            request(weir.ports["http"], "/metrics", None, basic("admin", "guess"))
        weir.config_path.write_text('"a\\nb": 1')
        service.signal(signal.SIGHUP)
        service.wait_until(lambda: "keeping the running config" in service.log(), "the warning")
        service.stop()
        lines = json_lines(service.log())
        for line in lines:
            self.assertLessEqual({"time", "level", "message", "thread"}, line.keys())
        refusals = [
            (line["level"], line["user"], line["client"]) for line in lines if "user" in line
        ]
        self.assertEqual(set(refusals), {("warning", "admin", "127.0.0.1")})
        self.assertLess(len(refusals), 4)
        self.assertEqual(
            [line["command"] for line in lines if "command" in line], ["replay --topic clicks"]
        )

    def test_a_fatal_error_is_json_too(self):
        weir = self.enterContext(Weir(logging={"format": "json", "level": "warning"}))
        first = weir.start("query-svc")
        (line,) = json_lines(weir.run("query-svc", status=1).stderr)
        self.assertEqual((line["level"], first.log()), ("error", ""))
        self.assertIn("it is in use", line["message"])


class ConsoleRequestsTest(unittest.TestCase):
    def start(self, lines, **more):
        self.weir = self.enterContext(Weir(**config(**more)))
        self.weir.produce("clicks", lines)
        self.weir.start("serve")
        self.weir.run("query", "SHOW TABLES", "--strong")
        return HttpClient(self.weir)

    def test_a_ranking_by_steps_is_a_ranking_of_each_step(self):
        client = self.start(clicks(100))
        ends = {"from": rfc3339(START + 60), "to": rfc3339(START + 1500)}
        ask = {"rule": "pages", "n": 3, "stepNs": 300 * 10**9} | ends
        rows = client.call("TableService/Top", ask).body["rows"]
        expected = []
        for first in range(START, START + 1500, 300):
            own = [rfc3339(max(first, START + 60)), rfc3339(first + 300)]
            ranking = self.weir.top("pages", "-n", 3, "--from", own[0], "--to", own[1])
            expected += [[own[0], key["page"], str(key["value"])] for key in ranking]
        self.assertEqual([[next(iter(c.values())) for c in row["cells"]] for row in rows], expected)
        with refused(self, INVALID_ARGUMENT, "multiple"):
            client.call("TableService/Top", ask | {"stepNs": 90 * 10**9})
        with refused(self, INVALID_ARGUMENT, "at most 1000"):
            client.call("TableService/Top", {"rule": "pages", "stepNs": 60 * 10**9})

    def test_the_newest_dead_letters_come_from_several_files(self):
        client = self.start(["first"], limits={"dead_letters": "48KiB"})
        for burst in range(12):
            self.weir.produce(
                "clicks",
                [f"bad {burst} {n} {os.urandom(300).hex()}" for n in range(8)],
                "--partition",
                0,
            )
            self.weir.run("query", "SHOW TABLES", "--strong")
            client.commit()
        self.assertGreater(len(list(self.weir.data_dir.glob("dead-letters/*"))), 2)
        offsets = [letter["offset"] for letter in self.weir.read("dead-letters")]
        for count in (1, 8, 30, 1000):
            rows = client.call("TableService/DeadLetters", {"newest": count}).body["rows"]
            self.assertEqual([int(row["cells"][2]["integer"]) for row in rows], offsets[-count:])

    def test_the_filter_of_a_rule_as_text_chooses_the_rows_that_it_ranks(self):
        odd = "it's \\ `x`\n"
        filters = [
            {"page": odd},
            {"page": ["/1", None], "n": {"ge": 8, "lt": 90}},
            {"page": {"ne": None}},
            {"page": {"not_in": ["/2", odd]}, "n": {"ne": 5, "gt": -1, "le": 70}},
        ]
        rules = [RULE | {"name": f"r{n}", "filter": each} for n, each in enumerate(filters)]
        more = [json.dumps({"t": START, "page": page, "n": 9}) for page in (odd, None)]
        client = self.start(clicks(100) + more, rules=rules)
        shown = client.call("TableService/Overview", {}).body["rules"]
        self.assertEqual(len(shown), len(filters))
        for rule in shown:
            counted = client.rows(
                f"SELECT page, COUNT(*) FROM click WHERE {rule['filter']} GROUP BY page"
            )
            self.assertTrue(counted)
            self.assertEqual(dict(counted), self.weir.values(rule["name"], "page"), rule["filter"])
