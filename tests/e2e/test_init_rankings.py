"""The first ranking of `weir init` is worth seeing, or init refuses and names the cause."""

import json
import random
from collections import Counter

from e2e.harness.init_case import InitCase
from e2e.harness.shared import shared_path
from e2e.harness.weir import run_weir

START = 1_770_000_000


def json_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def rule_of(weir):
    (rule,) = weir.config["groups"][0]["topn"]
    return rule["by"][0], rule.get("field"), rule["reduce"]


class InitRankingTest(InitCase):
    def test_a_number_that_few_rows_have_is_not_ranked(self):
        rows = [{"ts": START + n, "kind": kind} for n, kind in enumerate("aababaac")]
        rows[-1]["extra"] = {"amount": 240}
        self.assertEqual(
            self.ranking(self.load("t.json", json_lines(rows))), [("a", 5), ("b", 2), ("c", 1)]
        )

    def test_a_label_beside_a_longer_one_is_kept(self):
        labels = [{"tier": tier, "tier.example.com/owner": "ops"} for tier in "aab"]
        weir = self.load("t.json", json_lines({"labels": each} for each in labels))
        self.assertEqual(self.ranking(weir), [("a", 2), ("b", 1)])
        self.assertEqual(weir.total("unmapped"), 0)

    def test_json_inside_a_string_gets_columns(self):
        details = [json.dumps({"user": user, "amount": 2}) for user in "aab"]
        weir = self.load("t.json", json_lines({"detail": detail} for detail in details))
        self.assertEqual(self.ranking(weir), [("a", 4), ("b", 2)])

    def test_rows_without_a_time_decide_no_types(self):
        text = "day,shop,amount\n,,EUR\n2026-01-05,a,1.5\n2026-01-06,b,4\n2026-01-07,a,1\n"
        weir = self.load("t.csv", text, rejected=1)
        self.assertEqual(self.ranking(weir), [("b", 4), ("a", 2.5)])
        self.assertIn("1 of the rows would be dead letters", weir.told)

    def test_a_flag_is_neither_the_key_nor_the_entity(self):
        rng = random.Random(1)
        trips = [
            {
                "VendorID": rng.randint(1, 2),
                "pickup_datetime": START + rng.randrange(86_400),
                "store_and_fwd_flag": rng.choice("NNNY"),
                "PULocationID": rng.randint(1, 9),
                "payment_type": rng.randint(1, 3),
                "tip_amount": rng.randrange(5),
                "total_amount": rng.randrange(5, 900),
            }
            for _ in range(200)
        ]
        weir = self.load("trips.json", json_lines(trips))
        totals = Counter()
        for trip in trips:
            totals[trip["PULocationID"]] += trip["total_amount"]
        self.assertEqual(self.ranking(weir), totals.most_common())
        self.assertEqual(weir.config["groups"][0]["streams"][0]["entity"], ["pulocation_id"])

        names = ("pickup_datetime", "store_and_fwd_flag", "total_amount")
        weir = self.load("trips.json", json_lines({k: trip[k] for k in names} for trip in trips))
        self.assertNotIn("entity", weir.config["groups"][0]["streams"][0])
        self.assertEqual(self.ranking(weir)[0][-1], max(trip["total_amount"] for trip in trips))

    def test_a_counter_is_not_summed_and_a_key_with_one_value_is_not_ranked(self):
        def status(step, host, rate):
            return {
                "timestamp": (START + step * step) * 1000,
                "address": host,
                "connections": {"accepted": 500 + rate * step, "active": 1 + step * 7 % 11},
                "requests": {"total": 9000 + 3 * rate * step},
            }

        one = [status(step, "10.0.0.1", 10) for step in range(11)]
        weir = self.load("status.json", json_lines(one))
        self.assertNotIn("topn", weir.config["groups"][0])
        self.assertEqual([row["active"] for row in weir.read(*weir.ranking)], [*range(11, 1, -1)])

        other = [status(step, "10.0.0.2", 20) for step in range(11)]
        weir = self.load("status.json", json_lines(one + other))
        self.assertEqual(self.ranking(weir), [("10.0.0.2", 9600), ("10.0.0.1", 9300)])

    def test_what_weir_cannot_read_is_refused_with_a_remedy(self):
        visit = '10.0.0.1 - - [05/Jan/2026:10:00:00 +0000] "GET / HTTP/1.1" 200 5 "-" "A (B, C)"\n'
        change = {"op": "c", "before": None, "source": {"connector": "x"}}
        for content, cause in (
            (visit * 3, "plain text"),
            ("just some words\nand more\n", "plain text"),
            ("#separator \\x09\n#fields\tts\tuid\n#types\ttime\tstring\n1.5\ta\n", "zeek-cut"),
            ("# HELP up Whether it is.\n# TYPE up gauge\nup 1\n", "remote write"),
            (json_lines([change | {"after": '{"n": 1}'}]), "ExtractNewDocumentState"),
            (json_lines([change | {"after": {"id": 1, "price": "BNI="}}]), "decimal.handling.mode"),
            (json.dumps({f"key{n}": {"n": n} for n in range(400)}), "its keys are data"),
        ):
            told = self.refusal(content)
            self.assertIn(cause, told)
            self.assertNotIn("Avro", told)


