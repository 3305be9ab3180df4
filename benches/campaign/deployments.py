"""The two deployments, and what can go wrong with each."""

import random
import shutil
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Protocol

from rig.client import Client
from rig.link import Link, State
from rig.nginx import Nginx
from rig.postgres import Pair, database_url
from rig.replica import Replica

# Short, so that faults also meet the folding of the feed, reloads and changes of trainer.
_SETTINGS = {
    "database.feed_retention_seconds": 3,
    "database.poll_seconds": 0.1,
    "training.lease_seconds": 3,
    "training.time_limit": 0.5,
    "training.factors": 4,
    "log.requests": "errors",
}
_FILE_LIMITS = [0, 0, 50_000, 500_000]


@dataclass(frozen=True)
class Fault:
    """It lasts as long as its `with` block. Faults with different targets may overlap."""

    kind: str
    target: str
    inject: Callable[[], AbstractContextManager[None]]


class Deployment(Protocol):
    replicas: list[Replica]
    front: Client

    def faults(self, pick: random.Random) -> list[Fault]:
        """Every kind at least once."""

    def forgetting(self) -> AbstractContextManager[None]:
        """An operator's mistake that really loses what is written in the `with` block."""


@contextmanager
def _killed(replica: Replica) -> Iterator[None]:
    replica.kill()
    yield
    replica.launch()


@contextmanager
def _killed_twice(replica: Replica, seconds_of_life: float) -> Iterator[None]:
    with _killed(replica):
        replica.launch()
        time.sleep(seconds_of_life)
        replica.kill()
        yield


@contextmanager
def _terminated(replica: Replica) -> Iterator[None]:
    replica.terminate()
    yield
    replica.launch()


@contextmanager
def _paused(send: Callable[[signal.Signals], None]) -> Iterator[None]:
    send(signal.SIGSTOP)
    yield
    send(signal.SIGCONT)


def _process_faults(replica: Replica, pick: random.Random) -> list[Fault]:
    injections: dict[str, Callable[[], AbstractContextManager[None]]] = {
        "swarmrec: kill -9": partial(_killed, replica),
        "swarmrec: kill -9, and again as it starts": partial(_killed_twice, replica, pick.uniform(0, 0.3)),
        "swarmrec: SIGTERM": partial(_terminated, replica),
        "swarmrec: pause": lambda: _paused(replica.process.send_signal),
    }
    return [Fault(kind, replica.name, inject) for kind, inject in injections.items()]


def _link_fault(kind: str, target: str, link: Link, state: State) -> Fault:
    return Fault(kind, target, partial(link.being, state))


class Single:
    """One process on SQLite."""

    def __init__(self, folder: Path, binary: Path, cleanup: ExitStack) -> None:
        self._replica = Replica(folder / "process", binary, _SETTINGS)
        cleanup.callback(self._replica.kill)
        self._replica.launch()
        self._link = Link([self._replica.port])
        cleanup.callback(self._link.close)
        self.replicas = [self._replica]
        self.front = Client("the process", self._link.ports[0])

    def faults(self, pick: random.Random) -> list[Fault]:
        full = [partial(self._full_disk, pick.choice(_FILE_LIMITS)) for _ in range(2)]
        return [
            *_process_faults(self._replica, pick),
            *(Fault("full disk", self._replica.name, inject) for inject in full),
            _link_fault("link to clients: cut", "link", self._link, State.CUT),
            _link_fault("link to clients: loses replies", "link", self._link, State.LOSING_REPLIES),
        ]

    @contextmanager
    def _full_disk(self, limit: int) -> Iterator[None]:
        self._replica.limit_files(limit)
        yield
        self._replica.limit_files(None)

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """Restores an old copy of the file."""
        file = self._replica.folder / "swarmrec.db"
        with _terminated(self._replica):
            shutil.copy(file, file.with_name("copy"))
        self._replica.wait_until_ready()
        yield
        with _terminated(self._replica):
            file.with_name("copy").replace(file)


class Cluster:
    """Three replicas behind nginx, on a primary with a synchronous standby."""

    def __init__(self, folder: Path, binary: Path, cleanup: ExitStack) -> None:
        self._pair = Pair(folder)
        cleanup.callback(self._pair.stop)
        self._pair.create()
        self.links = [Link(self._pair.ports) for _ in range(3)]
        self.replicas = []
        for number, link in enumerate(self.links, 1):
            cleanup.callback(link.close)
            url = database_url(link.ports)
            self.replicas.append(Replica(folder / f"replica{number}", binary, {**_SETTINGS, "database.url": url}))
            cleanup.callback(self.replicas[-1].kill)
            self.replicas[-1].launch()
        nginx = Nginx(folder / "nginx", self.replicas)
        cleanup.callback(nginx.stop)
        self.front: Client = nginx

    def faults(self, pick: random.Random) -> list[Fault]:
        pair = self._pair
        of_database: dict[str, Callable[[], AbstractContextManager[None]]] = {
            "primary: restart": partial(self._stopped, lambda: pair.primary.stop(signal.SIGINT)),
            "primary: kill -9": partial(self._stopped, lambda: pair.primary.kill()),
            "primary: pause": lambda: _paused(pair.primary.signal_all),
            "primary: full disk": partial(self._full_disk, pick.choice(_FILE_LIMITS)),
            "primary: ends all sessions": self._sessions_ended,
            "standby: kill -9": self._standby_killed,
            "promotion": self._promotion,
            "promotion of a standby that was cut off": self._promotion_after_cut,
        }
        faults = [Fault(kind, "database", inject) for kind, inject in of_database.items()]
        for replica in pick.sample(self.replicas, 2):
            faults += _process_faults(replica, pick)
        states = {"cut": State.CUT, "silent": State.SILENT, "loses answers to commits": State.LOSING_COMMITS}
        for name, state in states.items():
            for number in pick.sample(range(len(self.links)), 2):
                faults.append(_link_fault(f"link to the database: {name}", f"link{number}", self.links[number], state))
        return faults

    @contextmanager
    def _stopped(self, stop: Callable[[], None]) -> Iterator[None]:
        stop()
        yield
        self._pair.primary.start()

    @contextmanager
    def _full_disk(self, limit: int) -> Iterator[None]:
        # PostgreSQL stops by itself when it cannot write its log.
        self._pair.primary.limit_files(limit)
        yield
        self._pair.primary.stop()
        self._pair.primary.start()

    @contextmanager
    def _sessions_ended(self) -> Iterator[None]:
        self._pair.primary.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'app'")
        yield

    @contextmanager
    def _standby_killed(self) -> Iterator[None]:
        self._pair.standby.kill()
        yield
        self._pair.standby.start()

    @contextmanager
    def _promotion(self) -> Iterator[None]:
        self._pair.primary.stop()
        self._pair.promote()
        yield
        self._pair.rebuild_standby()

    @contextmanager
    def _promotion_after_cut(self) -> Iterator[None]:
        """The commits that the primary takes meanwhile are lost, so none of them may be acknowledged."""
        with self._pair.replication.being(State.CUT):
            yield
            self._pair.primary.stop()
        self._pair.promote()
        self._pair.rebuild_standby()

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """The same promotion, with asynchronous replication."""
        with self._promotion_after_cut():
            self._pair.wait_for_standby(False)
            yield
