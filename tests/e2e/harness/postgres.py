"""Debian's PostgreSQL on loopback, with logical replication."""

import os
import platform
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg2

from e2e.harness.peers import fetched
from tools.loopback import free_port
from tools.waiting import wait_until

VERSION = 15 if platform.freedesktop_os_release().get("VERSION_CODENAME") == "bookworm" else 17


class Postgres:
    """The user `postgres` needs no password."""

    def __init__(self):
        self.port = free_port()
        self._cleanup, self._connection = ExitStack(), None

    def __enter__(self):
        package = fetched("fetch-programs", f"postgresql-{VERSION}")
        with ExitStack() as cleanup:
            directory = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="weir-pg-")))
            # PostgreSQL refuses to run as root, and another user may not read root's cache.
            shutil.copytree(f"{package}/usr", directory / "usr", symlinks=True)
            options = {"cwd": directory, "stdout": subprocess.DEVNULL}
            if os.geteuid() == 0:
                options["user"] = pwd.getpwnam("nobody").pw_uid
                os.chown(directory, options["user"], -1)
            programs = directory / f"usr/lib/postgresql/{VERSION}/bin"
            create = ["-Ddata", "-Upostgres", "-Atrust", "-EUTF8", "--no-locale", "--no-sync"]
            subprocess.run([programs / "initdb", *create], check=True, **options)
            settings = ["-Ddata", "-h127.0.0.1", f"-p{self.port}", "-k", "", "--wal_level=logical"]
            settings += ["--fsync=off", "--jit=off", "--log_min_messages=fatal"]
            server = cleanup.enter_context(
                subprocess.Popen(
                    [programs / "postgres", *settings], stderr=subprocess.DEVNULL, **options
                )
            )
            cleanup.callback(server.send_signal, signal.SIGQUIT)
            wait_until(self._connect, "PostgreSQL")
            cleanup.callback(self._connection.close)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def _connect(self):
        try:
            self._connection = psycopg2.connect(host="127.0.0.1", port=self.port, user="postgres")
        except psycopg2.OperationalError:
            return False
        self._connection.autocommit = True
        return True

    def run(self, statement, *values):
        """Returns the rows, if the statement gives any."""
        with self._connection.cursor() as cursor:
            cursor.execute(statement, values)
            return cursor.fetchall() if cursor.description else None
