"""What a real OpenTelemetry Collector sends through a real Kafka arrives whole.

scripts/collector-check builds the Collector and runs this file. scripts/test leaves it out.
"""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import grpc

from e2e.harness import otlp_rows, otlp_samples, otlp_wire
from e2e.harness.broker import Broker
from e2e.harness.times import START
from e2e.harness.weir import TIMEOUT_SECONDS, Process, Weir
from tools.loopback import free_port, is_listening, request
from tools.paths import ROOT

SERVICES = {
    "logs": "logs.v1.LogsService",
    "traces": "trace.v1.TraceService",
    "metrics": "metrics.v1.MetricsService",
}


class CollectorCases:
    def setUp(self):
        self.broker = self.enterContext(Broker())
        brokers = {"brokers": self.broker.address}
        self.weir = self.enterContext(Weir(kafka=brokers, **otlp_rows.example_config()))
        self.service = self.weir.start("serve")
        self.grpc_port, self.http_port = free_port(), free_port()
        self.collector = self.start_collector()

    def start_collector(self):
        config = (ROOT / "examples/collector.yaml").read_text()
        for old, new in {
            "127.0.0.1:4317": f"127.0.0.1:{self.grpc_port}",
            "127.0.0.1:4318": f"127.0.0.1:{self.http_port}",
            "127.0.0.1:9092": self.broker.address,
            "encoding: otlp_proto": f"encoding: {self.ENCODING}",
        }.items():
            self.assertIn(old, config)
            config = config.replace(old, new)
        directory = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="weir-collector-")))
        path = directory / "collector.yaml"
        path.write_text(config)
        collector = Process([os.environ["WEIR_COLLECTOR"], "--config", path], directory)
        self.addCleanup(collector.kill)
        ports = (self.grpc_port, self.http_port)
        collector.wait_until(lambda: all(map(is_listening, ports)), "the Collector to listen")
        return collector

    def export_over_grpc(self, content):
        signal = otlp_rows.signal_of(content)
        address, options = f"127.0.0.1:{self.grpc_port}", [("grpc.enable_http_proxy", 0)]
        with grpc.insecure_channel(address, options) as channel:
            export = channel.unary_unary(
                f"/opentelemetry.proto.collector.{SERVICES[signal]}/Export"
            )
            export(otlp_wire.encode(signal, content), TIMEOUT_SECONDS)

    def export_over_http(self, content):
        path, headers = f"/v1/{otlp_rows.signal_of(content)}", {"Content-Type": "application/json"}
        response = request(self.http_port, path, json.dumps(content), headers)
        self.assertEqual(response.status, 200, response.text)

    def assert_arrive(self, requests):
        count = sum(map(len, otlp_rows.expected_rows(requests).values()))
        self.service.wait_until(
            lambda: self.weir.total("rows") + self.weir.total("rejected") >= count, "the rows"
        )
        self.collector.stop()
        self.assertEqual(self.weir.read("dead-letters"), [])
        counts = otlp_rows.assert_holds(self.weir, requests)
        self.assertTrue(all(counts.values()), counts)
        print(f"{counts} ", end="", flush=True)

        for source in self.weir.config["sources"]:
            command = ["kcat", "-C", "-b", self.broker.address, "-t", source["topic"], "-eqc1"]
            first = subprocess.check_output(command, timeout=TIMEOUT_SECONDS)
            self.assertEqual(first.startswith(b'{"resource'), self.ENCODING == "otlp_json")

    def test_every_field_arrives(self):
        requests = otlp_samples.every_field()
        for content in requests:
            self.export_over_grpc(content)
        self.assert_arrive(requests)

    def test_a_burst_of_more_than_a_kafka_message_arrives(self):
        records = [
            {"timeUnixNano": str(START * 10**9 + number), "body": {"stringValue": "x" * 1000}}
            for number in range(3000)
        ]
        self.export_over_http({"resourceLogs": [{"scopeLogs": [{"logRecords": records}]}]})
        self.service.wait_until(lambda: self.weir.total("rows") == len(records), "the rows")

    def test_the_public_recordings_arrive(self):
        requests = otlp_samples.recorded_requests()
        for content in requests:
            self.export_over_http(content)
        self.assert_arrive(requests)


class ProtobufTest(CollectorCases, unittest.TestCase):
    ENCODING = "otlp_proto"


class JsonTest(CollectorCases, unittest.TestCase):
    ENCODING = "otlp_json"
