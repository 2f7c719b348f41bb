"""An Apache Kafka of a test's own, which it may kill and wipe."""

import os
import subprocess
import tempfile

from tools.loopback import free_port
from tools.paths import ROOT


class Broker:
    def __init__(self, settings=None, listener="", relay=None):
        """`listener` is a second one, as NAME://HOST:PORT. Clients go through `relay`, if given."""
        self._directory = tempfile.TemporaryDirectory(prefix="weir-kafka-")
        # The controller takes the next port.
        port = free_port(2)
        self._env = {"WEIR_KAFKA_PORT": str(port), "WEIR_KAFKA_DIR": self._directory.name}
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

    def wipe(self):
        """Stops it. The next start makes another cluster."""
        self._run("stop")
