"""A config and a data directory of weir, with the defaults but for what is given."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import yaml

from bench.client import Client, running
from bench.usage import BenchError, Usage, bytes_under, run_measured
from tools.loopback import free_port
from tools.paths import ROOT, WEIR

_ROUTES = {
    "banyandb.bydbql.v1.QueryRequest": ("banyandb/bydbql/v1/bydbql.proto", "/api/v1/bydbql/query"),
    "weir.v1.TopRequest": ("weir/v1/api.proto", "/api/weir/v1/top"),
}
STATEMENT, TOP = _ROUTES


class Installation:
    def __init__(self, directory: Path, memory_mib: int, settings: dict[str, Any]) -> None:
        self.data = directory / "data"
        self._ports = {role: free_port() for role in ("grpc", "http", "internal")}
        self._config = directory / "weir.yaml"
        self.internal_address = f"127.0.0.1:{self._ports['internal']}"
        self._settings: dict[str, Any] = {
            "data_dir": "data",
            "listen": {role: f"127.0.0.1:{port}" for role, port in self._ports.items()},
            "memory": f"{memory_mib}MiB",
        }
        self.configure(settings)
        self._client = Client(self._ports["http"])

    def configure(self, changes: dict[str, Any]) -> None:
        self._settings |= changes
        self._config.write_text(yaml.safe_dump(self._settings))

    def command(self, *arguments: str) -> list[str]:
        return [str(WEIR), *arguments, "-c", str(self._config)]

    def run(self, *arguments: str) -> Usage:
        return run_measured(self.command(*arguments))[0]

    @contextmanager
    def serving(self, role: str = "serve") -> Iterator[None]:
        port = self._ports["internal" if role == "ingest" else "http"]
        with running(self.command(role), port, self._config.parent), closing(self._client):
            yield

    def has_live_replicas(self) -> bool:
        """Whether all those of its cluster are."""
        command = self.command("status", "--shards", "-o", "json")
        lines = subprocess.run(command, capture_output=True, check=False).stdout.splitlines()
        return {json.loads(line)["state"] for line in lines} == {"live"}

    def disk_bytes(self) -> int:
        # RocksDB holds no row, and the peers' logs and catalogs do not count either.
        return bytes_under(self.data) - sum(map(bytes_under, self.data.glob("**/checkpoint")))

    def whole_table(self, statement: str) -> dict[str, Any]:
        """The reply in JSON, for a statement that is to be timed."""
        reply = self._ask(STATEMENT, {"query": statement, "asTable": True})
        table: dict[str, Any] = reply["tableResult"]
        if table["nextPage"]:
            raise BenchError(f"only one of several pages would be timed for: {statement}")
        return table

    def query_seconds(self, *statements: str) -> float:
        """The statements take turns. The first must fit in one page."""
        self.whole_table(statements[0])
        texts = (f"query: {json.dumps(statement)} as_table: true" for statement in statements)
        return self._seconds(STATEMENT, *texts)

    def _ask(self, message: str, request: dict[str, Any]) -> dict[str, Any]:
        reply = self._client.post(_ROUTES[message][1], json.dumps(request).encode())
        content: dict[str, Any] = json.loads(reply)
        return content

    def _seconds(self, message: str, *texts: str) -> float:
        """In protobuf's binary form, as ClickHouse is timed in its own."""
        file, path = _ROUTES[message]
        command = ["protoc", f"-I{ROOT / 'proto'}", f"--encode={message}", file]
        bodies = [subprocess.check_output(command, input=text.encode()) for text in texts]
        return self._client.seconds(path, *bodies, content_type="application/x-protobuf")
