"""A cluster answers as a single node does, through any node and with one down."""

import json
import random
import signal
import unittest

from e2e import test_conformance, test_query_model
from e2e.harness import kafka
from e2e.harness.api import STRONG, UNAVAILABLE, GrpcClient, HttpClient, refused
from e2e.harness.cluster import Cluster
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from e2e.harness.weir import Weir

REDUCERS = ("sum", "count", "min", "max", "mean", "last")


@kafka.needs_real_kafka
class ConformanceTest(test_conformance.Pack, unittest.TestCase):
    def test_the_pack_passes_through_each_node_and_with_one_stopped(self):
        cluster = self.enterContext(Cluster("abc", cluster={"shards": 6})).start()
        again = ("--no-load", "--base-time", self.load_pack(cluster["a"]))
        for name in "bc":
            self.run_pack(cluster[name], *again)
        cluster.stop("a")
        for name in "bc":
            self.run_pack(cluster[name], *again)

    def test_the_pack_is_loaded_with_a_node_stopped(self):
        cluster = self.enterContext(Cluster("abc"))
        self.load_pack(cluster.start("bc")["c"])


@kafka.needs_real_kafka
class ModelTest(unittest.TestCase):
    def test_random_queries_agree_with_sqlite(self):
        cluster = self.enterContext(Cluster("ab", cluster={"replicas": 1})).start()
        model = test_query_model.Model(self, seed=3, series=60, instants=150, weir=cluster["a"])
        model.write(900)
        model.client.commit()
        model.write(900)
        model.check_many(100)
        self.assertGreater(model.rows_compared, 20_000)


def sales_config(topic):
    """Rules of every reducer, whose keys lie in one shard or in all, and are cut in each."""
    rule = {"measure": "sale", "field": "amount", "window": "1m", "keep": 3}
    keys = {"till": {"by": ["till"]}, "item": {"by": ["item"], "per": ["region"]}}
    measure = {
        "name": "sale",
        "entity": ["till"],
        "tags": {"till": "string", "item": "string", "region": "string"},
        "fields": {"amount": "int", "weight": "float"},
    }
    rules = [
        rule | key | {"name": f"{name}_{reducer}", "reduce": reducer}
        for name, key in keys.items()
        for reducer in REDUCERS
    ]
    rules.append(rule | keys["item"] | {"name": "weights", "field": "weight", "reduce": "sum"})
    source = {"topic": topic, "format": "json", "group": "g", "measure": "sale"}
    return {
        "sources": [source | {"timestamp": "time"}],
        "groups": [{"name": "g", "measures": [measure], "topn": rules}],
    }


@kafka.needs_real_kafka
class ExactnessTest(unittest.TestCase):
    def pair(self, config):
        cluster = self.enterContext(Cluster("abc", cluster={"shards": 6}, **config)).start()
        single = self.enterContext(Weir(kafka={"brokers": kafka.brokers()}, **config))
        single.start("serve")
        return cluster, HttpClient(single)

    def test_overwrites_across_partitions_give_a_single_nodes_answers(self):
        rng, topic = random.Random(9), kafka.Topic("sales")
        config = sales_config(topic.name)
        cluster, single = self.pair(config)
        statements = [
            "SELECT * FROM sale IN g",
            "SELECT COUNT(*), SUM(amount), MEAN(weight), MIN(weight), MAX(amount) FROM sale IN g",
            "SELECT item, SUM(weight), COUNT(DISTINCT till) FROM sale IN g GROUP BY item",
            "SELECT region, MEAN(amount) FROM sale IN g WHERE amount > 0 GROUP BY region, TIME(1m)",
            "SELECT till, amount FROM sale IN g ORDER BY amount DESC LIMIT 7 OFFSET 3",
        ]
        for rule in config["groups"][0]["topn"]:
            top = f"SHOW TOP 4 FROM {rule['name']} IN g"
            statements += [top, f"{top} AGGREGATE BY MEAN", f"{top} AGGREGATE BY SUM ORDER BY ASC"]
            statements += [f"{top} WHERE region = 'r1' AGGREGATE BY MAX"] * ("per" in rule)

        for name in "abc":
            # 6,000 rows for 2,400 points, and each point's rows in any partition.
            rows = [
                {
                    "time": START + rng.randrange(24) * 10,
                    "till": f"t{rng.randrange(100)}",
                    "item": f"i{int(rng.paretovariate(0.5)) % 150}",
                    "region": f"r{rng.randrange(3)}",
                    "amount": rng.randrange(-20, 100),
                    "weight": rng.random() * 10 ** rng.randrange(-3, 9),
                }
                for _ in range(2000)
            ]
            topic.deal([json.dumps(row) for row in rows])
            for statement in statements:
                with self.subTest(statement):
                    wanted = single.rows(statement, STRONG)
                    self.assertTrue(wanted)
                    self.assertEqual(cluster.rows(name, statement), wanted)
            for rule in config["groups"][0]["topn"]:
                for more in ({}, {"ascending": True}, {"windows": True}):
                    body = {"rule": rule["name"], "n": 5} | more
                    answers = (
                        client.call("TableService/Top", body).body
                        for client in (HttpClient(cluster[name]), single)
                    )
                    self.assertEqual(*answers, body)
        self.assertEqual(cluster["a"].total("rows"), 6000)

    def test_a_key_that_is_second_in_every_shard_is_first_in_total(self):
        topic = kafka.Topic("clicks")
        cluster, single = self.pair(clicks_config(topic.name))
        sites = [f"s{n}" for n in range(60)]
        # However the sites fall, each shard has a page far ahead, and /steady right behind.
        lines = [click(f"/{site}", 1000 + n, site=site) for n, site in enumerate(sites)]
        lines += [click("/steady", 40, site=site) for site in sites]
        # This one is in no shard's first answer, and still third in total.
        lines += [click(f"/{site}/{n}", 600, site=site) for site in sites for n in range(20)]
        lines += [click("/quiet", 20, site=site) for site in sites]
        topic.deal(lines)
        wanted = [("/steady", 2400), ("/quiet", 1200), ("/s59", 1059)]
        top = "SHOW TOP 3 FROM bytes IN web AGGREGATE BY SUM"
        self.assertEqual(single.rows(top, STRONG), wanted)
        for name in "abc":
            self.assertEqual(cluster.rows(name, top), wanted)
            self.assertEqual(
                cluster[name].top("bytes", "-n", 1), [{"page": "/steady", "value": 2400}]
            )
        reply = HttpClient(cluster["a"]).bydbql(f"{top} WITH QUERY_TRACE")
        reply.body = reply.body["topnResult"]
        self.assertGreater(int(reply.facts("topn")["rounds"]), 1)


