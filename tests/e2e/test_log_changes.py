"""The log changes under the consumer: weir says so, and resets only when told to."""

import os
import signal
import subprocess
import unittest

from e2e.harness import kafka
from e2e.harness.broker import Broker
from e2e.harness.samples import click, clicks_config
from e2e.harness.weir import Weir
from tools.paths import BUILD_DIR


class LogCase(unittest.TestCase):
    def open(self, topic, **source):
        self.topic = topic
        config = clicks_config(topic.name, **source)
        brokers = {"brokers": topic.brokers}
        self.weir = self.enterContext(Weir(kafka=brokers, checkpoint_interval="100ms", **config))

    def views(self):
        return self.weir.values("views", "page")

    def problems(self):
        rows = self.weir.read("status")
        return {row["partition"]: row["problem"] for row in rows if row["problem"]}

    def reset(self, *options, status=0):
        return self.weir.run("reset", "--topic", self.topic.name, *options, status=status)

    def refusal(self):
        return self.weir.run("ingest", "--until-end", status=1).stderr


@kafka.needs_real_kafka
class LogChangesTest(LogCase):
    def setUp(self):
        self.open(kafka.Topic("clicks"))
        self.topic.deal([click("/a")] * 9)
        self.weir.ingest()

    def expire_unread(self):
        self.topic.deal([click("/b")] * 15)
        self.topic.expire(1, 5)

    def assert_loss_is_recorded(self):
        self.assertEqual(self.views(), {"/a": 9, "/b": 13})
        self.assertEqual((self.weir.total("lost"), self.weir.total("rejected")), (2, 0))
        (note,) = self.weir.read("dead-letters")
        self.assertEqual([note[key] for key in ("partition", "offset", "offsets")], [1, 3, 2])
        self.assertIn("expired", note["reason"])

    def test_expired_offsets_hold_one_partition_until_it_is_reset(self):
        self.expire_unread()
        command = f"weir reset --topic {self.topic.name} --partition 1 --to earliest"
        self.assertIn(command, self.problems()[1])
        self.assertIn("offsets 3 to 4 expired", self.refusal())
        self.assertEqual(self.views(), {"/a": 9, "/b": 10})

        ingester = self.weir.start("ingest")
        self.assertIn("3 to 4", self.reset("--to", "earliest", "--dry-run").stdout)
        self.assertEqual(list(self.problems()), [1])
        self.reset("--to", "earliest")
        ingester.wait_until(lambda: self.weir.total("lag") == 0, "the rest")
        self.assert_loss_is_recorded()
        self.assertEqual(self.problems(), {})

    def test_a_source_may_be_told_to_skip_expired_offsets(self):
        self.expire_unread()
        self.weir.configure(**clicks_config(self.topic.name, on_expired="skip"))
        self.assertIn("expired", self.weir.run("ingest", "--until-end").stderr)
        self.assert_loss_is_recorded()

    def test_a_recreated_topic_is_noticed_whether_it_is_shorter_or_longer(self):
        expected = {"/a": 9}
        for page, count in [("/short", 3), ("/long", 30)]:
            self.topic.recreate()
            self.topic.deal([click(page)] * count)
            self.assertIn("recreated or truncated", self.refusal())
            self.assertEqual(self.views(), expected)
            self.reset("--to", "earliest")
            self.weir.ingest()
            expected[page] = count
            self.assertEqual(self.views(), expected)
        # The same offsets of the older logs are not touched.
        self.weir.run("replay", "--topic", self.topic.name, "--from", 0)
        self.assertEqual(self.views(), expected)
        self.assertEqual(self.weir.total("rows"), 42)

    def test_a_topic_that_is_recreated_under_a_running_or_frozen_ingester_is_noticed(self):
        ingester = self.weir.start("ingest")
        expected = {"/a": 9}
        for page, frozen in [("/running", False), ("/frozen", True)]:
            self.topic.deal([click("/a")] * 3)
            expected["/a"] += 3
            ingester.wait_until(lambda: self.views() == expected, "the rows")
            if frozen:
                ingester.signal(signal.SIGSTOP)
            self.topic.recreate()
            self.topic.deal([click(page)] * (300 if frozen else 60))
            if frozen:
                ingester.signal(signal.SIGCONT)
            ingester.wait_until(
                lambda: sum("recreated" in each for each in self.problems().values()) == 3,
                "the problem",
            )
            self.assertEqual(self.views(), expected)
            self.reset("--to", "earliest")
            expected[page] = 300 if frozen else 60
        ingester.wait_until(lambda: self.views() == expected, "the new topic")

    def recreate_without_the_last_records_read(self, page):
        """Only the topic's ID then tells that offset 3 does not follow on what was read."""
        self.topic.recreate()
        self.topic.deal([click(page)] * 15)
        for partition in range(kafka.PARTITIONS):
            self.topic.expire(partition, 3)

    def test_a_recreated_topic_is_known_by_its_id_and_a_copy_goes_on_at_the_same_offsets(self):
        self.recreate_without_the_last_records_read("/new")
        self.assertIn("the topic has another ID", self.refusal())
        self.assertEqual(self.views(), {"/a": 9})
        for partition, problem in self.problems().items():
            command = f"weir reset --topic {self.topic.name} --partition {partition} --to 3"
            self.assertIn(f"if it is a copy with the same offsets, with `{command}`", problem)
        self.reset("--to", 3)
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 9, "/new": 6})

    def test_a_topic_that_is_recreated_between_two_fetches_is_known_by_its_id(self):
        ingester = self.weir.start("ingest")
        ingester.wait_until(lambda: self.weir.total("committed") == 9, "the start")
        self.topic.send([click("/a")])
        ingester.wait_until(lambda: self.views() == {"/a": 10}, "the reader")
        ingester.signal(signal.SIGSTOP)
        self.recreate_without_the_last_records_read("/new")
        self.topic.expire(0, 4)
        ingester.signal(signal.SIGCONT)
        ingester.wait_until(
            lambda: sum("another ID" in each for each in self.problems().values()) == 3,
            "the problem",
        )
        self.assertEqual(self.views(), {"/a": 10})

    def test_a_mirror_with_the_same_records_needs_no_reset_and_its_id_is_kept(self):
        def send_the_same_record():
            self.topic.send_record(click("/same"), timestamp=1_769_860_800_000)

        self.open(kafka.Topic("clicks"))
        send_the_same_record()
        self.weir.ingest()
        self.topic.recreate()
        send_the_same_record()
        self.weir.ingest()
        self.topic.send([click("/next")])
        self.topic.expire(0, 1)
        self.weir.ingest()
        self.assertEqual((self.views(), self.problems()), ({"/same": 1, "/next": 1}, {}))

    def test_a_reset_never_goes_back_and_a_skip_can_be_replayed(self):
        self.assertIn("weir replay", self.reset("--to", "earliest", status=1).stderr)
        self.topic.send([click("/b")] * 4)
        self.reset("--partition", 0, "--to", "latest")
        self.weir.ingest()
        self.assertEqual((self.views(), self.weir.total("lost")), ({"/a": 9}, 4))
        self.weir.run("replay", "--topic", self.topic.name, "--partition", 0, "--from", 3)
        self.assertEqual((self.views(), self.weir.total("lost")), ({"/a": 9, "/b": 4}, 0))
        self.assertEqual(self.weir.read("dead-letters"), [])

    def test_new_partitions_are_read_from_their_start(self):
        self.weir.configure(
            **clicks_config(self.topic.name, name="late", reread=True, start="latest")
        )
        ingester = self.weir.start("ingest")
        ingester.wait_until(lambda: self.weir.total("committed") == 9, "the start")
        self.topic.grow(5)
        self.topic.send([click("/new")] * 2, 4)
        ingester.wait_until(lambda: self.views() == {"/a": 9, "/new": 2}, "the new partition")

    def test_a_pattern_finds_topics_that_appear_later_and_keeps_offsets(self):
        later = kafka.unique_name("later")
        config = clicks_config(f"{self.topic.name}*")
        config["sources"].append(config["sources"][0] | {"topic": later})
        self.weir.configure(**config)
        ingester = self.weir.start("ingest")
        kafka.Topic(self.topic.name).send([click("/matched")])
        kafka.Topic("other").send([click("/other")])
        kafka.Topic(later, exact=True).send([click("/later")])
        expected = {"/a": 9, "/matched": 1, "/later": 1}
        ingester.wait_until(lambda: self.views() == expected, "the new topics")
        self.assertEqual(len({row["topic"] for row in self.weir.read("status")}), 3)

    def test_members_of_its_consumer_group_do_not_stop_it(self):
        group = kafka.unique_name("group")
        self.weir.configure(kafka={"brokers": kafka.brokers(), "group": group})
        ingester = self.weir.start("ingest")
        for count in range(1, 3):
            with self.topic.group_member(group):
                self.topic.deal([click("/b")] * 3)
                expected = {"/a": 9, "/b": 3 * count}
                ingester.wait_until(lambda rows=expected: self.views() == rows, "the rows")

    def test_offsets_that_the_group_refused_are_reported_again_on_an_idle_topic(self):
        group = kafka.unique_name("group")
        self.weir.configure(kafka={"brokers": kafka.brokers(), "group": group})
        with self.topic.group_member(group):
            ingester = self.weir.start("ingest")
            ingester.wait_until(lambda: "cannot report offsets" in ingester.log(), "the refusal")
        ingester.wait_until(lambda: self.topic.group_offsets(group) == [3, 3, 3], "group offsets")

    def test_a_batch_that_unpacks_beyond_the_limit_holds_its_partition(self):
        self.weir.configure(limits={"batch_size": "1MiB"})
        self.topic.send_record(click("/big") + " " * (8 << 20), codec="zstd")
        self.assertIn("limits.batch_size", self.refusal())
        self.weir.configure(limits={})
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 9, "/big": 1})


