"""A stretch of network that can fail: it relays TCP connections to some ports on loopback."""

import select
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import Enum, auto

from rig.system import spare_port

_GLANCE_SECONDS = 0.05


class State(Enum):
    WORKING = auto()
    # Connections break, and so does each new one.
    CUT = auto()
    # Nothing moves, and nothing breaks. What was sent arrives afterwards.
    SILENT = auto()
    # A connection breaks once the server has answered a COMMIT of an INSERT, so the client never hears of it.
    LOSING_COMMITS = auto()
    # A connection breaks when the server answers anything.
    LOSING_REPLIES = auto()


class Link:
    """`ports[n]` leads to `targets[n]`."""

    def __init__(self, targets: Sequence[int]) -> None:
        self._state = State.WORKING
        self.ports = [spare_port() for _ in targets]
        self._listeners = [socket.create_server(("127.0.0.1", port)) for port in self.ports]
        for listener, target in zip(self._listeners, targets, strict=True):
            threading.Thread(target=self._accept, args=(listener, target), daemon=True).start()

    @contextmanager
    def being(self, state: State) -> Iterator[None]:
        self._state = state
        try:
            yield
        finally:
            self._state = State.WORKING

    def close(self) -> None:
        self._state = State.CUT
        for listener in self._listeners:
            listener.shutdown(socket.SHUT_RDWR)
            listener.close()

    def _accept(self, listener: socket.socket, target: int) -> None:
        with suppress(OSError):
            while True:
                client, _ = listener.accept()
                threading.Thread(target=self._connect, args=(client, target), daemon=True).start()

    def _connect(self, client: socket.socket, target: int) -> None:
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", target)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._relay(client, server)

    def _relay(self, client: socket.socket, server: socket.socket) -> None:
        has_inserted = False
        awaits_commit = False
        while True:
            readable, _, _ = select.select([client, server], [], [], _GLANCE_SECONDS)
            while self._state is State.SILENT:
                time.sleep(_GLANCE_SECONDS)
            if self._state is State.CUT:
                return
            for source in readable:
                data = source.recv(1 << 16)
                if not data:
                    return
                if source is client:
                    has_inserted = b"INSERT" in data or (has_inserted and b"BEGIN" not in data)
                    awaits_commit = has_inserted and b"COMMIT\0" in data
                    server.sendall(data)
                elif self._state is State.LOSING_REPLIES or (self._state is State.LOSING_COMMITS and awaits_commit):
                    return
                else:
                    client.sendall(data)
