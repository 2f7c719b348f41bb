"""Logins and rights on every route and RPC, TLS, and the guards against other origins."""

import json
import re
import shutil
import signal
import socket
import ssl
import unittest
from queue import SimpleQueue
from urllib.parse import quote, urlencode

import grpc

from e2e.harness import logins, schemas
from e2e.harness.api import ApiError, GrpcClient, HttpClient, open_channel
from e2e.harness.certificates import make_certificate
from e2e.harness.logins import PASSWORD, access, basic, metadata
from e2e.harness.peers import output_of
from e2e.harness.protos import all_methods, message, routes_of
from e2e.harness.times import START
from e2e.harness.weir import Weir, run_weir
from tools.loopback import request
from tools.paths import ROOT

READ, WRITE, ADMIN = {"reader", "admin"}, {"writer", "admin"}, {"admin"}
ANY = READ | WRITE
INTERNAL = "weir.v1.IngesterService"
NO_PROXY = [("grpc.enable_http_proxy", 0)]
# The routes that no descriptor lists.
OTHER_ROUTES = {
    "GET /metrics": READ,
    "HEAD /metrics": READ,
    "POST /prometheus/g/read": READ,
    "POST /prometheus/g/write": WRITE,
    "GET /prometheus/g/write": WRITE,
    "POST /write?db=g": WRITE,
    "PATCH /write?db=g": WRITE,
    "POST /api/v2/write?bucket=g": WRITE,
    "POST /query": WRITE,
    "GET /query": WRITE,
}
OPEN_ROUTES = ["/", "/console/main.js", "/healthz", "/readyz", "/api/healthz", "/ping", "/health"]


def allowed(service, method):
    """Who may call it, as docs/access.md says."""
    if "Registry" in service:
        looks = {"Get": ANY, "List": ANY, "Exist": ANY, "Inspect": READ, "Query": READ}
        return looks.get(method.name, ADMIN)
    others = {"Write": WRITE, "Apply": WRITE, "Delete": WRITE, "Snapshot": ADMIN}
    return (others | {"GetAPIVersion": ANY}).get(method.name, READ)


def code_of(channel, service, method, headers):
    """Of a call with one empty message."""
    call = channel.stream_stream(f"/{service}/{method.name}")(
        iter([b""]), 30, tuple(headers.items())
    )
    try:
        list(call)
    except grpc.RpcError as error:
        return error.code()
    return grpc.StatusCode.OK


class EveryRouteTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.weir = cls.enterClassContext(Weir(access=access(), groups=[{"name": "g"}]))
        cls.weir.start("ingest")
        cls.service = cls.weir.start("query-svc")
        cls.port = cls.weir.ports["http"]
        cls.methods = [each for each in all_methods() if each[0] != INTERNAL]

    def test_each_rpc_refuses_a_missing_wrong_or_insufficient_login(self):
        missing, lacking = grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED
        channel = self.enterContext(open_channel(self.weir))
        self.assertGreater(len(self.methods), 60)
        for service, method in self.methods:
            with self.subTest(service=service, method=method.name):
                for headers in ({}, metadata("admin", "guess")):
                    self.assertEqual(code_of(channel, service, method, headers), missing)
                for user in logins.RIGHTS:
                    code = code_of(channel, service, method, metadata(user))
                    self.assertNotIn(code, (missing, grpc.StatusCode.UNIMPLEMENTED))
                    self.assertEqual(code != lacking, user in allowed(service, method), user)

    def test_each_route_refuses_a_missing_wrong_or_insufficient_login(self):
        routes = OTHER_ROUTES | {
            re.sub(r"\{.+?\}", "x", route).replace(" ", " /api"): allowed(service, method)
            for service, method in self.methods
            for route in routes_of(method)
        }
        self.assertGreater(len(routes), 60)
        for route, users in routes.items():
            verb, path = route.split()
            with self.subTest(route=route):
                for headers in ({}, basic("admin", "guess")):
                    reply = request(self.port, path, None, headers, verb=verb)
                    self.assertEqual(reply.status, 401)
                    self.assertIn("Basic", reply.headers["www-authenticate"])
                for user in logins.RIGHTS:
                    status = request(self.port, path, None, basic(user), verb=verb).status
                    self.assertNotEqual(status, 401)
                    self.assertEqual(status != 403, user in users, user)

    def test_the_list_of_other_routes_is_complete(self):
        text = "".join(path.read_text() for path in ROOT.glob("query-svc/**/*_routes.cc"))
        known = [route.split()[1].partition("?")[0] for route in OTHER_ROUTES] + OPEN_ROUTES
        found = set(re.findall(r'path == "(/[^"]*)"', text))
        self.assertEqual(found - set(known), {"/ready"})

    def test_each_rpc_of_the_internal_port_needs_the_secret(self):
        address = f"127.0.0.1:{self.weir.ports['internal']}"
        channel = self.enterContext(grpc.insecure_channel(address, NO_PROXY))
        methods = [method for service, method in all_methods() if service == INTERNAL]
        self.assertEqual(len(methods), 5)
        for method in methods:
            for headers in ({}, metadata("admin"), {"weir-secret-bin": b"guess"}):
                code = code_of(channel, INTERNAL, method, headers)
                self.assertEqual(code, grpc.StatusCode.UNAUTHENTICATED, method.name)
        self.assertTrue(HttpClient(self.weir).bydbql("SHOW TABLES", basic("reader")).live)
        self.weir.run("compact")

    def test_probes_and_the_consoles_files_are_open(self):
        for path in [*OPEN_ROUTES, "/ready"]:
            self.assertLess(request(self.port, path).status, 300, path)
        with open_channel(self.weir) as channel:
            reply = channel.unary_unary("/grpc.health.v1.Health/Check")(b"", 30)
        self.assertEqual(message("probes.HealthReply").FromString(reply).status, 1)
        self.assertEqual(self.weir.run("health").stdout, "ok\n")

    def test_influxdbs_clients_log_in_in_their_three_ways(self):
        for query, headers in (
            ("", basic("writer")),
            (urlencode({"u": "writer", "p": PASSWORD}), {}),
            ("", {"Authorization": f"Token writer:{PASSWORD}"}),
        ):
            self.assertEqual(
                request(self.port, f"/write?db=g&{query}", "m v=1", headers).status, 204
            )
        for header in ("Token guess", "Bearer x", "Basic !", "Basic"):
            reply = request(self.port, "/api/v2/write?bucket=g", "m v=1", {"Authorization": header})
            self.assertEqual((reply.status, json.loads(reply.text)["code"]), (401, "unauthorized"))

    def test_a_writer_may_name_a_database_but_not_create_one(self):
        def create(name, user):
            return request(self.port, f"/query?q=CREATE+DATABASE+{name}", "", basic(user)).status

        statuses = [create("g", "writer"), create("h", "writer"), create("h", "admin")]
        self.assertEqual(statuses, [200, 403, 200])

    def test_a_password_must_match_to_its_end_and_be_that_users(self):
        self.assertEqual(request(self.port, "/metrics", None, basic("admin")).status, 200)
        for user, password in (("admin", PASSWORD + "\0x"), ("admin", ""), ("stranger", PASSWORD)):
            self.assertEqual(
                request(self.port, "/metrics", None, basic(user, password)).status, 401
            )
        self.assertIn("refused a login as", self.service.log())
        self.assertNotRegex(self.service.log(), "guess|stranger|w\\+rd")

    def test_commands_log_in(self):
        url, status = self.weir.url, ["status", "-o", "json", "--url"]
        self.assertIn("give --user", run_weir(*status, url, status=1).stderr)
        self.assertIn("WEIR_PASSWORD", run_weir(*status, url, "--user", "reader", status=1).stderr)
        secret = {"WEIR_PASSWORD": PASSWORD}
        run_weir(*status, url, "--user", "reader", env=secret)
        run_weir(*status, url, env=secret | {"WEIR_USER": "reader"})
        run_weir(*status, url.replace("//", f"//reader:{quote(PASSWORD, safe='')}@"))
        refused = run_weir(*status, url, "--user", "writer", env=secret, status=1)
        self.assertIn('user "writer" lacks the right `read`', refused.stderr)


