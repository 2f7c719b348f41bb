"""Schemas, writes, deletes, replays and configs reach every replica of a cluster."""

import gzip
import json
import signal
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor

from e2e.harness import kafka, schemas
from e2e.harness.api import ALREADY_EXISTS, ApiError, GrpcClient, HttpClient
from e2e.harness.certificates import make_certificate
from e2e.harness.cluster import Cluster
from e2e.harness.rankings import published, sales_config, stored
from e2e.harness.samples import click, clicks_config, cpu, cpu_config
from e2e.harness.shared import shared_path
from e2e.harness.times import START
from e2e.test_properties import TAGS, apply
from tools.loopback import request
from tools.topics import create_topic

COUNT = "SELECT COUNT(*) FROM click IN web"


@kafka.needs_real_kafka
class ClusterTest(unittest.TestCase):
    def start(self, names="ab", **config):
        self.cluster = self.enterContext(Cluster(names, **config)).start()
        return self.cluster

    def assert_everywhere(self, query, wanted):
        """With two nodes and two replicas, each answers from its own disk."""
        for name in self.cluster.processes:
            self.assertEqual(self.cluster.rows(name, query), wanted, f"{query} on {name}")

    def test_nodes_that_learn_at_once_agree_on_the_schema(self):
        topic = kafka.Topic("cpu")
        cluster = self.start(**cpu_config(topic.name))

        def send(partition):
            names = [f"m{(n * (partition + 2)) % 41}" for n in range(41)]
            for name in names[::8]:
                topic.send([f"{name},t{partition}=x f{partition}=1i {START}000000000"], partition)
            topic.send(
                [f"{name},host=h{partition} v=1i {START}000000000" for name in names], partition
            )

        with ThreadPoolExecutor() as pool:
            list(pool.map(send, range(kafka.PARTITIONS)))
        for number in range(41):
            self.assert_everywhere(f"SELECT SUM(v) FROM m{number} IN infra", [(3,)])
        self.assert_everywhere("SELECT SUM(f0), SUM(f1), SUM(f2) FROM m0 IN infra", [(1, 1, 1)])
        self.assertEqual(cluster["a"].total("rows"), 3 * (41 + 6))

        status = request(cluster["b"].ports["http"], "/write?db=infra", cpu("posted", 4)).status
        self.assertEqual(status, 204)
        self.assertEqual(cluster["a"].values("load", "host", "--strong"), {"posted": 4})

    def test_schema_changes_and_writes_through_any_node_take_one_order(self):
        cluster = self.start()
        a, b = HttpClient(cluster["a"]), GrpcClient(cluster["b"])

        def create(client):
            try:
                return client.define(schemas.group("g")) > 0
            except ApiError as error:
                return error.code

        with ThreadPoolExecutor() as pool:
            self.assertEqual(sorted(pool.map(create, (a, b))), [True, ALREADY_EXISTS])
        level = schemas.measure("g", "level", ["id"], {"id": "int"}, {"n": "int"})
        for _ in range(2):
            a.define(level)
            self.assert_everywhere("SELECT COUNT(*) FROM level IN g", [(0,)])
            b.store([schemas.point("g", "level", START, [n], [1]) for n in range(30)])
            a.store([schemas.point("g", "level", START, [n], [2]) for n in range(10)])
            self.assertEqual(b.rows("SELECT SUM(n) FROM level IN g"), [(40,)])
            b.define(schemas.aggregation("g", "best", "level", "n"))
            self.assertEqual(a.top("g", "best", 2).lists(), [[(0, 2), (1, 2)]])
            a.call("TopNAggregationRegistryService/Delete", schemas.named("g", "best"))
            b.call("MeasureRegistryService/Delete", schemas.named("g", "level"))
        a.call("GroupRegistryService/Delete", {"group": "g"})
        b.define(schemas.group("g", "PROPERTY"), schemas.property_schema("g", "customer", TAGS))

        def tag(number):
            key = list(TAGS)[number % 2]
            return apply((a, b)[number % 2], f"c{number // 2}", {key: "x"}, group="g")

        with ThreadPoolExecutor(4) as pool:
            self.assertEqual(sorted(pool.map(tag, range(20))), [(False, 2)] * 10 + [(True, 1)] * 10)
        self.assertTrue(
            b.call("PropertyService/Delete", {"group": "g", "name": "customer"}).body["deleted"]
        )
        self.assert_everywhere("SELECT id FROM customer IN g", [])

    def test_a_node_that_starts_knows_the_schemas_that_it_has_missed(self):
        cluster = self.start()
        a = HttpClient(cluster["a"])
        a.define(schemas.group("g"))
        cluster.stop("b")
        for name in ("m1", "m2", "m3"):
            a.define(schemas.measure("g", name, ["id"], {"id": "int"}, {"n": "int"}))
            cluster.processes["b"] = cluster["b"].start("serve")
            HttpClient(cluster["b"]).store([schemas.point("g", name, START, [1], [1])])
            cluster.stop("b")
            self.assertEqual(a.rows(f"SELECT SUM(n) FROM {name} IN g"), [(1,)])

    def test_a_replay_moves_rows_between_shards_at_once_and_deletes_stay(self):
        topic = kafka.Topic("clicks")
        config = clicks_config(topic.name)
        cluster = self.start(**config)
        rows = [
            json.loads(click("/", n, site=f"s{n % 30}")) | {"other": f"o{n % 7}"}
            for n in range(900)
        ]
        topic.deal([*map(json.dumps, rows), "bad"])
        self.assert_everywhere(COUNT, [(900,)])
        deletion = ("delete", "--group", "web", "--name", "click", "--where", "size=5")
        self.assertEqual(cluster["a"].read(*deletion), [{"deleted_rows": 1}])
        replay = ("replay", "--topic", topic.name, "--from", "earliest")
        (first, *_) = cluster["b"].read(*replay, "--dry-run")
        self.assertEqual(
            [first[key] for key in ("old_rows", "new_rows", "old_rejected")], [300, 300, 1]
        )

        # The entity comes from another field now, and so most rows belong to another shard.
        config["sources"][0]["columns"] = {"site": "other"}
        cluster.configure(**config)
        client, counts = HttpClient(cluster["b"]), set()
        with ThreadPoolExecutor() as pool:
            job = pool.submit(cluster["a"].read, *replay)
            while not job.done():
                counts.update(client.rows(COUNT))
        self.assertEqual(sum(line["new_rows"] for line in job.result()), 899)
        self.assertEqual(counts, {(899,)})
        self.assert_everywhere(
            "SELECT COUNT(DISTINCT site), COUNT(*) FROM click IN web", [(7, 899)]
        )
        self.assertEqual(cluster["b"].values("bytes", "page"), {"/": 899 * 450 - 5})
        self.assertEqual(len(cluster["b"].read("dead-letters")), 1)

        # Until it is reloaded, b stores and answers, and leaves the decoding to a.
        self.assertIn('node "b": it decodes nothing', cluster["a"].run("status").stderr)
        topic.deal([json.dumps(row) for row in rows[:30]])
        self.assert_everywhere(
            "SELECT COUNT(DISTINCT site), COUNT(*) FROM click IN web", [(7, 929)]
        )
        cluster["b"].run("reload")
        cluster.wait_until(lambda: cluster["a"].run("status").stderr == "", "b to decode")

        # A node that reads the shard topic from its start comes to the same.
        for name in "ab":
            cluster.stop(name)
        cluster.wipe("b")
        cluster.start("b")
        self.assert_everywhere(
            "SELECT COUNT(DISTINCT site), COUNT(*) FROM click IN web", [(7, 929)]
        )

    def test_a_backfill_fills_another_group(self):
        topic = kafka.Topic("clicks")
        config = clicks_config(topic.name)
        config["groups"].append(config["groups"][0] | {"name": "copy", "topn": []})
        cluster = self.start(**config)
        topic.deal([click("/", site=f"s{n}") for n in range(60)])
        self.assert_everywhere(COUNT, [(60,)])
        for more in (("--into", "copy"), ("--into", "copy"), ()):
            cluster["a"].run("replay", "--topic", topic.name, "--from", "earliest", *more)
            self.assert_everywhere("SELECT COUNT(*) FROM click IN web, copy", [(120,)])

    def test_a_replica_that_catches_up_keeps_a_delete_off_the_sources_former_group(self):
        topic = kafka.Topic("clicks")
        config = clicks_config(topic.name)
        config["groups"].append(config["groups"][0] | {"name": "copy", "topn": []})
        cluster = self.start(**config)
        cluster.stop("b")
        clicks = [click("/", site=f"s{n % 2}") for n in range(60)]
        topic.deal(clicks)
        self.assert_everywhere(COUNT, [(60,)])
        for name in "ab":
            cluster[name].configure(sources=[config["sources"][0] | {"group": "copy"}])
        cluster["a"].run("reload")
        topic.deal(clicks)
        self.assert_everywhere("SELECT COUNT(*) FROM click IN copy", [(60,)])
        cluster["a"].run("delete", "--group", "copy", "--name", "click", "--where", "site=s0")
        cluster.start("b")
        cluster.stop("a")
        self.assert_everywhere(COUNT, [(60,)])
        self.assert_everywhere("SELECT COUNT(*) FROM click IN copy", [(30,)])

    def test_lost_and_recreated_source_partitions_wait_for_a_reset(self):
        topic = kafka.Topic("clicks")
        cluster = self.start(**clicks_config(topic.name))
        topic.send([click("/")] * 10)
        self.assert_everywhere(COUNT, [(10,)])
        for name in "ab":
            cluster.stop(name)
        topic.send([click("/")] * 10)
        topic.expire(0, 15)
        cluster.start()
        self.assertIn(
            "offsets 10 to 14 expired",
            cluster["a"].run("query", COUNT, "--strong", status=1).stderr,
        )
        cluster["b"].run("reset", "--topic", topic.name, "--to", "earliest")
        self.assert_everywhere(COUNT, [(15,)])
        self.assertEqual(cluster["a"].total("lost"), 5)

        topic.recreate()
        topic.send([click("/")] * 3)
        cluster.wait_until(lambda: "recreated" in cluster["a"].run("status").stdout, "the problem")
        cluster["a"].run("reset", "--topic", topic.name, "--to", "earliest")
        self.assert_everywhere(COUNT, [(18,)])
        self.assertEqual([each["offsets"] for each in cluster["b"].read("dead-letters")], [5, 0])

    def test_a_topic_that_was_made_anew_and_has_outgrown_the_old_one_is_noticed(self):
        topic = kafka.Topic("clicks")
        cluster = self.start("a", cluster={"replicas": 1}, **clicks_config(topic.name))
        topic.send([click("/old")] * 10)
        self.assert_everywhere(COUNT, [(10,)])
        cluster.stop("a")
        topic.recreate()
        topic.send([click("/new")] * 25)
        cluster.start()
        cluster.wait_until(lambda: "recreated" in cluster["a"].run("status").stdout, "the problem")
        cluster["a"].run("reset", "--topic", topic.name, "--partition", 0, "--to", "earliest")
        self.assert_everywhere(COUNT, [(35,)])

    def test_a_recreated_topic_without_the_last_record_read_is_known_by_its_id(self):
        topic = kafka.Topic("clicks")
        cluster = self.start("a", cluster={"replicas": 1}, **clicks_config(topic.name))
        topic.send([click("/old")] * 10)
        self.assert_everywhere(COUNT, [(10,)])
        for rows, frozen in [(10, False), (20, True)]:
            if frozen:
                cluster.processes["a"].signal(signal.SIGSTOP)
            else:
                cluster.stop("a")
            topic.recreate()
            topic.send([click("/new")] * (rows + 10))
            topic.expire(0, rows)
            if frozen:
                cluster.processes["a"].signal(signal.SIGCONT)
            else:
                cluster.start()
            cluster.wait_until(lambda: "another ID" in cluster["a"].run("status").stdout, "the ID")
            self.assertEqual(cluster["a"].total("rows"), rows)
            cluster["a"].run("reset", "--topic", topic.name, "--partition", 0, "--to", rows)
            self.assert_everywhere(COUNT, [(rows + 10,)])

    def test_offsets_that_another_program_sets_skip_and_repeat_nothing(self):
        topic = kafka.Topic("clicks")
        cluster = self.start("a", cluster={"replicas": 1}, **clicks_config(topic.name))
        topic.deal([click("/")] * 30)
        self.assert_everywhere(COUNT, [(30,)])
        cluster.stop("a")
        group = f"weir.{cluster.name}"
        self.assertEqual(topic.group_offsets(group), [10, 10, 10])
        topic.deal([click("/")] * 30)
        topic.set_group_offset(group, 0, 20)
        topic.set_group_offset(group, 1, 0)
        cluster["a"].ingest()
        cluster.start()
        self.assert_everywhere(COUNT, [(60,)])

    def test_one_node_publishes_the_rankings_of_all_shards(self):
        topic, out = kafka.Topic("sales"), kafka.unique_name("rankings")
        config = sales_config(topic.name, {"topic": out, "n": 2})
        cluster = self.start(checkpoint_interval="100ms", **config)
        for name in "ab":
            sale = {"t": START, "region": name}
            topic.deal([json.dumps(sale | {"shop": f"s{n}", "amount": n}) for n in range(30)])
            cluster.rows("b", "SELECT COUNT(*) FROM sale IN g")
            wanted = stored(cluster["b"], "ab", 2)
            self.assertEqual([*wanted.values()][-1], [("s29", 29), ("s28", 28)])
            cluster.wait_until(
                lambda wanted=wanted: published(topic.brokers, out) == wanted, "rankings"
            )
            if name == "a":
                cluster.stop("a")
        cluster["b"].run("delete", "--group", "g", "--name", "sale", "--where", "region=a")
        cluster.wait_until(lambda: len(published(topic.brokers, out)) == 1, "the withdrawal")

    def test_files_are_imported_backed_up_and_exported(self):
        cluster = self.start()
        a, source = cluster["a"], cluster["a"].directory / "000000001-000000001.tsm"
        source.write_bytes(
            gzip.decompress(shared_path("data/tsm/telegraf-host.tsm.gz").read_bytes())
        )
        for _ in range(2):
            (done,) = a.read("import", "tsm", "--group", "old", source)
            self.assertEqual(done["values"], 110_425)
            files = cluster["b"].read(
                "export", "tsm", "--group", "old", a.directory / kafka.unique_name("out")
            )
            self.assertEqual(sum(file["values"] for file in files), 110_425)
        wanted = cluster.rows("a", "SELECT COUNT(*) FROM cpu IN old")
        a.run("backup", a.directory / "backup")
        for name in "ab":
            cluster.stop(name)
        cluster.wipe("a")
        cluster.expire(cluster.shard_topic)
        a.run("restore", a.directory / "backup")
        self.assertEqual(cluster.start("a").rows("a", "SELECT COUNT(*) FROM cpu IN old"), wanted)

    def test_the_internal_port_takes_a_secret_and_tls(self):
        topic = kafka.Topic("clicks")
        cluster = self.cluster = self.enterContext(Cluster("ab", **clicks_config(topic.name)))
        certificate, key = map(str, make_certificate(cluster["a"].directory))
        tls = {"cert_file": certificate, "key_file": key, "ca_file": certificate}
        sound = cluster.settings | {"replicas": 1, "secret": "open sesame", "tls": tls}
        cluster.settings = sound
        cluster.configure()
        cluster.start()
        topic.deal([click("/", site=f"s{n}") for n in range(30)])
        self.assert_everywhere(COUNT, [(30,)])
        greeting = ["openssl", "s_client", "-connect", cluster.addresses["a"], "-alpn", "h2"]
        done = subprocess.run(
            [*greeting, "-CAfile", certificate], input=b"", capture_output=True, check=False
        )
        self.assertIn(b"Verify return code: 0", done.stdout)

        for wrong, cause in [
            ({"secret": "guess"}, "lacks this ingester's `secret`"),
            ({"secret": None}, "lacks this ingester's `secret`"),
            ({"tls": None}, "127.0.0.1"),
        ]:
            cluster.settings = sound | wrong
            cluster.configure("a")
            for command in (("query", COUNT), ("compact",)):
                self.assertIn(cause, cluster["a"].run(*command, status=1).stderr)
        self.assertNotIn("sesame", cluster.logs())

    def test_topics_get_their_settings_or_the_error_says_what_they_need(self):
        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}))
        create_topic(
            cluster.brokers, f"weir.{cluster.name}.control", 1, {"max.message.bytes": "9999"}
        )
        needs = "needs the settings retention.ms=-1, max.message.bytes=1000000 or more"
        self.assertIn(needs, cluster["a"].run("serve", status=1).stderr)

        cluster = self.enterContext(Cluster("a", cluster={"replicas": 1}))
        create_topic(cluster.brokers, cluster.shard_topic, 2)
        needs = "needs a partition for each of the 3 shards, and has 2"
        self.assertIn(needs, cluster["a"].run("serve", status=1).stderr)
        cluster.settings["shards"] = None
        cluster.configure()
        self.assertEqual([line["shard"] for line in cluster.start().replicas("a")], [0, 1])
        cluster.stop("a")
        cluster.settings["shards"] = 1
        cluster.configure()
        self.assertIn("was founded with 2 shards", cluster["a"].run("serve", status=1).stderr)
