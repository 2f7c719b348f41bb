"""What must hold for every kind of data: kills, replays, deletes, backups, damage and expiry."""

import os
import random
import time

from e2e.harness import kafka
from e2e.harness.damage import flip, run_printed_replays
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir

KILLS = 5
RECORDS_A_ROUND = 2400


def service_of(serial):
    return f"s{serial % 4}"


class LifecycleCases:
    """Each record has a serial number, and a `service` that follows from that.

    A subclass has `GROUP`, `NAME`, `config(topic, **group)`, `line(serial, time)`, the `COLUMN`
    with the number, and `serial_in(row)` if a dump shows that elsewhere.
    """

    KEY_SEPARATOR = None
    COLUMN = "serial"

    def survivors(self, serials):
        """Which of these records, in the order of their log, a query shows."""
        return sorted(serials)

    def serial_in(self, row):
        return row["serial"]

    def dumpable(self, weir):
        return weir.parts(self.GROUP)

    def files(self, weir):
        """The files of one part."""
        return sorted(path for path in weir.parts(self.GROUP)[0].iterdir() if path.stat().st_size)

    def lines(self, serials):
        # They come out of order, on both sides of the border between two segments.
        return [self.line(serial, START + DAY - 500 + serial * 37 % 1000) for serial in serials]

    def open(self, topic="input", **config):
        return self.enterContext(Weir(**self.config(topic), **config))

    def produce(self, weir, lines):
        options = ["--key-separator", self.KEY_SEPARATOR] if self.KEY_SEPARATOR else []
        weir.produce("input", lines, *options)

    def load(self, weir, serials):
        self.produce(weir, self.lines(serials))
        weir.ingest()

    def stored(self, weir):
        rows = weir.read("query", f"SELECT {self.COLUMN} AS n FROM {self.NAME} IN {self.GROUP}")
        return sorted(row["n"] for row in rows)

    def assert_stored(self, weir, wanted):
        # A diff of long lists would take minutes.
        found = self.stored(weir)
        differing = sorted(set(found) ^ set(wanted))[:20]
        self.assertTrue(found == wanted, f"{len(found)} rows, not {len(wanted)}: {differing}")

    def dumped(self, weir):
        weir.run("compact")
        rows = [row for part in self.dumpable(weir) for row in weir.read("dump", part)]
        return sorted(self.serial_in(row) for row in rows if not row["_deleted"])

    def replay(self, weir):
        (done,) = weir.read("replay", "--topic", "input", "--from", "earliest")
        return done

    def test_each_record_counts_once_after_kills(self):
        seed = int(os.environ.get("WEIR_TEST_SEED", random.randrange(10**9)))
        rng, topic = random.Random(seed), kafka.Topic("kills")
        weir = self.open(topic.name, kafka={"brokers": topic.brokers}, checkpoint_interval="10ms")
        logs = [[] for _ in range(kafka.PARTITIONS)]

        def append_round():
            first = sum(map(len, logs))
            for partition, log in enumerate(logs):
                serials = range(first + partition, first + RECORDS_A_ROUND, len(logs))
                topic.send(self.lines(serials), partition, key_separator=self.KEY_SEPARATOR)
                log.extend(serials)

        def check():
            """Returns how many records are left to read."""
            status = [row for row in weir.read("status") if row["partition"] < len(logs)]
            done = [n for row in status for n in logs[row["partition"]][: row["committed"]]]
            self.assert_stored(weir, self.survivors(done))
            self.assertEqual(sum(row["rows"] for row in status), len(done))
            return sum(map(len, logs)) - len(done)

        with self.subTest(seed=seed):
            # Timing one round spreads the kills over recovery, reading and commits on any machine.
            # The checks hold wherever such a kill falls.
            append_round()
            began = time.monotonic()
            weir.ingest()
            round_seconds = time.monotonic() - began
            for kill in rng.sample(range(KILLS), KILLS):
                append_round()
                ingester = weir.spawn("ingest")
                time.sleep((kill + rng.random()) / KILLS * 1.25 * round_seconds)
                ingester.require_running()
                ingester.kill()
                check()
            append_round()
            weir.kill_between_reading_and_committing(sum(map(len, logs)))
            self.assertGreater(check(), 0, "the kill interrupted no work")
            weir.ingest()
            weir.run("compact")
            self.assertEqual(check(), 0)

    def test_a_replay_brings_rejected_records_in_and_repeats_none(self):
        weir = self.open(limits={"record_size": "1KiB"})
        self.produce(
            weir, [line.replace("{", "{" + " " * 1024, 1) for line in self.lines(range(200))]
        )
        weir.ingest()
        self.assertGreater(weir.total("rejected"), 150)
        weir.configure(limits={})
        self.load(weir, range(200, 300))
        for _ in range(2):
            self.assertEqual(self.replay(weir)["new_rows"], 300)
            self.assert_stored(weir, self.survivors(range(300)))
        self.assertEqual(weir.read("dead-letters"), [])

    def test_deleted_rows_leave_the_disk_and_stay_away(self):
        weir = self.open()
        self.load(weir, range(400))
        before = self.survivors(range(400))
        kept = [serial for serial in before if service_of(serial) != "s1"]
        (done,) = weir.read(
            "delete", "--group", self.GROUP, "--name", self.NAME, "--where", "service=s1"
        )
        self.assertEqual(done["deleted_rows"], len(before) - len(kept))
        self.assert_stored(weir, kept)
        self.replay(weir)
        self.assert_stored(weir, kept)
        on_disk = self.dumped(weir)
        self.assertEqual([serial for serial in on_disk if service_of(serial) == "s1"], [])
        # A property's older revisions may stay beside its newest.
        self.assertEqual([serial for serial in on_disk if serial in before], kept)
        self.assert_stored(weir, kept)

    def test_a_backup_of_a_running_service_is_restored_and_goes_on(self):
        weir, copy = self.open(), self.open()
        service = weir.start("serve")
        self.produce(weir, self.lines(range(300)))
        service.wait_until(lambda: weir.total("rows") == 300, "the rows")
        weir.run("backup", weir.directory / "backup")
        copy.run("restore", weir.directory / "backup")
        self.assert_stored(copy, self.survivors(range(300)))
        self.load(copy, range(300, 400))
        self.assert_stored(copy, self.survivors(range(400)))
        copy.run("verify")

    def test_verify_finds_a_flip_in_each_file_and_a_replay_mends_it(self):
        weir = self.open()
        self.load(weir, range(300))
        self.assertIn("no damage", weir.run("verify").stdout)
        for path in self.files(weir):
            sound = path.read_bytes()
            flip(path)
            self.assertIn(str(path), weir.run("verify", status=1).stdout)
            path.write_bytes(sound)
        weir.run("verify")
        flip(self.files(weir)[-1])
        run_printed_replays(weir, weir.run("verify", status=1).stdout)
        weir.run("verify")
        self.assert_stored(weir, self.survivors(range(300)))


class ExpiringCases(LifecycleCases):
    def test_a_ttl_removes_old_segments_and_keeps_old_arrivals_out(self):
        # With a TTL of three days, each age is safely on one side at any time of day.
        weir, now = self.open(checkpoint_interval="100ms"), int(time.time())
        self.produce(weir, [self.line(age, now - age * DAY) for age in (0, 2, 5, 40)])
        weir.ingest()
        self.assert_stored(weir, [0, 2, 5, 40])

        weir.configure(**self.config("input", ttl="3d"))
        self.produce(weir, [self.line(9, now - 9 * DAY)])
        ingester = weir.start("ingest")
        segments = f"groups/{self.GROUP}/seg-*"
        ingester.wait_until(
            lambda: weir.total("committed") == 5 and len([*weir.data_dir.glob(segments)]) == 2,
            "expired segments to go",
        )
        self.assert_stored(weir, [0, 2])
        self.assertEqual(weir.total("expired"), 1)
