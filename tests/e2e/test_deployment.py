"""The examples, Dockerfile and Compose file agree with each other and with the program.

These checks are static. `scripts/fresh-root` builds the image and runs it.
"""

import json
import re
import shutil
import subprocess
import unittest
from fnmatch import fnmatch

import yaml

from e2e.harness.weir import run_weir
from tools.paths import ROOT, WEIR

LOGIN = {"KAFKA_BROKERS": "127.0.0.1:9092", "KAFKA_USER": "weir", "KAFKA_PASSWORD": "example"}
NODE = {"WEIR_NODE": "a", "WEIR_CLUSTER_SECRET": "example"}


def instructions(keyword):
    """The arguments of each such instruction in the Dockerfile."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    return re.findall(rf"(?m)^{keyword} (.*)$", text)


def words_from(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def port_of(address):
    return address.rpartition(":")[2]


class ExamplesTest(unittest.TestCase):
    def test_every_example_is_a_valid_config(self):
        examples = sorted((ROOT / "examples").glob("*.yaml"))
        self.assertIn(ROOT / "examples/demo.yaml", examples)
        examples.remove(ROOT / "examples/collector.yaml")
        for example in examples:
            with self.subTest(example=example.name):
                run_weir("check", "--offline", "-c", example, env=LOGIN | NODE)

    def test_the_collector_stays_on_loopback_and_writes_the_topics_that_weir_reads(self):
        collector = yaml.safe_load((ROOT / "examples/collector.yaml").read_text())
        config = yaml.safe_load((ROOT / "examples/opentelemetry.yaml").read_text())
        exporter, pipelines = collector["exporters"]["kafka"], collector["service"]["pipelines"]
        self.assertEqual(
            {signal: exporter[signal]["topic"] for signal in pipelines},
            {source["group"]: source["topic"] for source in config["sources"]},
        )
        self.assertEqual(
            [*map(port_of, exporter["brokers"])], [port_of(config["kafka"]["brokers"])]
        )
        # collector_check.py shows the effect on a real Collector.
        self.assertEqual(exporter["producer"]["required_acks"], -1)
        self.assertEqual(exporter["sending_queue"]["batch"]["sizer"], "bytes")
        self.assertLess(exporter["sending_queue"]["batch"]["max_size"], 1_000_000)
        for protocol in collector["receivers"]["otlp"]["protocols"].values():
            self.assertRegex(protocol["endpoint"], r"^127\.0\.0\.1:\d+$")


class DockerfileTest(unittest.TestCase):
    def test_what_the_build_reads_exists_and_is_not_ignored(self):
        copied = [line.split()[:-1] for line in instructions("COPY") if "--from" not in line]
        needed = {path for paths in copied for path in paths} - {"."}
        needed |= set(re.findall(r"scripts/[\w/-]+", " ".join(instructions("RUN"))))
        needed |= {"CMakeLists.txt", "cmake", "proto", "storage", "ingest", "pipeline"}
        needed |= {"common", "compute", "formats", "query-svc", "cli", "packaging"}
        ignored = (ROOT / ".dockerignore").read_text().split()
        for path in needed:
            with self.subTest(path=path):
                self.assertTrue((ROOT / path).exists())
                hiding = [p for p in ignored if fnmatch(path, p) or fnmatch(path, f"{p}/*")]
                self.assertEqual(hiding, [])

    def test_it_builds_with_the_packages_that_the_scripts_use(self):
        (sets,) = re.findall(r"install-packages ([\w ]+)", "\n".join(instructions("RUN")))
        packages = words_from(ROOT / "scripts/lib/install-packages", "--list", *sets.split())
        self.assertLessEqual({"g++", "cmake", "librdkafka-dev"}, set(packages))

    @unittest.skipUnless(shutil.which("dpkg-query"), "this is not a Debian system")
    def test_the_final_image_gets_libraries_and_no_headers(self):
        packages = words_from(ROOT / "scripts/lib/runtime-packages", WEIR)
        self.assertLessEqual({"libc6", "ca-certificates"}, set(packages))
        # Where librdkafka is linked statically, the image gets what that library needs.
        self.assertTrue("librdkafka1" in packages or "libsasl2-2" in packages, packages)
        self.assertEqual([name for name in packages if name.endswith("-dev")], [])

    def test_weir_gets_signals_itself_and_is_not_root(self):
        self.assertEqual([json.loads(line) for line in instructions("ENTRYPOINT")], [["weir"]])
        self.assertEqual(
            instructions("USER"),
            re.findall(r"useradd --uid ([1-9]\d*)", " ".join(instructions("RUN"))),
        )
        self.assertEqual(len(instructions("USER")), 1)


class ComposeTest(unittest.TestCase):
    def setUp(self):
        self.compose = yaml.safe_load((ROOT / "compose.yaml").read_text())
        self.services = self.compose["services"]
        source, _ = self.mount("ingester", self.services["ingester"]["command"][-1])
        self.config = yaml.safe_load((ROOT / source).read_text())

    def mount(self, service, target):
        """The source of what a service has at `target`, and whether it may write there."""
        mounts = [volume.split(":") for volume in self.services[service]["volumes"]]
        ((source, _, *options),) = [mount for mount in mounts if mount[1] == target]
        return source, "ro" not in options

    def test_the_two_roles_run_real_commands_on_one_config(self):
        configs = set()
        for service, role in (("ingester", "ingest"), ("query-svc", "query-svc")):
            command = self.services[service]["command"]
            self.assertEqual(command[:2], [role, "-c"])
            self.assertIn("-c", run_weir(role, "--help").stdout)
            configs.add(self.mount(service, command[2]))
        self.assertEqual(len(configs), 1)

    def test_they_share_the_data_and_only_the_ingester_writes(self):
        data_dir = self.config["data_dir"]
        volume, writable = self.mount("ingester", data_dir)
        self.assertTrue(writable)
        self.assertEqual(self.mount("query-svc", data_dir), (volume, False))
        self.assertIn(volume, self.compose["volumes"])
        self.assertEqual(instructions("VOLUME"), [data_dir])

    def test_the_config_names_addresses_that_the_services_have(self):
        advertised = self.services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
        self.assertIn(self.config["kafka"]["brokers"], re.findall(r"//(kafka:\d+)", advertised))
        listen = self.config["listen"]
        self.assertEqual(listen["internal"].partition(":")[0], "ingester")
        published = [port_of(mapping) for mapping in self.services["query-svc"]["ports"]]
        self.assertCountEqual(
            [f"0.0.0.0:{port}" for port in published], [listen["grpc"], listen["http"]]
        )
        self.assertCountEqual(instructions("EXPOSE")[0].split(), map(port_of, listen.values()))

    def test_the_cluster_profile_has_a_service_and_a_volume_for_each_node(self):
        nodes = {name: each for name, each in self.services.items() if "profiles" in each}
        (source,) = {self.mount(name, each["command"][-1])[0] for name, each in nodes.items()}
        config = yaml.safe_load((ROOT / source).read_text())
        hosts = {each["environment"]["WEIR_NODE"]: f"{name}:17914" for name, each in nodes.items()}
        self.assertEqual(config["cluster"]["nodes"], hosts)
        self.assertEqual(config["kafka"], self.config["kafka"])
        volumes = {self.mount(name, config["data_dir"])[0] for name in nodes}
        self.assertEqual(len(volumes & self.compose["volumes"].keys()), len(nodes))
        for each in nodes.values():
            self.assertEqual(each["environment"].keys(), NODE.keys())

    def test_kafka_creates_the_topics_that_the_ingester_reads(self):
        check = self.services["kafka"]["healthcheck"]["test"][-1]
        topics = [source["topic"] for source in self.config["sources"]]
        self.assertEqual(re.findall(r"--topic (\S+)", check), topics)

    def test_each_service_checks_the_health_of_what_it_runs(self):
        (variable,) = instructions("ENV")
        for name, service in self.services.items():
            if name != "kafka":
                role, _, config = service["command"]
                self.assertEqual(variable, f"WEIR_CONFIG={config}")
                own = [] if role == "serve" else [role]
                self.assertEqual(service["healthcheck"]["test"], ["CMD", "weir", "health", *own])
                self.assertIn(
                    "/none", run_weir("health", *own, env={"WEIR_CONFIG": "/none"}, status=1).stderr
                )

    def test_dependencies_exist_and_ports_stay_on_loopback(self):
        for name, service in self.services.items():
            with self.subTest(service=name):
                self.assertLessEqual(service.get("depends_on", {}).keys(), self.services.keys())
                for mapping in service.get("ports", []):
                    self.assertRegex(mapping, r"^127\.0\.0\.1:\d+:\d+$")
