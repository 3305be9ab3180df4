"""Threads that keep a number of accounts writing."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rig.system import wait_for
from traffic.account import Account
from traffic.audit import Check, Finding

_PAUSE_SECONDS = 0.03


def make_accounts(count: int, seed: int) -> list[Account]:
    return [Account(f"a{number}", seed, sends_large_files=number == 0) for number in range(count)]


class Tally:
    """What the threads have counted and found."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._counts: Counter[tuple[str, str]] = Counter()
        self._lock = threading.Lock()

    def count(self, group: str, name: str) -> None:
        with self._lock:
            self._counts[group, name] += 1

    def counts(self, group: str) -> Counter[str]:
        with self._lock:
            return Counter({name: count for (each, name), count in self._counts.items() if each == group})

    def report(self) -> str:
        lines = []
        for group in sorted({group for group, _ in self._counts}):
            counts = self.counts(group)
            lines.append(f"{group}: {counts.total():,}")
            lines += [f"  {count:9,}  {name}" for name, count in sorted(counts.items())]
        return "\n".join([*lines, f"Findings: {len(self.findings)}", *(f"  {each}" for each in self.findings[:20])])


class Workload:
    """Calls `visit` with each account in turn. One for which it returns false rests until the next `pause`."""

    def __init__(self, accounts: Sequence[Account], visit: Callable[[Account], bool], tally: Tally) -> None:
        self._accounts = accounts
        self._visit = visit
        self._tally = tally
        self._lock = threading.Lock()
        self._idle = deque(accounts)
        self._busy = 0
        self._is_paused = False
        self._has_ended = False

    @property
    def active_accounts(self) -> int:
        return len(self._idle) + self._busy

    @contextmanager
    def running(self, threads: int) -> Iterator[None]:
        for _ in range(threads):
            threading.Thread(target=self._work, daemon=True).start()
        try:
            yield
        finally:
            self._has_ended = True

    @contextmanager
    def pause(self) -> Iterator[None]:
        self.stop()
        yield
        with self._lock:
            self._idle = deque(self._accounts)
            self._is_paused = False

    def stop(self) -> None:
        with self._lock:
            self._is_paused = True
        wait_for("the requests in progress to end", lambda: self._busy == 0)

    def _work(self) -> None:
        while not self._has_ended:
            time.sleep(_PAUSE_SECONDS)
            with self._lock:
                # The end may have come during the sleep, and an audit after it lifts the pause.
                if self._has_ended or self._is_paused or not self._idle:
                    continue
                account = self._idle.popleft()
                self._busy += 1
            try:
                goes_on = self._visit(account)
            except Exception as error:
                self._tally.findings.append(Finding(Check.FAILED, repr(error)))
                goes_on = False
            with self._lock:
                self._busy -= 1
                if goes_on:
                    self._idle.append(account)
