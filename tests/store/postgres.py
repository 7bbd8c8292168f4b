"""A throwaway PostgreSQL server that listens on a Unix socket only."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from tests.conftest import absent


class Server:
    def __init__(self, programs, folder):
        self._programs, self._folder, self._numbers = programs, folder, count()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--no-sync", "--auth=trust", "--username=ems", "--encoding=UTF8", "--locale=C")

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--log", f"{self._folder}/log", "--options", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    @contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def new_database(self):
        """Gives its URL."""
        name = f"site_{next(self._numbers)}"
        with psycopg.connect(host=self._folder, user="ems", dbname="postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"postgresql://ems@/{name}?host={self._folder}"

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata", f"{self._folder}/data", *arguments]
        ended = subprocess.run(command, user=self._user, cwd=self._folder, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stdout + ended.stderr


@contextmanager
def throwaway_server():
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        absent("PostgreSQL is not installed")
    # Not in pytest's folder, which only its owner may enter and whose path is too long for a socket.
    with TemporaryDirectory(prefix="ems-pg-", dir="/tmp") as folder:
        server = Server(Path(initdb).resolve().parent, folder)
        server.start()
        try:
            yield server
        finally:
            server.stop()
