"""Clients that go on through faults, and do what the docs tell them to."""

import http.client
import random
import time

from rig.client import NO_ANSWER, Client, Reply
from rig.system import wait_for
from traffic.account import Account, Write
from traffic.audit import Check, Finding
from traffic.rows import is_like, rows_like
from traffic.workload import Tally

WRITES = "Acknowledged writes"
_ALLOWED_FAILURES = (NO_ANSWER, http.client.SERVICE_UNAVAILABLE, http.client.INSUFFICIENT_STORAGE)
# nginx gives up on a replica after 10 s, and that replica may still store the write later.
_HANDED_ON_SECONDS = 9.5


class Clients:
    def __init__(self, front: Client, tally: Tally, seed: int) -> None:
        self._front = front
        self._tally = tally
        self._pick = random.Random(seed)
        self._job: int | None = None

    def write(self, account: Account) -> bool:
        """Returns whether the account may go on. It rests after a write that could still be stored, and after some
        that failed, which leaves them for the audit to find whole or not at all."""
        self._send("GET", account.list_path())
        write = account.pending = account.pending or account.next_write()
        began = time.monotonic()
        reply = self._send(write.method, write.path, write.body)
        was_handed_on = time.monotonic() - began > _HANDED_ON_SECONDS
        if reply.ok:
            self._tally.count(WRITES, write.kind)
            self._read_back(account, write, reply.json()["seq"])
            account.acknowledge(write)
            return not was_handed_on
        self._tally.count("Failed attempts to write", str(reply.status or "no answer"))
        if reply.status == NO_ANSWER:
            wait_for("the service to be back", self._front.is_ready)
            return False
        time.sleep(0.2)
        return not was_handed_on and self._pick.random() < 0.8

    def _read_back(self, account: Account, write: Write, seq: int) -> None:
        changed = account.rows ^ write.outcome
        if not changed:
            return
        row = min(changed)
        found = rows_like(self._front, row, seq)
        self._tally.count("Reads of a write with min_seq", "refused" if found is None else "answered")
        expected = {each for each in write.outcome if is_like(each, row)}
        if found is not None and found != expected:
            detail = f"after {write.method} {write.path} at {seq}, such as {min(found ^ expected)}"
            self._tally.findings.append(Finding(Check.STALE, detail))

    def keep_training(self) -> bool:
        """Starts a job, or looks at the one that was started. Returns whether that has ended."""
        if self._job is None:
            reply = self._send("POST", self._pick.choice(["/v1/train", "/v1/refine"]) + "?force=true")
            self._job = reply.json()["id"] if reply.ok else None
            return False
        # A job that was acknowledged and is gone gets 404, which is a finding.
        reply = self._send("GET", f"/v1/jobs/{self._job}")
        if not reply.ok or reply.json()["state"] in ("queued", "running"):
            return False
        job = reply.json()
        self._tally.count("Trainings", job["state"] if job["model"] else f"{job['state']}: {job['detail']}")
        self._job = None
        return True

    def end_training(self, seconds: float) -> None:
        """Cancels a job that takes longer than this. Training yields to all else, so a busy machine can starve it."""
        deadline = time.monotonic() + seconds
        while self._job is not None and not self.keep_training():
            if time.monotonic() > deadline:
                self._front.send("DELETE", f"/v1/jobs/{self._job}")
                wait_for("the canceled job to end", self.keep_training)
            time.sleep(0.2)

    def _send(self, method: str, path: str, body: object = None) -> Reply:
        reply = self._front.send(method, path, body)
        if not reply.ok and reply.status not in _ALLOWED_FAILURES:
            self._tally.findings.append(Finding(Check.FAILED, f"{method} {path} got {reply}"))
        return reply