class ChangingUsersTest(unittest.TestCase):
    def status(self, weir, headers):
        return request(weir.ports["http"], "/metrics", None, headers).status

    def test_an_empty_login_is_none(self):
        weir = self.enterContext(Weir(access=access(anonymous="write"), groups=[{"name": "g"}]))
        weir.start("serve")
        for headers in ({}, {"Authorization": "Token "}, basic("", ""), basic("writer")):
            self.assertEqual(
                request(weir.ports["http"], "/write?db=g&u=&p=", "m v=1", headers).status, 204
            )

    def test_a_refused_reload_changes_no_access(self):
        stream = {"name": "s", "tags": {"a": "string"}}
        weir = self.enterContext(Weir(access=access(), groups=[{"name": "g", "streams": [stream]}]))
        weir.start("serve")
        changed = [{"name": "g", "streams": [stream | {"entity": ["a"]}]}]
        weir.configure(access=access(anonymous="read"), groups=changed)
        self.assertIn("entity", weir.run("reload", status=1).stderr)
        self.assertEqual(self.status(weir, {}), 401)
        weir.configure(access=access(secret="another"))
        self.assertIn("needs a restart", weir.run("reload", status=1).stderr)

    def test_a_reload_changes_passwords_and_ends_the_streams_of_removed_users(self):
        weir = self.enterContext(Weir(access=access(anonymous="admin")))
        weir.start("serve")
        HttpClient(weir).define(
            schemas.group("g"), schemas.measure("g", "m", ["k"], {"k": "string"}, {"v": "int"})
        )
        weir.configure(access=access())
        weir.run("reload")
        self.assertEqual([self.status(weir, {}), self.status(weir, basic("admin"))], [401, 200])

        requests = SimpleQueue()
        point = message(
            "banyandb.measure.v1.WriteRequest", schemas.point("g", "m", START, ["a"], [1])
        )
        stream = self.enterContext(open_channel(weir)).stream_stream(
            "/banyandb.measure.v1.MeasureService/Write"
        )(iter(requests.get, None), 60, tuple(metadata("writer").items()))
        requests.put(point.SerializeToString())
        self.assertIn(b"STATUS_SUCCEED", next(stream))
        weir.configure(access=access(["admin"], "changed"))
        weir.run("reload")
        requests.put(point.SerializeToString())
        requests.put(None)
        with self.assertRaises(grpc.RpcError) as ended:
            list(stream)
        self.assertEqual(ended.exception.code(), grpc.StatusCode.UNAUTHENTICATED)
        self.assertEqual(weir.total("rows"), 1)
        self.assertEqual(self.status(weir, basic("admin")), 401)
        self.assertEqual(self.status(weir, basic("admin", "changed")), 200)

    def test_a_separate_query_service_takes_new_users_on_sighup(self):
        weir = self.enterContext(Weir(access=access(["admin"])))
        service = weir.start("query-svc")
        self.assertEqual(self.status(weir, basic("reader")), 401)
        weir.configure(access=access(["reader"], "pässwörd"))
        service.signal(signal.SIGHUP)
        service.wait_until(lambda: "again" in service.log(), "the reload")
        self.assertEqual(self.status(weir, basic("reader", "pässwörd")), 200)
        self.assertEqual(self.status(weir, basic("admin")), 401)

    def test_visitors_may_be_given_rights_and_other_tools_hashes_work(self):
        made = output_of("openssl", "passwd", "-6", "other").strip()
        user = {"name": "agent", "rights": ["write"], "password_hash": made}
        weir = self.enterContext(Weir(access=access(users=[user], anonymous="read")))
        weir.start("serve")
        self.assertEqual(
            [self.status(weir, {}), self.status(weir, basic("agent", "other"))], [200] * 2
        )
        self.assertEqual(request(weir.ports["http"], "/write?db=g", "m v=1").status, 401)


