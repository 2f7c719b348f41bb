"""A replay under a mended config gives what a clean ingest gives."""

import functools
import json
import random
import signal
import time
import unittest

from e2e.harness import kafka
from e2e.harness.api import HttpClient
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import DAY, START, rfc3339
from e2e.harness.weir import Weir
from tools.waiting import wait_until


def config_for(topic, kind, timestamp):
    columns = {"host": "string", "zone": "string"}
    resource = {"name": "load", "entity": ["host"], "tags": columns | {"value": "int"}}
    if kind == "measure":
        resource |= {"tags": columns, "fields": {"value": "int"}}
    rules = [
        {"name": how, kind: "load", "field": "value", "by": ["host"], "window": "1h", "reduce": how}
        for how in ("sum", "count", "last")
    ]
    source = {"topic": topic, "format": "json", "group": "g", kind: "load", "timestamp": timestamp}
    return {"sources": [source], "groups": [{"name": "g", f"{kind}s": [resource], "topn": rules}]}


def records(count, seed=1):
    """`created` has three values, so rows overwrite under it, and some rows lack it."""
    rng = random.Random(seed)
    for _ in range(count):
        row = {"host": f"h{rng.randrange(20)}", "zone": "z", "value": rng.randrange(100)}
        row["time"] = START + 60 * rng.randrange(3000)
        if rng.random() < 0.95:
            row["created"] = START + DAY * rng.randrange(3)
        yield json.dumps(row) if rng.random() < 0.99 else "not json"


def everything(weir):
    counters = ("partition", "offset", "rows", "rejected")
    state = {how: weir.top(how, "--windows", "-n", 100) for how in ("sum", "count", "last")}
    state["status"] = [[row[name] for name in counters] for row in weir.read("status")]
    return state | {"letters": weir.read("dead-letters")}


def stored_rows(weir):
    weir.run("compact")
    return sorted(json.dumps(row) for part in weir.parts("g") for row in weir.read("dump", part))


class MendedMappingTest(unittest.TestCase):
    def check(self, kind, merged, running):
        topic = kafka.Topic("load")
        brokers = {"brokers": kafka.brokers()}
        weir = self.enterContext(Weir(kafka=brokers, **config_for(topic.name, kind, "created")))
        for seed in range(2):
            topic.deal(list(records(1500, seed)))
            weir.ingest()
        if merged:
            weir.run("compact")
        clean = self.enterContext(Weir(kafka=brokers, **config_for(topic.name, kind, "time")))
        clean.ingest()
        self.assertNotEqual(everything(weir), everything(clean))

        if running:
            weir.start("serve")
        weir.configure(**config_for(topic.name, kind, "time"))
        for _ in range(2):
            weir.run("replay", "--topic", topic.name, "--from", "earliest")
            self.assertEqual(everything(weir), everything(clean))
        self.assertEqual(stored_rows(weir), stored_rows(clean))
        if running and kind == "measure":
            clean.start("serve")
            mended, expected = (
                HttpClient(each).query("g", "load", ["host"], ["value"], limit=9999).points()
                for each in (weir, clean)
            )
            self.assertEqual(mended, expected)
            self.assertGreater(len(mended), 500)

    def test_a_stream(self):
        self.check("stream", merged=False, running=False)

    def test_a_merged_stream_through_the_ingester(self):
        self.check("stream", merged=True, running=True)

    def test_a_measure_through_the_ingester(self):
        self.check("measure", merged=False, running=True)

    def test_a_merged_measure(self):
        self.check("measure", merged=True, running=False)