@kafka.needs_real_kafka
class FailoverTest(unittest.TestCase):
    COUNT = "SELECT COUNT(*) FROM click IN web"

    def test_a_shard_without_a_live_replica_fails_the_query_by_name(self):
        topic = kafka.Topic("clicks")
        cluster = self.enterContext(Cluster("abc", **clicks_config(topic.name))).start()
        topic.deal([click("/", site=f"s{n}") for n in range(300)])
        self.assertEqual(cluster.rows("a", self.COUNT), [(300,)])
        own = {line["shard"]: line["rows"] for line in cluster.replicas("a") if line["node"] == "a"}
        (absent,) = {0, 1, 2} - set(own)

        # A node that hangs costs a query some seconds, and no answer.
        client = HttpClient(cluster["a"])
        for name in "bc":
            cluster.processes[name].signal(signal.SIGSTOP)
            self.assertEqual(client.rows(self.COUNT), [(300,)])
            cluster.processes[name].signal(signal.SIGCONT)
            cluster.settle()

        cluster.kill("b")
        cluster.kill("c")
        for each in (client, GrpcClient(cluster["a"])):
            with refused(self, UNAVAILABLE, f"shard {absent} has no live replica"):
                each.rows(self.COUNT)
            partial = {"weir-allow-partial": "true"}
            self.assertEqual(each.rows(self.COUNT, partial), [(sum(own.values()),)])
            headers = each.bydbql(self.COUNT, partial).headers
            self.assertEqual(headers["weir-missing-shards"], str(absent))
        self.assertIn('node "b"', cluster["a"].run("top", "views", status=1).stderr)
        done = cluster["a"].run("top", "views", "--partial", "-o", "json")
        self.assertEqual(json.loads(done.stdout)["value"], sum(own.values()))
        self.assertIn(f"no replica answers for shards {absent}", done.stderr)
        status = cluster["a"].run("status")
        self.assertRegex(status.stdout, rf"(?m)^ *{absent} +b +down")
        self.assertIn('node "c"', status.stderr)

    def test_a_query_service_goes_on_without_the_ingester_of_its_node(self):
        topic = kafka.Topic("clicks")
        cluster = self.enterContext(Cluster("ab", **clicks_config(topic.name)))
        ingester = cluster["a"].start("ingest")
        cluster["a"].start("query-svc")
        cluster.start("b")
        topic.deal([click("/", site=f"s{n}") for n in range(30)])
        self.assertEqual(cluster.rows("a", self.COUNT), [(30,)])
        ingester.stop()
        topic.send([click("/")])
        self.assertEqual(cluster.rows("a", self.COUNT), [(31,)])
