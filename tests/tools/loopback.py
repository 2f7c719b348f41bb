"""Ports and HTTP requests on 127.0.0.1."""

import fcntl
import functools
import http.client
import os
import random
import socket
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

# Below the kernel's range for outgoing connections, so that a client cannot take a server's port
# while the server restarts.
_PORTS = range(20000, 32000)
_handed_out: set[int] = set()


@functools.cache
def _claims() -> int:
    """A process holds a lock on the byte at each of its ports, until it ends."""
    path = Path(tempfile.gettempdir()) / f"weir-test-ports-{os.getuid()}"
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o600)


def _claim(port: int) -> bool:
    if port in _handed_out:
        return False
    with socket.socket() as probe:
        try:
            # The lock comes first, or the probe could keep the port's owner from listening.
            fcntl.lockf(_claims(), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, port)
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    _handed_out.add(port)
    return True


def free_port(count: int = 1) -> int:
    """The first of consecutive ports that are unused and that no running process has been given."""
    while True:
        first = random.SystemRandom().choice(_PORTS)
        if all(map(_claim, range(first, first + count))):
            return first


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@dataclass(frozen=True)
class Response:
    status: int
    headers: dict[str, str]  # Names are in lower case.
    text: str


def request(
    port: int,
    path: str,
    body: str | None = None,
    headers: dict[str, str] | None = None,
    timeout_seconds: float = 30,
    verb: str = "",
) -> Response:
    """By default a POST if there is a body, else a GET. Proxy settings are ignored."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=timeout_seconds)) as server:
        if body is None:
            server.request(verb or "GET", path, headers=headers or {})
        else:
            server.request(verb or "POST", path, body.encode(), headers or {})
        reply = server.getresponse()
        names = {name.lower(): value for name, value in reply.getheaders()}
        return Response(reply.status, names, reply.read().decode())