@kafka.needs_real_kafka
class BrokerOutageTest(LogCase):
    def test_an_outage_passes_by_itself_and_another_cluster_does_not(self):
        broker = self.enterContext(Broker())
        self.open(kafka.Topic("clicks", on=broker.address))
        self.topic.deal([click("/a")] * 9)
        service = self.weir.start("serve")
        service.wait_until(lambda: self.views() == {"/a": 9}, "the rows")

        def problem():
            return self.weir.read("status", "--url", self.weir.url)[0]["problem"] or ""

        broker.kill()
        service.wait_until(lambda: problem().startswith("waiting"), "the outage to show")
        self.assertEqual(self.views(), {"/a": 9})
        broker.start()
        self.topic.deal([click("/b")] * 3)
        service.wait_until(lambda: self.views() == {"/a": 9, "/b": 3} and not problem(), "the rest")

        broker.wipe()
        broker.start()
        self.topic.create()
        self.topic.deal([click("/c")] * 60)
        service.wait_until(
            lambda: sum("weir reset" in each for each in self.problems().values()) == 3,
            "the change",
        )
        self.assertEqual(self.views(), {"/a": 9, "/b": 3})
        self.reset("--to", "earliest")
        service.wait_until(lambda: self.views() == {"/a": 9, "/b": 3, "/c": 60}, "the new log")


