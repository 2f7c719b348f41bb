"""All pages of a statement read the state that its first page read."""

import unittest

from e2e.harness import kafka
from e2e.harness.api import FAILED_PRECONDITION, STRONG, HttpClient, refused
from e2e.harness.cluster import Cluster
from e2e.harness.samples import click, clicks_config
from e2e.harness.times import START
from e2e.harness.weir import Weir

STATEMENT = "SELECT size FROM click"
ROWS = 1500
CLICKS = [click("/a", n, START + n, site=f"s{n % 7}") for n in range(ROWS)]


def page(weir, token=""):
    reply = HttpClient(weir).bydbql(STATEMENT, STRONG, asTable=True, page=token)
    table = reply.body["tableResult"]
    return [int(row["cells"][-1]["integer"]) for row in table["rows"]], table["nextPage"]


def move_all_rows(weir, topic):
    """Without a `timestamp`, a replay gives each row its record's time, after all old ones."""
    del weir.config["sources"][0]["timestamp"]
    weir.configure()
    weir.run("replay", "--topic", topic, "--from", "earliest")


class PagingTest(unittest.TestCase):
    def start(self, **config):
        weir = self.enterContext(Weir(**clicks_config(), **config))
        weir.produce("clicks", CLICKS)
        return weir, weir.start("serve")

    def test_a_replay_a_delete_and_a_merge_between_two_pages_change_no_row(self):
        weir, _ = self.start()
        first, token = page(weir)
        move_all_rows(weir, "clicks")
        weir.run("delete", "--group", "web", "--name", "click", "--where", "site=s1")
        self.assertIn("still reads some of the old files", weir.run("compact").stderr)
        rest, end = page(weir, token)
        self.assertEqual((first + rest, end), (list(range(ROWS)), ""))
        self.assertNotIn("still reads", weir.run("compact").stderr)

    def test_an_abandoned_statement_frees_its_files_and_cannot_go_on(self):
        weir, service = self.start(query={"page_timeout": "50ms"}, checkpoint_interval="50ms")
        weir.run("query", "--strong", f"{STATEMENT} LIMIT 1")
        weir.run("compact")
        _, token = page(weir)
        weir.run("delete", "--group", "web", "--name", "click")
        service.wait_until(lambda: not weir.files("groups/*/*/*/*/default.tf"), "the removal")
        with refused(self, FAILED_PRECONDITION, "run the statement again"):
            page(weir, token)

    def test_any_node_of_a_cluster_goes_on_in_the_same_state(self):
        topic, producer = kafka.unique_name("clicks"), kafka.producer()
        for line in CLICKS:
            producer.produce(topic, line)
        self.assertEqual(producer.flush(30), 0)
        cluster = self.enterContext(Cluster("ab", **clicks_config(topic))).start()
        first, token = page(cluster["a"])
        move_all_rows(cluster["a"], topic)
        rest, end = page(cluster["b"], token)
        self.assertEqual((first + rest, end), (list(range(ROWS)), ""))
        for node in cluster.nodes.values():
            self.assertNotIn("still reads", node.run("compact").stderr)