class ReplayTest(unittest.TestCase):
    """The mended config reads `page` from `site`, so a replayed row shows as the page "shop"."""

    def setUp(self):
        self.topic = kafka.Topic("clicks")
        self.weir = self.enterContext(
            Weir(kafka={"brokers": kafka.brokers()}, **clicks_config(self.topic.name))
        )

    def mend(self):
        self.weir.configure(**clicks_config(self.topic.name, columns={"page": "site"}))

    def replay(self, *options):
        return self.weir.read("replay", "--topic", self.topic.name, *options)

    def views(self, rule="views"):
        return self.weir.values(rule, "page")

    def test_one_partition_is_replayed_and_the_others_are_left_alone(self):
        self.topic.deal([click("/a")] * 30)
        self.weir.ingest()
        self.mend()
        (done,) = self.replay("--partition", 1, "--from", 2, "--to", 6)
        self.assertEqual(
            [done[key] for key in ("from", "to", "old_rows", "new_rows")], [2, 6, 4, 4]
        )
        self.assertEqual(self.views(), {"/a": 26, "shop": 4})

    @kafka.needs_real_kafka
    def test_a_time_resolves_to_offsets_which_a_dry_run_shows(self):
        first = int(time.time()) - 1000
        for second in range(5):
            self.topic.send_record(click("/a"), timestamp=(first + second) * 1000)
        self.weir.ingest()
        self.mend()
        times = ("--from", rfc3339(first + 1), "--to", rfc3339(first + 3))
        root = (self.weir.data_dir / "root").read_bytes()
        preview = self.replay(*times, "--dry-run")
        self.assertEqual([preview[0][key] for key in ("from", "to", "old_rows")], [1, 3, 2])
        self.assertEqual((self.weir.data_dir / "root").read_bytes(), root)
        self.assertEqual(self.replay(*times), preview)
        self.assertEqual(self.views(), {"/a": 3, "shop": 2})

    def test_records_that_are_not_read_yet_are_left_to_the_ingester(self):
        self.topic.send([click("/a")] * 3)
        self.weir.ingest()
        self.topic.send([click("/b")] * 2)
        self.replay("--from", "earliest", "--to", "latest")
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 3, "/b": 2})

    def test_a_backfill_leaves_the_first_group_and_a_switch_to_it_repeats_nothing(self):
        self.topic.deal([click("/a")] * 6 + ["bad"])
        self.weir.ingest()
        self.topic.deal([click("/b")] * 3)
        config = clicks_config(self.topic.name)
        groups = [*config["groups"], config["groups"][0] | {"name": "copy"}]
        self.weir.configure(groups=groups)
        for _ in range(2):
            self.replay("--from", "earliest", "--into", "copy")
        self.assertEqual(self.views("web/views"), {"/a": 6})
        self.assertEqual(self.views("copy/views"), {"/a": 6, "/b": 3})
        self.assertEqual(len(self.weir.read("dead-letters")), 1)
        self.assertEqual(len(self.weir.read("dead-letters", "--into", "copy")), 1)

        self.topic.deal([click("/c")] * 2)
        self.weir.configure(sources=[config["sources"][0] | {"group": "copy"}])
        self.weir.ingest()
        self.assertEqual(self.views("copy/views"), {"/a": 6, "/b": 3, "/c": 2})

    @kafka.needs_real_kafka
    def test_a_range_that_has_expired_is_refused_and_its_rows_stay(self):
        self.topic.send([click("/a")] * 10)
        self.weir.ingest()
        self.topic.expire(0, 4)
        self.mend()
        refusal = self.weir.run("replay", "--topic", self.topic.name, "--from", 0, status=1)
        self.assertIn("no longer holds offset 0", refusal.stderr)
        self.replay("--from", "earliest")
        self.assertEqual(self.views(), {"/a": 4, "shop": 6})

    @kafka.needs_real_kafka
    def test_rows_of_records_that_were_compacted_away_stay(self):
        settings = {
            "cleanup.policy": "compact",
            "min.cleanable.dirty.ratio": "0",
            "segment.ms": "1",
        }
        self.topic = kafka.Topic("compacted", settings | {"min.compaction.lag.ms": "600000"})
        self.weir.configure(**clicks_config(self.topic.name))
        for key in "aaabc":
            self.topic.send_record(click(f"/{key}"), key=key)
        self.weir.ingest()
        self.topic.reconfigure(settings)
        self.topic.wait_for_offsets(0, [2, 3, 4])
        self.mend()
        self.assertEqual(self.replay("--from", "earliest")[0]["kept_rows"], 2)
        self.assertEqual(self.views(), {"/a": 2, "shop": 3})

    def test_another_config_than_the_ingesters_is_refused(self):
        self.topic.send([click("/a")])
        self.weir.ingest()
        self.weir.start("ingest")
        self.weir.config_path = self.weir.directory / "other.yaml"
        self.mend()
        refusal = self.weir.run("replay", "--topic", self.topic.name, "--from", 0, status=1)
        self.assertIn("weir.yaml, which has other sources or groups", refusal.stderr)

    def test_a_config_that_the_data_cannot_follow_leaves_the_ingester_running(self):
        ingester = self.weir.start("ingest")
        config = clicks_config(self.topic.name)
        config["groups"][0]["streams"][0]["entity"] = ["page"]
        self.weir.configure(**config)
        self.assertIn("entity", self.weir.run("reload", status=1).stderr)
        self.topic.send([click("/a")])
        ingester.wait_until(lambda: self.views() == {"/a": 1}, "the row")

    def test_mistakes_are_named(self):
        self.topic.send([click("/a")])
        self.weir.ingest()
        for status, cause, options in [
            (1, "nope", ["--topic", "nope", "--from", 0]),
            (1, "partitions 0 to", ["--topic", self.topic.name, "--from", 0, "--partition", 9]),
            (1, "nope", ["--topic", self.topic.name, "--from", 0, "--into", "nope"]),
            (2, "yesterday", ["--topic", self.topic.name, "--from", "yesterday"]),
        ]:
            self.assertIn(cause, self.weir.run("replay", *options, status=status).stderr)


class KilledReplayTest(unittest.TestCase):
    def test_a_kill_leaves_the_old_rows_or_the_new(self):
        weir = self.enterContext(Weir(memory="16MiB", **clicks_config()))
        total = 150_000
        weir.produce("clicks", (click("/a", n, START + n) for n in range(total)))
        weir.ingest()
        command = ("replay", "--topic", "clicks", "--from", "earliest")
        began = time.monotonic()
        weir.run(*command)
        seconds = time.monotonic() - began

        def kill_a_replay(in_ingester, delay=None):
            """Kills after the delay, or else at the first new part. True if the old rows stay."""
            (page,) = weir.values("views", "page")
            path, target = ("site", "shop") if page == "/a" else ("page", "/a")
            weir.configure(**clicks_config(columns={"page": path}))
            ingester = weir.start("ingest") if in_ingester else None
            parts, replay = set(weir.parts("web")), weir.spawn(*command)
            if delay is None:
                (ingester or replay).signal_when(
                    lambda: set(weir.parts("web")) - parts, signal.SIGKILL
                )
            else:
                time.sleep(delay)
                (ingester or replay).kill()
            replay.kill()
            views = weir.values("views", "page")
            self.assertIn(views, [{page: total}, {target: total}])
            return page in views

        # The check holds wherever these kills fall.
        for attempt in range(8):
            kill_a_replay(attempt % 2, seconds * (attempt + 1) / 7)
        for in_ingester in (False, True):
            wait_until(functools.partial(kill_a_replay, in_ingester), "an interrupted replay")
        (old,) = weir.values("views", "page")
        weir.run(*command)
        self.assertEqual(weir.values("views", "page"), {"shop" if old == "/a" else "/a": total})
        weir.run("verify")