class ConfigTest(unittest.TestCase):
    """`weir check` binds nothing."""

    def check(self, status, **config):
        with Weir(**config) as weir:
            return weir.run("check", "--offline", status=status).stderr

    def test_listening_beyond_loopback_needs_a_login_or_a_setting(self):
        for key in ("grpc", "http", "internal"):
            for host in ("0.0.0.0", "[::]", "weir.example.com", "127.example.com"):
                with self.subTest(key=key, host=host):
                    listen = {key: f"{host}:17000"}
                    self.assertRegex(
                        self.check(1, listen=listen), r":\d+.*other machines could use"
                    )
                    self.check(0, listen=listen, access={"anonymous": "admin"})
                    tls = "internal_tls" if key == "internal" else "tls"
                    self.assertIn(f"`{tls}: none`", self.check(1, listen=listen, access=access()))
                    self.check(0, listen=listen, access=access() | {tls: "none"})
            for host in ("localhost", "[::1]", "127.0.0.2"):
                self.check(0, listen={key: f"{host}:17000"})
        cluster = {"name": "c", "node": "a", "nodes": {"a": "host-a:17914"}}
        node = {"listen": {}, "kafka": {"brokers": "127.0.0.1:9092"}}
        self.assertIn("internal port", self.check(1, cluster=cluster, **node))
        self.assertIn("`tls: none`", self.check(1, cluster=cluster | {"secret": "x"}, **node))
        self.check(0, cluster=cluster | {"secret": "x", "tls": "none"}, **node)
        # A node on loopback sends the secret to the others.
        cluster["nodes"] = {"a": "127.0.0.1:17914", "b": "host-b:17914"}
        self.assertIn("host-b", self.check(1, cluster=cluster | {"secret": "x"}, **node))

    def test_mistakes_are_named(self):
        good = access()["users"][0]
        for section, cause in (
            ({"users": [good]}, "access.secret"),
            ({"anonymous": "read"}, "access.secret"),
            (access(users=[good | {"password": "hunter2"}]), "weir hash-password"),
            (access(users=[good | {"password_hash": "hunter2"}]), "weir hash-password"),
            (access(users=[good | {"password_hash": good["password_hash"][:-1]}]), "no whole"),
            (access(users=[good | {"rights": "reed"}]), '"read"'),
            (access(users=[good, good]), "two users"),
            (access(tls="yes"), "or is `none`"),
            (access(tls={"cert_file": "no.crt", "key_file": "no.key"}), "cannot read"),
        ):
            error = self.check(1, access=section)
            self.assertIn(cause, error)
            self.assertNotIn("hunter2", error)

    def test_each_hash_has_its_own_salt(self):
        hashes = {run_weir("hash-password", stdin=b"same\r\n").stdout for _ in range(2)}
        self.assertEqual(len(hashes), 2)
        self.assertIn("empty", run_weir("hash-password", status=1).stderr)


class InternalTlsTest(unittest.TestCase):
    def test_a_single_node_answers_commands_over_tls(self):
        weir = self.enterContext(Weir())
        certificate, key = (path.name for path in make_certificate(weir.directory))
        tls = {"cert_file": certificate, "key_file": key, "ca_file": certificate}
        weir.configure(access={"secret": "s", "internal_tls": tls})
        weir.start("ingest")
        weir.run("reload")
        weir.configure(access={"secret": "s", "internal_tls": "none"})
        weir.run("compact", status=1)


