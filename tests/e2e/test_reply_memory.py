"""Large replies stay within `query.memory`, by the query service's real memory.

The replies and the budget have an eighth of their full size: 10,000 rows of 20 columns, a million
groups, and the default of 1 GiB. WEIR_TEST_REPLIES=full runs the full size.
"""

import http.client
import json
import os
import socket
import unittest
from contextlib import closing

import grpc

from e2e.harness.api import RESOURCE_EXHAUSTED, GrpcClient, HttpClient, refused
from e2e.harness.metrics import Metrics
from e2e.harness.protos import find_method, message
from e2e.harness.samples import click, clicks_config, cpu_config
from e2e.harness.times import START
from e2e.harness.weir import Weir
from tools.paths import BUILD_DIR

DIVISOR = 1 if os.environ.get("WEIR_TEST_REPLIES") == "full" else 8
ROWS, GROUPS, BUDGET_MIB = 10_000 // DIVISOR, 1_000_000 // DIVISOR, 1024 // DIVISOR
CLIENTS = 16
WIDE = f"SELECT * FROM MEASURE cpu IN infra TIME > '2000-01-01' LIMIT {ROWS}"
GROUPED = {"query": "SELECT page, SUM(size) FROM click GROUP BY page", "asTable": True}
ANSWERED = {"method": "BydbQLService/Query", "status": "200"}
# What the scans of the clients hold beside the budget: their threads and the blocks being decoded.
SCANS_MIB = 64
SANITIZED = "WEIR_SANITIZE:STRING=\n" not in (BUILD_DIR / "CMakeCache.txt").read_text()


def wide_line(number):
    tags = ",".join(f"tag_{column}=value-{column}-{number % 100}" for column in range(10))
    fields = ",".join(f"usage_{column}={number + column}i" for column in range(10))
    return f"cpu,{tags} {fields} {START + number}000000000"


@unittest.skipIf(SANITIZED, "a sanitizer's own memory hides the program's")
class ReplyMemoryTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        clicks, cpu = clicks_config(), cpu_config(topn=[])
        clicks["groups"][0]["topn"] = []
        cls.weir = cls.enterClassContext(Weir(**{key: clicks[key] + cpu[key] for key in clicks}))
        cls.weir.produce("cpu", map(wide_line, range(2 * ROWS)))
        cls.weir.produce("clicks", (click(f"/page/{n}", n) for n in range(GROUPS)))
        cls.weir.ingest()

    def start(self, budget_mib):
        self.weir.configure(query={"memory": f"{budget_mib}MiB", "timeout": "10m"})
        self.service = self.weir.start("query-svc")
        self.addCleanup(self.service.stop)
        HttpClient(self.weir).bydbql("SELECT * FROM cpu LIMIT 1")
        self.idle_mib = self.service.peak_memory_mib()

    def begin(self, body):
        """Sends a statement, over a connection that buffers little of the reply."""
        connection = self.enterContext(closing(http.client.HTTPConnection("127.0.0.1")))
        connection.sock = socket.socket()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        connection.sock.settimeout(600)
        connection.sock.connect(("127.0.0.1", self.weir.ports["http"]))
        connection.request("POST", "/api/v1/bydbql/query", json.dumps(body))
        return connection

    def ask_at_once(self, body):
        """No reply is read until all have begun."""
        connections = [self.begin(body) for _ in range(CLIENTS)]
        return [connection.getresponse() for connection in connections]

    def charged_bytes(self):
        return Metrics(self.weir).total("weir_query_memory_used_bytes")

    def check_memory(self, limit_mib):
        self.service.wait_until(lambda: self.charged_bytes() == 0, "the budget to be free")
        grown_mib = self.service.peak_memory_mib() - self.idle_mib
        print(f"\n  the peak is {grown_mib:.0f} MiB above idle, of {limit_mib} allowed")
        self.assertLessEqual(grown_mib, limit_mib)

    def test_sixteen_replies_of_many_rows_fit(self):
        self.start(BUDGET_MIB)
        for reply in self.ask_at_once({"query": WIDE}):
            content = json.load(reply)
            self.assertEqual(reply.status, 200, content.get("message"))
            points = content["measureResult"]["dataPoints"]
            loads = [int(point["fields"][0]["value"]["int"]["value"]) for point in points]
            self.assertEqual(loads, [*range(ROWS)])
        self.check_memory(BUDGET_MIB)

    def test_sixteen_tables_of_many_rows_fit_on_one_page_each(self):
        self.start(BUDGET_MIB)
        for reply in self.ask_at_once({"query": WIDE, "asTable": True}):
            table = json.load(reply)["tableResult"]
            self.assertEqual((len(table["rows"]), table["nextPage"]), (ROWS, ""))
        self.check_memory(BUDGET_MIB)

    def test_many_groups_fit_and_count_until_the_client_has_them(self):
        self.start(BUDGET_MIB)
        reply = self.begin(GROUPED).getresponse()
        self.assertGreater(self.charged_bytes(), 100 * GROUPS)
        cells = (row["cells"] for row in json.load(reply)["tableResult"]["rows"])
        sums = {page["text"]: int(size["integer"]) for page, size in cells}
        self.assertTrue(sums == {f"/page/{n}": n for n in range(GROUPS)})
        self.check_memory(BUDGET_MIB)

    def test_a_client_that_goes_frees_its_reply(self):
        self.start(BUDGET_MIB)
        connection = self.begin(GROUPED)
        self.assertEqual(connection.getresponse().status, 200)
        connection.close()
        self.check_memory(BUDGET_MIB)

    def test_a_grpc_reply_counts_until_the_client_has_it(self):
        self.start(BUDGET_MIB)
        path, method = find_method("BydbQLService/Query")
        options = {
            "grpc.enable_http_proxy": 0,
            "grpc.max_receive_message_length": -1,
            # Otherwise the client's library widens its window, and takes the reply unasked.
            "grpc.http2.bdp_probe": 0,
        }
        address = f"127.0.0.1:{self.weir.ports['grpc']}"
        channel = self.enterContext(grpc.insecure_channel(address, [*options.items()]))
        call = channel.unary_stream(path)(message(method.input_type, GROUPED).SerializeToString())
        self.service.wait_until(
            lambda: (
                Metrics(self.weir).total("weir_request_duration_seconds_count", **ANSWERED) == 2
            ),
            "the answer",
        )
        charged = self.charged_bytes()
        (payload,) = call
        self.assertEqual(charged, len(payload))
        table = message(method.output_type).FromString(payload).table_result
        self.assertEqual(len(table.rows), GROUPS)
        self.check_memory(BUDGET_MIB)

    def test_a_budget_that_is_too_small_refuses_them_and_goes_on(self):
        budget_mib = BUDGET_MIB // 32
        self.start(budget_mib)
        for reply in [*self.ask_at_once({"query": WIDE}), self.begin(GROUPED).getresponse()]:
            error = json.load(reply)
            self.assertEqual((reply.status, error["code"]), (429, RESOURCE_EXHAUSTED))
            self.assertIn("query.memory", error["message"])
        with refused(self, RESOURCE_EXHAUSTED, "query.memory"):
            GrpcClient(self.weir).call("BydbQLService/Query", GROUPED)
        self.assertEqual(HttpClient(self.weir).rows("SELECT COUNT(*) FROM click"), [(GROUPS,)])
        self.check_memory(budget_mib + SCANS_MIB)
