"""A real broker that wants TLS, a SASL login and ACLs."""

import random
import signal
import tempfile
import unittest
from pathlib import Path

import yaml
from confluent_kafka.admin import AdminClient, ConfigResource

from e2e.harness.broker import Broker
from e2e.harness.certificates import make_certificate
from e2e.harness.cluster import Cluster
from e2e.harness.confluent import add_user
from e2e.harness.kafka import Topic, needs_real_kafka, unique_name
from e2e.harness.peers import output_of
from e2e.harness.rankings import published, sales_config
from e2e.harness.weir import Weir, run_weir
from tools.loopback import free_port

PASSWORD = "c0rrect-h0rse"
SALE = '{"t": 1769860800, "region": "eu", "shop": "a", "amount": 3}'


@needs_real_kafka
class SecuredKafkaTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        directory = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.certificate, key = make_certificate(directory)
        cls.stranger, _ = make_certificate(directory, "stranger")
        (directory / "both.pem").write_text(key.read_text() + cls.certificate.read_text())
        cls.address = f"127.0.0.1:{free_port()}"
        login = "org.apache.kafka.common.security"
        protocols = "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SAFE:SASL_SSL"
        plain = f'{login}.plain.PlainLoginModule required user_weir="{PASSWORD}";'
        scram = f"{login}.scram.ScramLoginModule required;"
        settings = {
            "listener.security.protocol.map": protocols,
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": directory / "both.pem",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
            "listener.name.safe.plain.sasl.jaas.config": plain,
            "listener.name.safe.scram-sha-512.sasl.jaas.config": scram,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            # The tests set the broker up through its plain listener.
            "super.users": "User:ANONYMOUS",
        }
        cls.broker = cls.enterClassContext(Broker(settings, f"SAFE://{cls.address}"))
        topics = {"open": "all", "visible": "describe", "weir.": "read", "weir.test": "write"}
        add_user(brokers=cls.broker.address, user="weir", password=PASSWORD, topics=topics)

    def properties(self, **changes):
        return {
            "security.protocol": "SASL_SSL",
            "ssl.ca.location": str(self.certificate),
            "sasl.mechanism": "SCRAM-SHA-512",
            "sasl.username": "weir",
            "sasl.password": PASSWORD,
        } | {name.replace("_", "."): str(value) for name, value in changes.items()}

    def options(self, **changes):
        return [
            part for item in self.properties(**changes).items() for part in ("-X", "=".join(item))
        ]

    def kcat_options(self):
        """Kafka 4 refuses the SCRAM of Debian's kcat."""
        return self.options(sasl_mechanism="PLAIN")

    def weir_for(self, topic, publish=None, **changes):
        kafka = {"brokers": self.address, "properties": self.properties(**changes)}
        return self.enterContext(
            Weir(kafka=kafka, checkpoint_interval="200ms", **sales_config(topic, publish))
        )

    def filled(self, prefix):
        topic = Topic(prefix, on=self.broker.address)
        topic.send([SALE])
        return topic.name

    def assert_one_line(self, done, cause):
        lines = [line for line in done.stderr.splitlines() if " info: " not in line]
        self.assertEqual(len(lines), 1, done.stderr)
        self.assertIn(cause, lines[0])
        self.assertNotIn("h0rse", done.stderr + done.stdout)

    def test_it_reads_and_publishes_with_scram_and_with_plain(self):
        for mechanism in ("SCRAM-SHA-512", "PLAIN"):
            out = unique_name("open-rankings")
            weir = self.weir_for(
                self.filled("open"), out, sasl_mechanism=mechanism, debug="security,conf"
            )
            weir.produce(weir.config["sources"][0]["topic"], [SALE.replace('"a"', '"b"')])
            log = weir.run("ingest", "--until-end").stderr
            self.assertEqual(
                published(self.address, out, *self.kcat_options()),
                {("2026-01-31T12:00:00Z", "eu"): [("a", 3), ("b", 3)]},
            )
            self.assertNotIn(PASSWORD, log + weir.run("status").stdout)
        admin = AdminClient({"bootstrap.servers": self.broker.address})
        (settings,) = admin.describe_configs([ConfigResource("topic", out)]).values()
        self.assertEqual(settings.result()["cleanup.policy"].value, "compact")

    def test_many_records_pass_both_ways_and_reading_resumes_after_a_crash_of_the_broker(self):
        topic = self.filled("open")
        weir = self.weir_for(topic)
        serve = weir.start("serve")
        rng = random.Random(8)
        lines = [
            SALE.replace('"a"', f'"{number}", "pad": "{rng.randbytes(500).hex()}"')
            for number in range(20_000)
        ]
        weir.produce(topic, lines[:-1])
        self.broker.kill()
        self.broker.start()
        weir.produce(topic, lines[-1:])
        serve.wait_until(lambda: weir.total("rows") == len(lines) + 1, "all rows")
        self.assertEqual(weir.total("rejected"), 0)
        serve.stop()

    def test_a_broker_may_be_written_with_its_protocol(self):
        weir = self.weir_for(self.filled("open"))
        brokers = f"SASL_SSL://{self.address}"
        weir.configure(kafka={"brokers": brokers, "properties": self.properties()})
        weir.ingest()
        self.assertEqual(weir.total("rows"), 1)

    def test_the_certificate_must_be_the_brokers_own(self):
        weir = self.weir_for("open")
        by_name = self.address.replace("127.0.0.1", "localhost")
        weir.configure(
            kafka={"brokers": by_name, "properties": self.properties(broker_address_family="v4")}
        )
        self.assert_one_line(weir.run("ingest", status=1), "is another host's")

    def test_init_keeps_a_password_in_the_environment(self):
        environment = {"KAFKA_PASSWORD": PASSWORD}
        options = self.options(sasl_password="${KAFKA_PASSWORD}")
        printed = run_weir(
            "init",
            "--brokers",
            self.address,
            "--topic",
            self.filled("open"),
            *options,
            env=environment,
        ).stdout
        self.assertNotIn(PASSWORD, printed)
        weir = self.enterContext(Weir(**yaml.safe_load(printed)))
        self.assertIn("committed 1 row", weir.run("ingest", "--until-end", env=environment).stderr)

    def test_a_refused_login_is_one_line(self):
        for command, changes, cause in (
            (("serve",), {"sasl_password": "wr0ng-h0rse"}, "user name or password is wrong"),
            (("check",), {"sasl_password": "wr0ng-h0rse"}, "user name or password is wrong"),
            (
                ("produce", "--topic", "open"),
                {"sasl_password": "wr0ng-h0rse", "sasl_mechanism": "PLAIN"},
                "password is wrong",
            ),
            (
                ("ingest", "--until-end"),
                {"ssl_ca_location": self.stranger},
                "certificate is not trusted",
            ),
            (
                ("ingest",),
                {"sasl_mechanism": "SCRAM-SHA-256"},
                "does not offer this `sasl.mechanism`",
            ),
            (
                ("produce", "--topic", "open"),
                {"security_protocol": "PLAINTEXT"},
                "`security.protocol`",
            ),
            (
                ("ingest",),
                {"ssl_ca_location": self.stranger, "sasl_mechanism": "PLAIN"},
                "not trusted",
            ),
        ):
            with self.subTest(cause):
                self.assert_one_line(
                    self.weir_for("open", **changes).run(*command, status=1), cause
                )

    def test_a_cluster_that_may_not_see_its_topics_settings_names_the_acl(self):
        kafka = {"brokers": self.address, "properties": self.properties()}
        cluster = self.enterContext(
            Cluster("a", brokers=self.address, cluster={"replicas": 1}, kafka=kafka)
        )
        control = Topic(f"weir.{cluster.name}.control", on=self.broker.address, exact=True)
        self.assert_one_line(
            cluster["a"].run("serve", status=1),
            f'settings of topic "{control.name}"; give the user the ACL DescribeConfigs',
        )

    def test_a_denied_or_missing_topic_is_one_line(self):
        for prefix in ("closed", "visible"):
            topic = self.filled(prefix)
            denied = f'Kafka denies access to topic "{topic}"'
            self.assertIn(
                denied,
                self.weir_for(topic).run("ingest", "--until-end", status=1).stderr.splitlines()[-1],
            )
            self.assert_one_line(
                self.weir_for(topic).run("produce", "--topic", topic, stdin=b"{}", status=1), denied
            )
            self.assert_one_line(
                run_weir(
                    "init", "--brokers", self.address, "--topic", topic, *self.options(), status=1
                ),
                denied,
            )
        missing = run_weir(
            "init", "--brokers", self.address, "--topic", "open-absent", *self.options(), status=1
        )
        self.assert_one_line(missing, 'there is no topic "open-absent"')
        self.assert_one_line(
            self.weir_for("open-absent").run("ingest", "--until-end"), "does not exist yet"
        )

    def test_a_reload_with_a_wrong_password_leaves_the_service_running(self):
        topic = self.filled("open")
        weir = self.weir_for(topic)
        serve = weir.start("serve")
        weir.configure(
            kafka={"brokers": self.address, "properties": self.properties(sasl_password="x")}
        )
        serve.signal(signal.SIGHUP)
        serve.wait_until(
            lambda: "keeping the running config: cannot log in" in serve.log(), "the warning"
        )
        output_of(
            "kcat",
            "-P",
            "-b",
            self.address,
            "-t",
            topic,
            *self.kcat_options(),
            input=SALE.replace('"a"', '"b"'),
        )
        self.assertEqual(
            weir.values("shops", "shop", "--url", weir.url, "--strong"), {"a": 3, "b": 3}
        )
