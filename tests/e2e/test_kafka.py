"""How weir reads a topic: codecs, transactions, offsets and properties."""

import time
import unittest

from e2e.harness import kafka
from e2e.harness.metrics import Metrics
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START, rfc3339
from e2e.harness.weir import Weir


class KafkaTest(unittest.TestCase):
    def setUp(self):
        self.topic = kafka.Topic("clicks")
        self.weir = self.enterContext(
            Weir(kafka={"brokers": kafka.brokers()}, **clicks_config(self.topic.name))
        )

    def views(self):
        return self.weir.values("views", "page")

    def status(self, partition=0):
        (found,) = [row for row in self.weir.read("status") if row["partition"] == partition]
        return found

    def begin_transaction(self, page, count):
        """Returns the producer, with its records on the broker and its transaction open."""
        client = kafka.producer(transactional_id=kafka.unique_name("writer"))
        client.init_transactions(kafka.TIMEOUT_SECONDS)
        client.begin_transaction()
        for _ in range(count):
            client.produce(self.topic.name, click(page), partition=0)
        self.assertEqual(client.flush(kafka.TIMEOUT_SECONDS), 0)
        return client

    def test_reads_every_codec(self):
        codecs = ("none", "gzip", "snappy", "lz4", "zstd")
        for codec in codecs:
            self.topic.send([click(codec, size) for size in range(500)], codec=codec)
        self.weir.ingest()
        self.assertEqual(self.views(), dict.fromkeys(codecs, 500))
        self.assertEqual(self.weir.values("bytes", "page"), dict.fromkeys(codecs, sum(range(500))))

    @kafka.needs_real_kafka
    def test_skips_aborted_transactions_and_reaches_an_end_that_holds_no_record(self):
        self.begin_transaction("/aborted", 7).abort_transaction()
        self.begin_transaction("/committed", 5).commit_transaction()
        self.begin_transaction("/aborted", 3).abort_transaction()
        end = 7 + 5 + 3 + 3  # Each transaction ends in a marker.
        self.topic.wait_for_stable_offset(0, end)

        self.weir.ingest()
        self.assertEqual(self.views(), {"/committed": 5})
        status = self.status()
        self.assertEqual([status[key] for key in ("offset", "lag", "rejected")], [end, 0, 0])

    @kafka.needs_real_kafka
    def test_reads_an_open_transaction_only_once_it_commits(self):
        self.topic.send([click("/plain")])
        writer = self.begin_transaction("/pending", 4)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/plain": 1})

        writer.commit_transaction()
        self.topic.wait_for_stable_offset(0, 1 + 4 + 1)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/plain": 1, "/pending": 4})

    @kafka.needs_real_kafka
    def test_lag_and_deletes_count_the_records_behind_an_open_transaction(self):
        writer = self.begin_transaction("/pending", 1)
        self.topic.send([click("/private", site="u1")] * 5)
        serve = self.weir.start("serve")
        self.assertEqual(self.status()["lag"], 6)
        serve.wait_until(lambda: Metrics(self.weir).total("weir_partition_lag") == 6, "the lag")
        self.weir.run("delete", "--group", "web", "--name", "click", "--where", "site=u1")

        writer.commit_transaction()
        self.topic.send([click("/later", site="u1")])
        serve.wait_until(lambda: self.status()["offset"] == 8, "the records")
        self.assertEqual(self.views(), {"/pending": 1, "/later": 1})

    @kafka.needs_real_kafka
    def test_a_replay_by_time_finds_records_whose_timestamps_are_out_of_order(self):
        now = int(time.time()) - 7200
        for size, seconds in enumerate((0, 3600, 10, 20, 3700), 1):
            record = click(f"/{seconds}", size).encode()
            self.topic.send_record(record, timestamp=(now + seconds) * 1000)
        self.weir.ingest()
        self.weir.configure(**clicks_config(self.topic.name, columns={"size": "$offset"}))
        span = ("--from", rfc3339(now), "--to", rfc3339(now + 1800))
        done = self.weir.run("replay", "--topic", self.topic.name, *span)
        self.assertIn("also has 1 record from other times", done.stderr)
        self.assertEqual(
            self.weir.values("bytes", "page"), {"/0": 0, "/3600": 1, "/10": 2, "/20": 3, "/3700": 5}
        )

    def test_resumes_where_it_stopped(self):
        self.topic.deal([click("/a")] * 30)
        self.weir.ingest()
        self.weir.ingest()
        self.topic.deal([click("/b")] * 12)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 30, "/b": 12})
        self.assertEqual(self.status(1)["rows"], 14)

    def test_an_empty_topic_is_at_its_end(self):
        self.weir.ingest()
        self.assertEqual(self.views(), {})

    def test_start_latest_skips_only_what_came_before_the_first_start(self):
        self.weir.configure(**clicks_config(self.topic.name, start="latest"))
        self.topic.deal([click("/old")] * 6)
        self.weir.ingest()
        self.topic.deal([click("/new")] * 9)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/new": 9})

    def test_a_record_sent_after_a_reload_lies_beyond_a_new_sources_latest(self):
        ingester = self.weir.start("ingest")
        added = kafka.Topic("added")
        added.deal([click("/old")] * 6)
        self.weir.configure(**clicks_config(added.name, start="latest"))
        self.weir.run("reload")
        added.deal([click("/new")] * 9)
        ingester.wait_until(lambda: self.views() == {"/new": 9}, "the new records")

    def test_reports_offsets_to_the_default_group_after_a_checkpoint(self):
        self.weir.configure(checkpoint_interval="100ms")
        ingester = self.weir.start("ingest")
        self.topic.deal([click("/a")] * 10)
        ingester.wait_until(lambda: self.topic.group_offsets("weir") == [4, 3, 3], "group offsets")
        self.assertEqual([self.status(each)["committed"] for each in range(3)], [4, 3, 3])

    def test_group_offsets_never_decide_what_is_read(self):
        group = kafka.unique_name("dashboard")
        self.weir.configure(kafka={"brokers": kafka.brokers(), "group": group})
        self.topic.send([click("/a")] * 10)
        self.topic.set_group_offset(group, 0, 8)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 10})
        self.assertEqual(self.topic.group_offsets(group)[0], 10)

        self.topic.set_group_offset(group, 0, 2)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 10})

    def test_a_source_without_a_timestamp_takes_the_records(self):
        config = clicks_config(self.topic.name)
        del config["sources"][0]["timestamp"]
        self.weir.configure(**config)
        # The record's time is recent, so the broker's retention leaves it alone.
        minute = int(time.time()) // 60 * 60 - 600
        self.topic.send_record(click("/a", time=START), timestamp=minute * 1000 + 1500)
        self.weir.ingest()
        self.assertEqual(
            self.weir.top("views", "--windows"),
            [{"window": rfc3339(minute), "page": "/a", "value": 1}],
        )

    def test_produce_writes_to_kafka(self):
        self.weir.produce(self.topic.name, [click("/a")] * 3, "--partition", 2)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 3})
        self.assertEqual(self.status(2)["offset"], 3)

    def test_properties_reach_librdkafka(self):
        self.weir.configure(kafka={"brokers": kafka.brokers(), "properties": {"no.such.knob": "1"}})
        self.assertIn("no.such.knob", self.weir.run("ingest", "--until-end", status=1).stderr)