# By file: the rule's key, number and reducer, or words of the refusal. The series have no key,
# and test_init.py checks their highest rows.
PUBLIC_FILES = {
    "events/earthquakes.ndjson.gz": ("net", None, "count"),
    "events/wildlife-strikes.ndjson.gz": ("airport_name", "cost_total", "sum"),
    "line-protocol/cases.json": "its keys are data",
    "line-protocol/gateway-prometheus.lp.gz": (
        "path",
        "http_api_request_duration_seconds_sum",
        "max",
    ),
    "line-protocol/telegraf-host.lp.gz": ("cpu", "usage_user", "mean"),
    "logs/postgres-autovacuum.log.gz": "plain text",
    "logs/postgres-autovacuum.ndjson.gz": ("session_id", None, "count"),
    "otlp/demo-traces.ndjson.gz": ("name", "duration", "mean"),
    "otlp/example-events.json": ("service", None, "count"),
    "otlp/example-logs.json": ("service", None, "count"),
    "otlp/example-metrics.json": ("service", "count", "sum"),
    "otlp/example-trace.json": ("service", "duration", "mean"),
    "otlp/hotrod-trace.json": ("name", "duration", "mean"),
    "otlp/httpd-error-logs.json": ("body.severity", None, "count"),
    "otlp/rabbitmq-metrics.json.gz": ("attributes.kind", "value", "max"),
    "prometheus/node-exporter-write-v1.pb.gz": ("device", "value", "max"),
    "prometheus/node-exporter.prom.gz": "remote write",
    "prometheus/prometheus-server.prom.gz": "remote write",
    "tsm/telegraf-host.tsm.gz": "weir import",
}

# By file: the lines of the first ranking, or words of the refusal.
SMALL_FILES = {
    "compact-hour-time/input.jsonl": [("b", 4), ("a", 2)],
    "debezium-schemaless-decimal/input.jsonl": "decimal.handling.mode",
    "debezium-toast-placeholder/input.jsonl": [("new", 1)],
    "debezium-truncate/input.jsonl": [("c", 1)],
    "debezium-unwrap-deleted-flag/input.jsonl": [("b", 1)],
    "init-debezium-mongodb/input.jsonl": "ExtractNewDocumentState",
    "init-debezium-sums-updates/input.jsonl": [("b", 255), ("a", 100)],
    "init-drops-app-label/input.jsonl": [("a", 2), ("b", 2)],
    "init-plain-access-log/access.log": "plain text",
    "init-ranks-by-sparse-field/input.jsonl": [("like", 8), ("post", 3), ("status", 1)],
    "init-units-row-retypes/input.csv": [("Berlin", 13.75), ("Paris", 3.25)],
    "init-zeek-tsv/conn.log": "Zeek",
    "json-in-a-string/input.jsonl": [("ann", 1)],
    "lone-surrogate/input.jsonl": [("cut \ufffd", 1), ("ok 😀", 1)],
    "property-filter-keeps-stale-row/input.jsonl": [("pending", 1), ("shipped", 1)],
    "property-id-from-key-tombstone/input.jsonl": [("kept", 1)],
    "property-registry-key/input.bin": "--registry",
}


class InitPublicFilesTest(InitCase):
    def test_each_public_file_is_ranked_or_refused(self):
        for name, expected in PUBLIC_FILES.items():
            path = shared_path(f"data/{name}")
            with self.subTest(name):
                if isinstance(expected, str):
                    self.assertIn(expected, run_weir("init", path, status=1).stderr)
                    continue
                weir = self.follow(path)
                self.assertEqual(rule_of(weir), expected)
                self.assertEqual(weir.total("rejected"), 0)
                self.assertGreater(self.ranking(weir)[0][-1], 0)

    def test_each_small_file_is_ranked_or_refused(self):
        for name, expected in SMALL_FILES.items():
            path = shared_path(f"faults/{name}")
            with self.subTest(name):
                if isinstance(expected, str):
                    self.assertIn(expected, run_weir("init", path, status=1).stderr)
                else:
                    self.assertEqual(self.ranking(self.follow(path)), expected)
