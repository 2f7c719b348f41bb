"""One installation of weir: a config, a data directory and the processes that use them."""

import glob
import json
import os
import resource
import signal
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import yaml

from tools.loopback import free_port, is_listening
from tools.paths import WEIR
from tools.waiting import wait_until

TIMEOUT_SECONDS = 120
_PORTS_OF = {
    "ingest": ["internal"],
    "query-svc": ["grpc", "http"],
    "serve": ["grpc", "http"],
}


def run_weir(*arguments, stdin=b"", status=0, env=None):
    """Runs the program to its end and checks its exit status. Output comes back as text."""
    command = [str(WEIR), *map(str, arguments)]
    done = subprocess.run(
        command,
        input=stdin,
        capture_output=True,
        timeout=TIMEOUT_SECONDS,
        env=os.environ | (env or {}),
        check=False,
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode(errors="replace")
    if status is not None and done.returncode != status:
        raise AssertionError(
            f"{' '.join(command)} exited with {done.returncode}, not {status}:\n{done.stderr}"
        )
    return done


def json_lines(text):
    return [json.loads(line) for line in text.split("\n") if line]


class Process:
    """A command in the background."""

    def __init__(self, command, directory):
        self._output, self._log = directory / "stdout", directory / "stderr"
        with self._output.open("w") as output, self._log.open("w") as log:
            self._child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=log
            )

    def output(self):
        return self._output.read_text()

    def log(self):
        return self._log.read_text(errors="replace")

    def write(self, text):
        self._child.stdin.write(text.encode())
        self._child.stdin.flush()

    def require_running(self):
        if self._child.poll() is not None:
            raise AssertionError(f"weir exited with {self._child.returncode}:\n{self.log()}")

    def wait_until(self, condition, what):
        """Waits for something that this process brings about, and shows its log if it does not."""

        def check():
            self.require_running()
            return condition()

        try:
            wait_until(check, what)
        except TimeoutError as error:
            raise AssertionError(f"{error}; the log:\n{self.log()}") from None

    def stop(self, signal_number=signal.SIGTERM):
        """Sends the signal and requires a clean exit."""
        self.require_running()
        self._child.send_signal(signal_number)
        self.finish()

    def finish(self):
        """Closes standard input and requires a clean exit."""
        self._child.stdin.close()
        if self._child.wait(TIMEOUT_SECONDS) != 0:
            raise AssertionError(f"weir exited with {self._child.returncode}:\n{self.log()}")

    def signal(self, signal_number):
        self._child.send_signal(signal_number)

    def signal_when(self, condition, signal_number):
        """Sends the signal once the condition holds. Returns the exit status, also of a process
        that has ended first."""
        wait_until(
            lambda: self._child.poll() is not None or condition(),
            "the moment for a signal",
            TIMEOUT_SECONDS,
            interval_seconds=0.005,
        )
        self._child.send_signal(signal_number)
        return self._child.wait(TIMEOUT_SECONDS)

    def cpu_seconds(self):
        fields = Path(f"/proc/{self._child.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_memory_mib(self):
        """The most that has been resident so far."""
        status = Path(f"/proc/{self._child.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    def limit(self, which, value):
        resource.prlimit(self._child.pid, which, (value, resource.RLIM_INFINITY))

    def kill(self):
        self._child.kill()
        self._child.wait()
        self._child.stdin.close()


class Weir:
    """Lives in a temporary directory, on ports of its own. Leaving it ends all that it started."""

    def __init__(self, **config):
        self._cleanup = ExitStack()
        self.directory = Path(
            self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="weir-e2e-"))
        )
        self.data_dir = self.directory / "data"
        self.config_path = self.directory / "weir.yaml"
        self.ports = {role: free_port() for role in ("grpc", "http", "internal")}
        self.url = f"http://127.0.0.1:{self.ports['http']}"
        listen = {role: f"127.0.0.1:{port}" for role, port in self.ports.items()}
        self.config = {"data_dir": "data", "listen": listen}
        self.configure(**config)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def configure(self, **changes):
        """Replaces top-level keys of the config, for the commands that follow."""
        self.config |= changes
        # The trip through JSON keeps YAML aliases out of the file.
        self.config_path.write_text(yaml.safe_dump(json.loads(json.dumps(self.config))))

    def run(self, *arguments, **options):
        return run_weir(*arguments, "-c", self.config_path, **options)

    def read(self, *arguments):
        return json_lines(self.run(*arguments, "-o", "json").stdout)

    def spawn(self, *arguments):
        command = [str(WEIR), *map(str, arguments), "-c", str(self.config_path)]
        process = Process(command, Path(tempfile.mkdtemp(dir=self.directory)))
        self._cleanup.callback(process.kill)
        return process

    def start(self, role):
        """Starts `ingest`, `query-svc` or `serve`, and returns once it listens."""
        process = self.spawn(role)
        ports = [self.ports[name] for name in _PORTS_OF[role]]
        process.wait_until(lambda: all(map(is_listening, ports)), f"{role} to listen")
        return process

    def kill_between_reading_and_committing(self, records):
        """Runs an ingester that never commits, and kills it when its offsets sum to `records`."""
        config = self.config.copy()
        self.configure(checkpoint_interval="1h")
        ingester = self.start("ingest")
        ingester.wait_until(lambda: self.total("offset") == records, "the records to be read")
        ingester.kill()
        self.config = config
        self.configure()

    def produce(self, topic, lines, *options):
        text = "".join(f"{line}\n" for line in lines)
        self.run("produce", "--topic", topic, *options, stdin=text.encode())

    def ingest(self):
        self.run("ingest", "--until-end")

    def top(self, rule, *options):
        return self.read("top", rule, *options)

    def values(self, rule, tag, *options):
        """A ranking by one tag, as a dictionary."""
        return {row[tag]: row["value"] for row in self.top(rule, "-n", 1000, *options)}

    def total(self, counter):
        """Sums a column of `status` over all partitions."""
        return sum(partition[counter] for partition in self.read("status"))

    def parts(self, group):
        return self.files(f"groups/{group}/seg-*/shard-*/{'[0-9a-f]' * 16}")

    def files(self, pattern):
        """Unlike `Path.glob`, it passes over a folder that weir removes meanwhile."""
        names = glob.glob(pattern, root_dir=self.data_dir)  # noqa: PTH207
        return sorted(self.data_dir / name for name in names)
