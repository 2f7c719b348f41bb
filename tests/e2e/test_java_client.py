"""BanyanDB's Java client works against weir unchanged, with TLS and a login."""

import subprocess
import unittest

from e2e.harness.certificates import make_certificate
from e2e.harness.logins import PASSWORD, access
from e2e.harness.weir import TIMEOUT_SECONDS, Weir
from tools.paths import ROOT

INTEROP = ROOT / "tests/interop"


def run(*command, timeout=TIMEOUT_SECONDS):
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)


class JavaClientTest(unittest.TestCase):
    def test_defines_writes_queries_and_ranks(self):
        jars = run(ROOT / "scripts/lib/fetch-jars", INTEROP / "java-client-pom.xml", timeout=900)
        if jars.returncode != 0:
            self.skipTest(f"the client's jars cannot be had: {jars.stderr[-200:]}")
        weir = self.enterContext(Weir())
        certificate, key = make_certificate(weir.directory)
        weir.configure(access=access(tls={"cert_file": str(certificate), "key_file": str(key)}))
        weir.start("ingest")
        weir.start("query-svc")
        check = [
            INTEROP / "JavaClientCheck.java",
            f"127.0.0.1:{weir.ports['grpc']}",
            certificate,
            "admin",
            PASSWORD,
        ]
        done = run("java", "-cp", f"{jars.stdout.strip()}/*", *check)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertEqual(
            done.stdout.splitlines(),
            [
                "version 0.10",
                "missing null",
                "interval 1m",
                "writes [STATUS_SUCCEED]",
                "all [cart=7, search=30, cart=25, login=99]",
                "west [login=99]",
                "sums [login=99, cart=32]",
                "ranking [cart=32, search=30]",
                "deleted true",
                "exists false",
            ],
        )
