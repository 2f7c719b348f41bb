"""HTTP itself, in weir's server and in its client: framing, compression, threads and proxies."""

import gzip
import http.client
import json
import socket
import unittest
from contextlib import closing

from e2e.harness.metrics import Metrics
from e2e.harness.weir import Weir, run_weir
from tools.loopback import free_port, request

KEYS = 5000
QUERY_ROUTE = "/api/v1/bydbql/query"
QUERY = json.dumps({"query": "SELECT k, SUM(v) FROM m GROUP BY k", "asTable": True})


class HttpTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.weir = cls.enterClassContext(Weir(groups=[{"name": "g"}]))
        cls.weir.start("serve")
        cls.port = cls.weir.ports["http"]
        lines = "".join(f"m,k={number:050} v={number}i\n" for number in range(KEYS))
        request(cls.port, "/write?db=g&wait=visible", lines)

    def connect(self):
        return self.enterContext(closing(http.client.HTTPConnection("127.0.0.1", self.port, 30)))

    def exchange(self, *pieces):
        """Returns all that the server sends until it closes the connection."""
        with socket.create_connection(("127.0.0.1", self.port), 30) as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for piece in pieces:
                connection.sendall(piece)
            return connection.makefile("rb").read()

    def check_table(self, body):
        self.assertEqual(len(json.loads(body)["tableResult"]["rows"]), KEYS)

    def test_a_client_can_refuse_gzip_by_its_quality(self):
        connection = self.connect()
        for accepted, encoding in (("gzip;q=0", None), ("gzip;q=0.5", "gzip")):
            connection.request("GET", "/console/style.css", headers={"Accept-Encoding": accepted})
            reply = connection.getresponse()
            reply.read()
            self.assertEqual(reply.headers["Content-Encoding"], encoding)

    def test_one_connection_carries_streamed_compressed_and_small_replies(self):
        connection = self.connect()
        for encoding, decode in ((None, bytes), ("gzip", gzip.decompress)):
            headers = {"Accept-Encoding": encoding or "identity"}
            connection.request("POST", QUERY_ROUTE, QUERY, headers)
            reply = connection.getresponse()
            self.assertEqual((reply.chunked, reply.headers["Content-Encoding"]), (True, encoding))
            self.assertEqual(reply.headers["weir-live"], "true")
            self.check_table(decode(reply.read()))
            connection.request("GET", "/console/style.css", headers=headers)
            reply = connection.getresponse()
            self.assertEqual((reply.chunked, reply.will_close), (False, False))
            style = request(self.port, "/console/style.css").text
            self.assertEqual(decode(reply.read()).decode(), style)

    def test_a_streamed_reply_in_http_1_0_ends_with_its_connection(self):
        head = f"POST {QUERY_ROUTE} HTTP/1.0\r\nConnection: keep-alive\r\n"
        reply = self.exchange(f"{head}Content-Length: {len(QUERY)}\r\n\r\n{QUERY}".encode())
        self.check_table(reply.partition(b"\r\n\r\n")[2])

    def test_head_gives_the_length_and_no_body(self):
        reply = self.exchange(b"HEAD /healthz HTTP/1.1\r\nConnection: close\r\n\r\n")
        self.assertIn(b"Content-Length: 3\r\n", reply)
        self.assertTrue(reply.endswith(b"\r\n\r\n"))

    def test_a_request_may_come_byte_by_byte_and_its_trailer_sets_no_header(self):
        body = b'{"query": "SHOW TABLES"}'
        head = f"POST {QUERY_ROUTE} HTTP/1.1\r\nConnection: close\r\nTransfer-Encoding: chunked"
        trailer = b"0\r\nWeir-Consistency: wrong\r\n\r\n"
        whole = b"%s\r\n\r\n%x\r\n%s\r\n%s" % (head.encode(), len(body), body, trailer)
        reply = self.exchange(*(bytes([byte]) for byte in whole))
        self.assertTrue(reply.startswith(b"HTTP/1.1 200 OK\r\n"), reply)

    def test_only_a_body_that_will_be_read_is_asked_for(self):
        for route, length, status in (
            (QUERY_ROUTE, 2, b"100"),
            (QUERY_ROUTE, 1 << 30, b"413"),
            ("/none", 2, b"404"),
        ):
            head = f"POST {route} HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: {length}"
            with socket.create_connection(("127.0.0.1", self.port), 30) as connection:
                connection.sendall(f"{head}\r\n\r\n".encode())
                self.assertEqual(connection.recv(12), b"HTTP/1.1 " + status)

    def test_what_is_not_http_is_refused(self):
        for text in (b"hello\r\n\r\n", b"GET / HTTP/1.1\r\nno colon\r\n\r\n"):
            self.assertRegex(self.exchange(text), b"(?s)^HTTP/1.1 400 .*is not HTTP")

    def test_an_open_connection_has_no_thread(self):
        before = Metrics(self.weir).total("process_threads")
        for _ in range(100):
            connection = self.connect()
            connection.request("GET", "/healthz")
            self.assertEqual(connection.getresponse().read(), b"ok\n")
        self.assertLess(Metrics(self.weir).total("process_threads"), before + 20)

    def test_commands_ignore_proxy_variables(self):
        unused = f"http://127.0.0.1:{free_port()}"
        proxies = {"http_proxy": unused, "ALL_PROXY": unused, "no_proxy": "", "NO_PROXY": ""}
        run_weir("status", "--url", self.weir.url, env=proxies)
        self.assertEqual(self.weir.run("health", env=proxies).stdout, "ok\n")

    def test_a_command_that_is_given_the_grpc_port_says_so(self):
        url = f"127.0.0.1:{self.weir.ports['grpc']}"
        self.assertIn("is that its HTTP port", run_weir("status", "--url", url, status=1).stderr)
