"""A scratch PostgreSQL, and a pair of them with synchronous replication."""

import os
import shutil
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rig.link import Link
from rig.system import PATIENCE_SECONDS, Sandbox, spare_port, wait_for

# Only processes are killed and never the machine, so fsync would add nothing but time.
_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 16MB
dynamic_shared_memory_type = mmap
fsync = off
max_wal_size = 16MB
wal_keep_size = 64MB
wal_retrieve_retry_interval = 100ms
"""


def database_url(ports: Sequence[int]) -> str:
    return "postgres://app@" + ",".join(f"127.0.0.1:{port}" for port in ports) + "/app?sslmode=disable"


class Postgres:
    """It has no data until `create` or `copy`."""

    def __init__(self, folder: Path) -> None:
        self.port = spare_port()
        self._sandbox = Sandbox(folder)
        self._login = ["-h", "127.0.0.1", "-p", str(self.port), "-U", "postgres"]
        self._settings = _SETTINGS
        self._process: subprocess.Popen[bytes] | None = None

    def create(self) -> None:
        """Start with an empty database, whose owner is no superuser."""
        self._sandbox.run("initdb", "-D", "data", "-U", "postgres", "-E", "UTF8", "--no-sync", "--wal-segsize=1")
        self.start()
        self.sql("CREATE ROLE app LOGIN")
        self.sql("CREATE DATABASE app OWNER app")

    def copy(self, primary: "Postgres", through_port: int) -> None:
        """Drop all data, and start as a standby."""
        shutil.rmtree(self._sandbox.folder / "data", ignore_errors=True)
        self._sandbox.run("pg_basebackup", *primary._login, "-D", "data", "--no-sync", "--no-manifest", "-c", "fast")
        self._sandbox.write("data/standby.signal", "")
        self._settings = f"{_SETTINGS}primary_conninfo = 'host=127.0.0.1 port={through_port} user=postgres'\n"
        self.start()

    def start(self) -> None:
        self._sandbox.write("data/postgresql.conf", f"{self._settings}port = {self.port}\n")
        wait_for("PostgreSQL to start", self._try_to_start)

    def _try_to_start(self) -> bool:
        # It refuses to start for as long as a process of its last life is left.
        if self._process is None or self._process.poll() is not None:
            self._process = self._sandbox.launch("postgres", "-D", "data")
        return self._sandbox.attempt("pg_isready", *self._login).returncode == 0

    def sql(self, statement: str, database: str = "postgres") -> str:
        return self._sandbox.run("psql", "-XAtq", *self._login, "-d", database, "-c", statement)

    def promote(self) -> None:
        self._sandbox.run("pg_ctl", "promote", "-D", "data", "--wait", f"--timeout={PATIENCE_SECONDS}")

    def stop(self, how: signal.Signals = signal.SIGQUIT) -> None:
        """SIGINT ends it in good order, and SIGQUIT without a checkpoint."""
        if self._process is not None:
            self.signal_all(signal.SIGCONT)
            self._process.send_signal(how)
            self._process.wait(PATIENCE_SECONDS)

    def kill(self) -> None:
        self.signal_all(signal.SIGSTOP)
        self.signal_all(signal.SIGKILL)
        self.stop()

    def signal_all(self, number: signal.Signals) -> None:
        # The first process is stopped before its children are listed, so that it makes no more.
        if number is signal.SIGSTOP and self._process is not None:
            self._process.send_signal(number)
        for pid in self._pids():
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def limit_files(self, size: int) -> None:
        """Fails writes as a full disk does, until the next start."""
        first, *children = self._pids()
        self._sandbox.run("prlimit", f"--pid={first}", f"--fsize={size}")
        for pid in children:
            self._sandbox.attempt("prlimit", f"--pid={pid}", f"--fsize={size}")

    def _pids(self) -> list[int]:
        if self._process is None or self._process.poll() is not None:
            return []
        pids = [self._process.pid]
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == self._process.pid:
                    pids.append(int(stat.parent.name))
        return pids


class Pair:
    """A primary, and a standby that must have each commit before the client hears of it. It starts with `create`."""

    def __init__(self, folder: Path) -> None:
        self.primary = Postgres(folder / "postgres1")
        self.standby = Postgres(folder / "postgres2")
        self.ports = [self.primary.port, self.standby.port]
        self.replication = Link(self.ports)

    def create(self) -> None:
        self.primary.create()
        self.wait_for_standby(True)
        self.rebuild_standby()

    def wait_for_standby(self, waits: bool) -> None:
        self.primary.sql(f"ALTER SYSTEM SET synchronous_standby_names = '{'*' if waits else ''}'")
        self.primary.sql("SELECT pg_reload_conf()")

    def promote(self) -> None:
        """The standby takes the place of a primary that has stopped. It commits nothing until `rebuild_standby`."""
        self.standby.promote()
        self.primary, self.standby = self.standby, self.primary

    def rebuild_standby(self) -> None:
        self.standby.copy(self.primary, self.replication.ports[self.ports.index(self.primary.port)])

    def stop(self) -> None:
        self.replication.close()
        self.primary.stop()
        self.standby.stop()