@kafka.needs_real_kafka
class TruncationTest(LogCase):
    def send_aborted(self, partition):
        """Uses up two offsets, at which a reader finds no record."""
        producer = kafka.producer(self.topic.brokers, transactional_id=self.topic.name)
        producer.init_transactions(kafka.TIMEOUT_SECONDS)
        producer.begin_transaction()
        producer.produce(self.topic.name, click("/aborted"), partition=partition)
        producer.flush(kafka.TIMEOUT_SECONDS)
        producer.abort_transaction(kafka.TIMEOUT_SECONDS)

    def test_a_log_that_lost_its_tail_and_has_grown_again_is_known_by_its_leader_epoch(self):
        def send_the_same_record():
            self.topic.send_record(click("/same"), 0, timestamp=1_769_860_800_000)

        broker = self.enterContext(Broker())
        self.open(kafka.Topic("clicks", on=broker.address))
        self.topic.deal([click("/kept")] * 3)
        segments = [broker.first_segment(self.topic.name, partition) for partition in (0, 1)]
        sizes = [segment.stat().st_size for segment in segments]
        self.topic.deal([click("/lost")] * 2)
        send_the_same_record()
        read = {"/kept": 3, "/lost": 2, "/same": 1}
        self.weir.ingest()
        self.assertEqual(self.views(), read)

        broker.kill()
        for segment, size in zip(segments, sizes, strict=True):
            os.truncate(segment, size)
        broker.start()
        # Partition 0 ends in the same record as before, and partition 1 has none at that offset.
        self.topic.send([click("/new")], 0)
        send_the_same_record()
        self.send_aborted(1)
        self.topic.deal([click("/new")] * 3)
        self.topic.wait_for_offsets(1, [0, 3])

        self.assertIn("recreated or truncated", self.refusal())
        problems = self.problems()
        self.assertEqual(list(problems), [0, 1])
        self.assertIn("offset 2 holds another record", problems[0])
        self.assertIn("a new leader has dropped offset 1", problems[1])
        self.assertEqual(self.views(), read | {"/new": 1})

    def test_a_new_leader_of_a_compacted_partition_is_no_truncation(self):
        broker = self.enterContext(Broker())
        settings = {
            "cleanup.policy": "compact",
            "min.cleanable.dirty.ratio": "0",
            "segment.ms": "1",
        }
        self.open(kafka.Topic("clicks", settings, on=broker.address))
        self.topic.send_record(click("/a"), key="a")
        self.weir.ingest()
        broker.kill()
        broker.start()
        for key in "ab":
            self.topic.send_record(click(f"/{key}"), key=key)
        self.topic.wait_for_offsets(0, [1, 2])
        self.weir.ingest()
        self.assertEqual(self.views(), {"/a": 2, "/b": 1})


