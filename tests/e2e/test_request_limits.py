"""The bounds on size, time and connections, on every kind of route."""

import gzip
import http.client
import re
import select
import socket
import threading
import time
import unittest
from contextlib import suppress

import grpc

from e2e.harness import remote
from e2e.harness.api import open_channel
from e2e.harness.protos import all_methods, routes_of
from e2e.harness.weir import Weir
from tools.loopback import request
from tools.waiting import wait_until

LIMIT = 16 << 20
ROUTES = [
    "POST /write?db=g",
    "POST /api/v2/write?bucket=g",
    "POST /query",
    "POST /prometheus/g/write",
    "POST /prometheus/g/read",
    *(
        re.sub(r"\{.+?\}", "x", route).replace(" ", " /api")
        for _, method in all_methods()
        for route in routes_of(method)
        if route.startswith(("POST", "PUT"))
    ),
]
VERSION = "/banyandb.common.v1.Service/GetAPIVersion"


def chunk(data):
    return b"%x\r\n%s\r\n" % (len(data), data)


def head(route, *headers):
    return "\r\n".join([f"{route} HTTP/1.1", "Host: 127.0.0.1", *headers, "", ""]).encode()


def read_reply(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    reply.text = reply.read().decode()
    return reply


def is_readable(connection):
    return bool(select.select([connection], [], [], 0)[0])


class Case(unittest.TestCase):
    def start(self, **listen):
        self.weir = self.enterContext(Weir(groups=[{"name": "g"}]))
        self.weir.configure(listen=self.weir.config["listen"] | listen)
        self.service = self.weir.start("serve")

    def connect(self, role="http"):
        return self.enterContext(socket.create_connection(("127.0.0.1", self.weir.ports[role]), 30))

    def silence(self):
        """The messages of a gRPC call that stays open."""
        ended = threading.Event()
        self.addCleanup(ended.set)
        return iter(ended.wait, True)

    def send(self, *pieces):
        with self.connect() as connection:
            with suppress(ConnectionError):
                for piece in pieces:
                    connection.sendall(piece)
            return read_reply(connection)


class SizeTest(Case):
    def setUp(self):
        self.start()

    def test_no_route_takes_a_large_body_however_it_is_sent(self):
        large = b" " * (LIMIT + 1)
        chunked, packed = chunk(large), gzip.compress(large)
        self.assertGreater(len(ROUTES), 30)
        for route in ROUTES:
            with self.subTest(route=route):
                replies = [
                    self.send(head(route, f"Content-Length: {LIMIT + 1}")),
                    self.send(head(route, "Transfer-Encoding: chunked"), chunked),
                    self.send(
                        head(route, "Content-Encoding: gzip", f"Content-Length: {len(packed)}"),
                        packed,
                    ),
                ]
                self.assertEqual([reply.status for reply in replies], [413] * 3)
                self.assertIn("16.0 MiB", replies[2].text)

    def test_a_body_that_is_not_read_ends_the_connection_and_is_no_request(self):
        hidden = head("POST /write?db=g&wait=visible", "Content-Length: 5") + b"m v=1"
        for route in ("GET /healthz", "GET /metrics", "PATCH /write", "OPTIONS /", "POST /none"):
            with self.subTest(route=route), self.connect() as connection:
                connection.sendall(head(route, f"Content-Length: {len(hidden)}") + hidden)
                self.assertEqual(read_reply(connection).getheader("Connection"), "close")
                self.assertEqual(connection.recv(100), b"")
        self.assertEqual(self.weir.total("rows"), 0)

    def test_a_broken_body_stores_nothing(self):
        route, chunked = "POST /write?db=g&wait=visible", "Transfer-Encoding: chunked"
        for pieces in (
            [head(route, chunked), b"5\r\nm v=123\r\n0\r\n\r\n"],
            [head(route, chunked, "Content-Length: 5"), chunk(b"m v=1"), chunk(b"")],
            [head(route, "Content-Length: -5"), b"m v=1"],
            [head(route, "Content-Length: 0", "Content-Length: 5"), b"m v=1"],
            [head(route, "Transfer-Encoding: gzip"), b"m v=1"],
        ):
            self.assertEqual(self.send(*pieces).status, 400, pieces)
        self.assertEqual(self.weir.total("rows"), 0)
        whole = self.send(head(route, chunked), chunk(b"m v"), chunk(b"=1"), chunk(b""))
        self.assertEqual((whole.status, self.weir.total("rows")), (204, 1))

    def test_heads_and_the_sizes_of_chunks_are_bounded(self):
        many = (f"X-{number}: {'y' * 100}" for number in range(1000))
        self.assertEqual(self.send(head("GET /healthz", *many)).status, 431)
        self.assertEqual(self.send(b"GET /" + b"x" * 100_000).status, 431)
        self.assertEqual(self.send(head(f"POST /{'x' * 8000}")).status, 404)
        self.assertEqual(
            self.send(head("GET /healthz", "Range: bytes=-" + ",-" * 4000)).status, 200
        )
        for name, status in (("Cookie", 200), ("Other", 431)):
            self.assertEqual(self.send(head("GET /", f"{name}: {'a' * 9000}")).status, status)
        self.assertIn("8.0 KiB", request(self.weir.ports["http"], "/query", "a&" * 5000).text)
        endless = self.send(
            head("POST /write?db=g", "Transfer-Encoding: chunked"), b"0" * (2 * LIMIT + 1)
        )
        self.assertEqual(endless.status, 413)

    def test_ranges_do_not_multiply_a_reply(self):
        whole = self.send(head("GET /console/style.css")).text
        self.assertEqual(
            self.send(head("GET /console/style.css", "Range: bytes=0-" + ",0-" * 100)).text, whole
        )

    def test_requests_that_are_sent_together_are_all_answered(self):
        connection = self.connect()
        connection.sendall(head("GET /healthz") * 2 + head("GET /healthz", "Connection: close"))
        self.assertEqual(connection.makefile("rb").read().count(b"200 OK"), 3)

    def test_a_grpc_message_is_bounded_also_when_compressed(self):
        channel = self.enterContext(open_channel(self.weir))
        small, large = (remote.message((99, b" " * size)) for size in (100_000, LIMIT))
        for compression in grpc.Compression:
            with self.subTest(compression=compression):
                self.assertIn(
                    b"0.10", channel.unary_unary(VERSION)(small, 30, compression=compression)
                )
                for path in (VERSION, "/banyandb.stream.v1.StreamService/Write"):
                    with self.assertRaises(grpc.RpcError) as refusal:
                        list(
                            channel.stream_stream(path)(iter([large]), 30, compression=compression)
                        )
                    self.assertEqual(refusal.exception.code(), grpc.StatusCode.RESOURCE_EXHAUSTED)
        # weir's own message shows that the library has not unpacked it first.
        self.assertIn("once unpacked", refusal.exception.details())


class TimeTest(Case):
    def trickle(self, start, piece):
        """Each piece comes soon after the last, and the whole never."""
        connection = self.connect()
        connection.sendall(start)

        def answered():
            with suppress(ConnectionError):
                connection.sendall(piece)
            return is_readable(connection)

        wait_until(answered, "the reply", interval_seconds=0.1)
        return read_reply(connection).status

    def test_slow_heads_and_bodies_are_ended(self):
        self.start(transfer_timeout="500ms")
        self.assertEqual(self.trickle(b"GET /healthz HTTP/1.1\r\n", b"A: b\r\n"), 408)
        self.assertEqual(self.trickle(head("POST /write?db=g", "Content-Length: 999"), b" "), 503)
        chunked = head("POST /api/v1/bydbql/query", "Transfer-Encoding: chunked")
        self.assertEqual(self.trickle(chunked, chunk(b" ")), 408)
        for role in ("http", "grpc"):
            self.assertLess(len(self.connect(role).makefile("rb").read()), 200)

    def test_a_grpc_call_whose_message_never_comes_is_ended(self):
        self.start(transfer_timeout="500ms")
        call = self.enterContext(open_channel(self.weir)).stream_stream(VERSION)(self.silence(), 30)
        self.assertEqual(call.code(), grpc.StatusCode.CANCELLED)

    def test_slow_senders_hold_up_neither_the_probes_nor_the_end(self):
        self.start(transfer_timeout="1h")
        for _ in range(40):
            self.connect().sendall(head("POST /write?db=g", "Content-Length: 999"))
        for path in ("/healthz", "/readyz", "/metrics", "/"):
            self.assertEqual(request(self.weir.ports["http"], path).status, 200)
        self.service.stop()


class ConnectionTest(Case):
    def test_a_client_beyond_the_limit_waits_for_a_place(self):
        self.start(connections=3)
        preface = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\4\0\0\0\0\0"
        for role, greeting in (("http", head("GET /healthz")), ("grpc", preface)):
            with self.subTest(role=role):
                holders = [self.connect(role) for _ in range(3)]
                waiting = self.connect(role)
                waiting.sendall(greeting)
                full = f":{self.weir.ports[role]} has 3 connections"
                self.service.wait_until(lambda line=full: line in self.service.log(), "the warning")
                # A client that has a place is answered, though it asks later.
                holders[0].sendall(greeting)
                self.assertTrue(holders[0].recv(100))
                self.assertFalse(is_readable(waiting))
                holders[0].close()
                self.assertTrue(waiting.recv(100))
        self.assertIn("listen.connections", self.service.log())

    def test_an_idle_connection_stays_until_the_port_is_full(self):
        self.start(connections=2)
        idle = self.connect()
        # The pause is the input: it is longer than a full port lets a connection be idle.
        for pause in (3, 0):
            idle.sendall(head("GET /healthz"))
            self.assertEqual(read_reply(idle).status, 200)
            time.sleep(pause)
        self.connect()
        self.assertEqual(self.send(head("GET /healthz")).status, 200)
        self.assertEqual(idle.recv(100), b"")

    def test_reflection_takes_only_a_few_threads(self):
        self.start()
        channel = self.enterContext(open_channel(self.weir))
        reflect = channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        )
        calls = [reflect(self.silence()) for _ in range(20)]
        self.service.wait_until(
            lambda: sum(not call.is_active() for call in calls) == 4, "refusals"
        )
        self.assertIn(b"0.10", channel.unary_unary(VERSION)(b"", 30))
