"""An Apache Kafka of a test's own, which it may kill and wipe."""

import os
import subprocess
import tempfile
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tools.loopback import free_port
from tools.paths import ROOT


class Broker:
    def __init__(self, settings=None, listener="", relay=None, port=None, cluster_id=""):
        """`listener` is a second one, as NAME://HOST:PORT. Clients go through `relay`, if given."""
        self._directory = tempfile.TemporaryDirectory(prefix="weir-kafka-")
        # The controller takes the next port.
        port = port or free_port(2)
        self._env = {"WEIR_KAFKA_PORT": str(port), "WEIR_KAFKA_DIR": self._directory.name}
        self._env["WEIR_KAFKA_CLUSTER_ID"] = cluster_id
        self.address = f"127.0.0.1:{port}"
        if relay:
            relay.target_port, self.address = port, f"127.0.0.1:{relay.port}"
            settings = (settings or {}) | {"advertised.listeners": f"PLAINTEXT://{self.address}"}
        if listener:
            clients = f"PLAINTEXT://{self.address},{listener}"
            controller = f"CONTROLLER://127.0.0.1:{port + 1}"
            settings |= {"listeners": f"{clients},{controller}", "advertised.listeners": clients}
        lines = (f"{name}={value}" for name, value in (settings or {}).items())
        self._env["WEIR_KAFKA_SETTINGS"] = "\n".join(lines)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.wipe()
        self._directory.cleanup()

    def _run(self, command):
        done = subprocess.run(
            [ROOT / "scripts/kafka", command],
            env=os.environ | self._env,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode != 0:
            raise AssertionError(f"scripts/kafka {command} failed: {done.stderr}")

    def start(self):
        self._run("start")

    def kill(self):
        self._run("kill")

    def first_segment(self, topic, partition):
        """The file with a partition's first records. Cutting it short imitates a lost write."""
        (path,) = Path(self._directory.name).glob(f"**/{topic}-{partition}/{0:020}.log")
        return path

    def wipe(self):
        """Stops it. The next start makes another cluster."""
        self._run("stop")


@contextmanager
def brokers_of_one_cluster(count):
    """Their node IDs count from 1. The first is also the controller, and must not be killed."""
    ports, cluster_id = [free_port(2) for _ in range(count)], f"{uuid.uuid4().hex[:21]}A"
    brokers = [Broker(port=ports[0], cluster_id=cluster_id)]
    for node, port in enumerate(ports[1:], 2):
        settings = {
            "process.roles": "broker",
            "node.id": node,
            "controller.quorum.voters": f"1@127.0.0.1:{ports[0] + 1}",
            "listeners": f"PLAINTEXT://127.0.0.1:{port}",
        }
        brokers.append(Broker(settings, port=port, cluster_id=cluster_id))
    with ExitStack() as cleanup:
        for broker in brokers:
            cleanup.push(broker)
        with ThreadPoolExecutor() as pool:
            list(pool.map(Broker.start, brokers))
        yield brokers