class LeaderlessPartitionTest(LogCase):
    def test_the_other_partitions_go_on(self):
        # One real broker cannot lose just one partition, so this uses the mock cluster.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        mock = self.enterContext(subprocess.Popen([BUILD_DIR / "weir_mock_kafka"], **pipes))
        settings = {"brokers": mock.stdout.readline().strip()}
        self.weir = self.enterContext(Weir(kafka=settings, **clicks_config()))

        def set_leader(leader):
            print("clicks 1", leader, file=mock.stdin, flush=True)
            mock.stdout.readline()

        self.weir.produce("clicks", [click("/1")], "--partition", 1)
        ingester = self.weir.start("ingest")
        ingester.wait_until(lambda: self.views() == {"/1": 1}, "the first row")
        set_leader(-1)
        ingester.wait_until(lambda: "no leader" in self.problems().get(1, ""), "the problem")
        for partition in (0, 2, 3):
            self.weir.produce("clicks", [click("/other")], "--partition", partition)
        ingester.wait_until(lambda: self.views() == {"/1": 1, "/other": 3}, "the others")
        set_leader(1)
        self.weir.produce("clicks", [click("/1")], "--partition", 1)
        ingester.wait_until(lambda: self.views()["/1"] == 2 and not self.problems(), "the return")


class EmbeddedRetentionTest(unittest.TestCase):
    def test_only_committed_records_expire(self):
        weir = self.enterContext(Weir(log={"retention": "1ms"}, **clicks_config()))
        for topic in ("clicks", "unread"):
            weir.produce(topic, [click("/a")] * 3)
        weir.ingest()
        refusal = weir.run("replay", "--topic", "clicks", "--from", 0, status=1)
        self.assertIn("it starts at offset 3", refusal.stderr)
        weir.produce("clicks", [click("/b")])
        weir.configure(**clicks_config("*"))
        weir.ingest()
        self.assertEqual(weir.values("views", "page"), {"/a": 6, "/b": 1})