class TlsTest(unittest.TestCase):
    def setUp(self):
        self.weir = self.enterContext(Weir())
        self.certificate, self.key = make_certificate(self.weir.directory)
        tls = {"cert_file": self.certificate.name, "key_file": self.key.name}
        self.weir.configure(access=access(tls=tls), groups=[{"name": "g"}])
        self.url = self.weir.url.replace("http:", "https:")

    def grpc_answers(self, authority):
        credentials = grpc.ssl_channel_credentials(authority.read_bytes())
        address = f"127.0.0.1:{self.weir.ports['grpc']}"
        with grpc.secure_channel(address, credentials, NO_PROXY) as channel:
            call = channel.unary_unary("/banyandb.common.v1.Service/GetAPIVersion")
            try:
                return b"0.10" in call(b"", 10, tuple(metadata("reader").items()))
            except grpc.RpcError:
                return False

    def https_answers(self, authority):
        login = {"WEIR_USER": "reader", "WEIR_PASSWORD": PASSWORD}
        done = run_weir("status", "--url", self.url, "--ca-file", authority, env=login, status=None)
        self.assertRegex(done.stderr, "^$|unknown authority")
        return done.returncode == 0

    def test_both_ports_speak_only_tls_and_take_a_renewed_certificate(self):
        service = self.weir.start("serve")
        self.assertTrue(
            self.grpc_answers(self.certificate) and self.https_answers(self.certificate)
        )
        self.weir.run("health")
        plain = request(self.weir.ports["http"], "/healthz")
        self.assertEqual(
            (plain.status, json.loads(plain.text)["message"]), (400, "this port speaks HTTPS")
        )
        with self.assertRaises(ApiError):
            GrpcClient(self.weir).call("Service/GetAPIVersion", {}, metadata("reader"))

        renewed, its_key = make_certificate(self.weir.directory, "renewed")
        self.assertFalse(self.grpc_answers(renewed) or self.https_answers(renewed))
        shutil.copy(its_key, self.key)
        self.assertIn("is not the key of", self.weir.run("check", status=1).stderr)
        service.wait_until(
            lambda: self.https_answers(self.certificate) and "is not the key of" in service.log(),
            "the warning",
        )
        shutil.copy(renewed, self.certificate)
        service.wait_until(
            lambda: self.grpc_answers(renewed) and self.https_answers(renewed), "the renewal"
        )

    def test_large_bodies_and_replies_pass_whole(self):
        self.weir.start("serve")
        curl = [
            "curl",
            "--noproxy",
            "*",
            "-sSf",
            "--cacert",
            self.certificate,
            "-u",
            f"admin:{PASSWORD}",
        ]
        lines = "".join(f"m,k={number:0200} v={number}i {number}\n" for number in range(20_000))
        output_of(*curl, f"{self.url}/write?db=g&wait=visible", "--data-binary", "@-", input=lines)
        query = json.dumps({"query": "SELECT k, SUM(v) FROM m GROUP BY k", "asTable": True})
        for options in ([], ["--compressed"]):
            reply = output_of(*curl, *options, f"{self.url}/api/v1/bydbql/query", "-d", query)
            self.assertEqual(len(json.loads(reply)["tableResult"]["rows"]), 20_000)

    def test_a_handshake_that_stalls_is_ended(self):
        listen = self.weir.config["listen"] | {"transfer_timeout": "500ms"}
        self.weir.configure(listen=listen)
        self.weir.start("serve")
        for role in ("http", "grpc"):
            with socket.create_connection(("127.0.0.1", self.weir.ports[role]), 30) as stalled:
                stalled.sendall(b"\x16\x03\x01")
                self.assertEqual(stalled.recv(100), b"")
        context = ssl.create_default_context(cafile=self.certificate)
        plain = socket.create_connection(("127.0.0.1", self.weir.ports["http"]), 30)
        with context.wrap_socket(plain, server_hostname="127.0.0.1") as secured:
            self.assertEqual(secured.version(), "TLSv1.3")


class OriginTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.weir = cls.enterClassContext(Weir(access={"hosts": ["Weir.example.com"]}))
        cls.weir.start("serve")

    def status(self, path, body=None, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return request(self.weir.ports["http"], path, body, named).status

    def test_a_name_that_was_pointed_at_weir_gets_nothing(self):
        for host in ("rebound.example", "rebound.example.:17913", "127.0.0.1.rebound.example"):
            same = {"Host": host, "Origin": f"http://{host}"}
            self.assertEqual(self.status("/api/weir/v1/status", "{}", **same), 403)
            self.assertEqual(self.status("/api/v1/group/schema/lists", Host=host), 403)
            self.assertEqual(self.status("/healthz", Host=host), 200)
            # As Telegraf would, and no browser.
            self.assertEqual(self.status("/api/weir/v1/status", "{}", Host=host), 200)
        for host in ("localhost:1", "[::1]:1", "query-svc", "weir.EXAMPLE.com:443", "a.localhost"):
            self.assertEqual(self.status("/metrics", Host=host), 200, host)

    def test_a_proxy_may_say_which_host_was_asked_for(self):
        for host, status in (("weir.corp", 200), ("other.corp", 403)):
            headers = {"Origin": "http://weir.corp", "X_Forwarded_Host": host}
            self.assertEqual(self.status("/api/weir/v1/status", "{}", **headers), status)

    def test_another_site_may_only_link_to_the_console(self):
        link = {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "document"}
        self.assertEqual(self.status("/", **link), 200)
        self.assertEqual(self.status("/metrics", **link), 403)
        self.assertEqual(self.status("/", **link | {"Sec_Fetch_Dest": "iframe"}), 403)
        for origin in ("null", "http://127.0.0.1:1"):
            self.assertEqual(self.status("/write?db=g", "m v=1", Origin=origin), 403)
        with self.assertRaisesRegex(ApiError, "web pages"):
            GrpcClient(self.weir).call("Service/GetAPIVersion", {}, {"origin": "https://a.example"})
