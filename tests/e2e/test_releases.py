"""The data that each release has written opens whole. Never change what tests/releases holds."""

import json
import shutil
import unittest

from e2e.harness import kafka, schemas
from e2e.harness.api import HttpClient
from e2e.harness.broker import Broker
from e2e.harness.cluster import Cluster
from e2e.harness.releases import RELEASES, answer, unpack, write_topics
from e2e.harness.times import START
from e2e.harness.weir import Weir

# As docs/format.md lists them.
FILES = """root lock checkpoint/CURRENT dead-letters/* log/*/*/*.log log/__writes log/__influx
    log/__prometheus snapshots/*/root groups/*/seg-all groups/*/seg-?????????? groups/*/*/metadata
    groups/*/*/sidx/*.snp groups/*/*/sidx/*.seg groups/*/*/shard-*/*.snp"""
PART_FILES = """metadata.json meta.bin primary.bin timestamps.bin fv.bin *.tf *.tfm *.tff spans.bin
    *.t tag.type traceID.filter idx-*.seg sidx-*"""


def within(found, kept):
    """`found` without the keys that a later version has added."""
    if isinstance(found, dict) and isinstance(kept, dict):
        return {key: within(found[key], kept[key]) for key in found if key in kept}
    if isinstance(found, list) and isinstance(kept, list) and len(found) == len(kept):
        return list(map(within, found, kept))
    return found


class ReleasesTest(unittest.TestCase):
    def check(self, weir, answers):
        self.assertGreater(len(answers), 50)
        for question, kept in answers:
            self.assertEqual(within(answer(weir, question), kept), kept, question)

    def count(self, weir):
        return weir.read("query", "SELECT COUNT(*) FROM event IN web", "--strong")[0]["count"]

    def change_properties(self, weir, topic):
        """Each release has left the customer c1, and the settings id0 and id1."""

        def read(statement):
            return [[*row.values()][1:] for row in weir.read("query", statement, "--strong")]

        customers = "SELECT id, plan FROM customer ORDER BY id"
        weir.produce(topic, ['c1={"plan": "team"}', 'c2={"plan": "free"}'], "--key-separator", "=")
        self.assertEqual(read(customers), [["c1", "team"], ["c2", "free"]])
        weir.produce(topic, ["c1="], "--key-separator", "=")
        self.assertEqual(read(customers), [["c2", "free"]])

        client = HttpClient(weir)
        updated = schemas.property_of("p", "settings", "id0", {"v": 77})
        client.call("PropertyService/Apply", {"property": updated})
        client.call("PropertyService/Delete", {"group": "p", "name": "settings", "id": "id1"})
        self.assertEqual(read("SELECT id, v FROM settings"), [["id0", 77]])

    def test_the_last_release_has_kept_every_kind_of_file(self):
        weir = self.enterContext(Weir())
        last = max(RELEASES.iterdir(), key=lambda path: [*map(int, path.name.split("."))])
        unpack(last / "node.tar.xz", weir)
        patterns = FILES.split() + [f"groups/*/*/shard-*/*/{name}" for name in PART_FILES.split()]
        self.assertEqual([one for one in patterns if not any(weir.data_dir.glob(one))], [])

    def test_a_node_answers_as_it_did_and_goes_on(self):
        for archive in sorted(RELEASES.glob("*/node.tar.xz")):
            with self.subTest(release=archive.parent.name), Weir() as weir:
                answers = unpack(archive, weir)["answers"]
                queries = weir.start("query-svc")
                self.check(weir, answers)
                weir.run("verify")
                # A replay reads the old log, and must heed the old delete.
                for topic in ("events", "lines", "logs", "__writes", "__influx", "__prometheus"):
                    weir.run("replay", "--topic", topic, "--from", "earliest")
                weir.run("compact")
                self.check(weir, answers)

                # The log has three records that were never read.
                before = len(weir.read("query", "SELECT * FROM event IN web"))
                ingester = weir.start("ingest")
                self.assertEqual(self.count(weir), before + 3)
                ingester.stop()
                queries.stop()
                server = weir.start("serve")
                self.change_properties(weir, "customers")
                server.stop()

                (snapshot,) = weir.data_dir.glob("snapshots/*")
                shutil.move(snapshot, weir.directory / "snapshot")
                shutil.rmtree(weir.data_dir)
                weir.run("restore", weir.directory / "snapshot")
                weir.run("verify")
                self.assertEqual(len(weir.read("query", "SELECT * FROM event IN web")), 120)

    @kafka.needs_real_kafka
    def test_a_cluster_answers_as_it_did_and_a_new_node_reads_its_topics(self):
        for archive in sorted(RELEASES.glob("*/cluster.tar.xz")):
            with (
                self.subTest(release=archive.parent.name),
                Broker() as broker,
                Cluster("a", brokers=broker.address) as cluster,
            ):
                weir = cluster["a"]
                kept = unpack(archive, weir)
                write_topics(broker.address, kept["topics"])
                cluster.settings |= kept["config"].pop("cluster")
                cluster.configure(**kept["config"])
                self.check(cluster.start()["a"], kept["answers"])
                weir.run("verify")

                cluster.stop("a")
                cluster.wipe("a")
                self.check(cluster.start()["a"], kept["answers"])
                before = self.count(weir)
                weir.produce("weir.release.source-events", [json.dumps({"t": START})])
                self.assertEqual(self.count(weir), before + 1)
                self.change_properties(weir, "weir.release.source-customers")
