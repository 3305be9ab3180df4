"""A rolling upgrade from a release, with three replicas behind nginx on PostgreSQL, under reads and writes.

Every request must succeed at its first attempt, and each ready replica, old or new, must show each write and each new
model within 5 s. Exits with 1 if not. It starts its own servers on loopback, and needs Linux, PostgreSQL and nginx.

Usage: python3 benches/upgrade.py target/release/swarmrec [--release COMMIT] [--old PATH]
"""

import argparse
import http.client
import random
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from rig.client import Client
from rig.nginx import Nginx
from rig.postgres import Postgres, database_url
from rig.replica import Replica
from rig.system import PATIENCE_SECONDS, scratch_folder, wait_for
from traffic.account import SHARED_ITEMS, Account, Write
from traffic.audit import Check, Finding, audit, catch_up, check_report, check_rows
from traffic.books import open_placements
from traffic.rows import Row, is_like, rows_like
from traffic.stock import StockedItem, check_stock
from traffic.workload import Tally, Workload, make_accounts

WITHOUT_EVENTS = "9e33e85"
WITHOUT_PROPERTIES = "1fc284a"
ROOT = Path(__file__).resolve().parents[1]
# What docs/data-safety.md promises for an erasure.
SECONDS_TO_SHOW = 5
# Short, so that the feed is folded while both versions run.
RETENTION_SECONDS = 2
WRITES = "Writes, all acknowledged at once"


def build_release(commit: str) -> Path:
    source = ROOT / "target" / f"source-{commit}"
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    source.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x"], cwd=source, input=archive, check=True)
    subprocess.run(["cargo", "build", "--locked", "--target-dir", "target"], cwd=source, check=True)
    return source / "target/debug/swarmrec"


class Upgrade:
    def __init__(self, folder: Path, old: Path, release: str, tally: Tally, cleanup: ExitStack) -> None:
        self._old_has_events = release != WITHOUT_EVENTS
        self._folder = folder
        self._old = old
        self._tally = tally
        self._cleanup = cleanup
        self._postgres = Postgres(folder / "postgres")
        cleanup.callback(self._postgres.stop)
        self._postgres.create()
        # Only the second trains, so a new replica gets an old one's model, and then an old one gets a new one's.
        self._replicas = [self._launch(f"replica{number}", trains=number == 2) for number in (1, 2, 3)]
        self._nginx = Nginx(folder / "nginx", self._replicas)
        cleanup.callback(self._nginx.stop)
        self._upgraded: list[Client] = []
        self._leaving: Replica | None = None
        self._replacing = threading.Lock()
        self._accounts = make_accounts(10, seed=1)
        # These send lists and values, and are in an experiment. So they wait for a new replica, and use no old one.
        self._shoppers = self._accounts[-2:]
        self._stock = {account.name: StockedItem(account.name) for account in self._accounts}
        self._workload = Workload(self._accounts, self._visit, tally)

    def run(self, new: Path, writes: int) -> None:
        for replica in self._replicas:
            replica.wait_until_ready()
        with self._workload.running(threads=3):
            self._serve(writes)
            for replica in self._replicas:
                self._replace(replica, new)
                if replica is self._replicas[0]:
                    lists = open_placements(replica)
                    for account in self._shoppers:
                        account.lists = lists
                self._serve(writes)
            self._workload.stop()
        self._tally.findings += audit(self._replicas, self._accounts)
        self._check_folded_tables(new)
        self._check_no_way_back()

    def _launch(self, name: str, trains: bool) -> Replica:
        settings = {
            "database.url": database_url([self._postgres.port]),
            "database.feed_retention_seconds": RETENTION_SECONDS,
            "training.enabled": str(trains).lower(),
            "training.time_limit": 1,
        }
        replica = Replica(self._folder / name, self._old, settings)
        self._cleanup.callback(replica.kill)
        replica.launch()
        return replica

    def _replace(self, replica: Replica, new: Path) -> None:
        # A write that goes straight to a replica has no balancer to move it.
        with self._replacing:
            self._leaving = replica
        replica.terminate()
        replica.binary = new.resolve()
        replica.launch()
        replica.wait_until_ready()
        self._upgraded.append(replica)
        self._leaving = None

    def _serve(self, writes: int) -> None:
        """One stage: writes, a training, and then a comparison of all rows."""
        old = [replica for replica in self._replicas if replica not in self._upgraded]
        print(f"{len(old)} old and {len(self._upgraded)} new replicas", file=sys.stderr)
        target = self._tally.counts(WRITES).total() + writes
        wait_for("the writes", lambda: bool(self._tally.findings) or self._tally.counts(WRITES).total() >= target)
        self._train()
        with self._workload.pause():
            catch_up(self._replicas)
            for replica in self._replicas:
                if replica in old and not self._old_has_events:
                    self._tally.findings += check_rows(replica, self._accounts, ("ratings", "items"))
                    self._check_refuses_events(replica)
                else:
                    self._tally.findings += check_rows(replica, self._accounts)
                if replica not in old:
                    self._tally.findings += check_report(replica, self._accounts)
        if self._tally.findings:
            sys.exit(1)

    def _train(self) -> None:
        job = self._nginx.demand("POST", "/v1/train?wait=true&force=true").json()
        if job["state"] != "published":
            raise RuntimeError(f"training did not publish: {job}")
        self._expect_everywhere(
            f"model {job['model']}", self._replicas, lambda it: it.status()["model"] == job["model"]
        )
        self._tally.count("Models served by all replicas", f"with {len(self._upgraded)} upgraded")

    def _visit(self, account: Account) -> bool:
        if account in self._shoppers and not account.lists:
            return True
        upgraded = list(self._upgraded)
        if account.lists:
            random.choice(upgraded).demand("GET", account.list_path())
        is_mixed = 0 < len(upgraded) < len(self._replicas)
        write = account.next_write(with_events=self._old_has_events or bool(upgraded))
        with_events = self._replicas if self._old_has_events else upgraded
        needs_upgraded = write.needs_events and is_mixed and not self._old_has_events
        target = random.choice(upgraded) if needs_upgraded or account.lists else self._nginx
        target.demand(write.method, write.path, write.body)
        self._tally.count(WRITES, write.kind + (", while both versions ran" if is_mixed else ""))
        changed = account.rows ^ write.outcome
        account.acknowledge(write)
        # An erasure or a merge changes several tables, and the old replicas must follow it in theirs.
        for row in {row.table: row for row in sorted(changed)}.values():
            self._expect_row(write, row, with_events if row.table == "events" else self._replicas)
        self._change_stock(self._stock[account.name])
        user = max(account.rows).user if account.rows else ""
        item = random.choice(SHARED_ITEMS)
        for path in (f"users/{user or 'nobody'}/recommendations", f"predictions?user={user or 'nobody'}&item={item}"):
            self._nginx.demand("GET", f"/v1/{path}")
            self._tally.count("Reads through nginx, all answered at once", path.rpartition("/")[2].partition("?")[0])
        return True

    def _change_stock(self, item: StockedItem) -> None:
        """These go straight to one replica, since it matters which version takes them."""
        with self._replacing:
            replica = random.choice([each for each in self._replicas if each is not self._leaving])
            if replica in self._upgraded:
                item.patch(replica)
                self._tally.count(WRITES, "patches")
            elif item.exists:
                item.rewrite(replica)
                self._tally.count(WRITES, "items with properties, put on an old replica")
            else:
                return
        self._expect_everywhere(item.path, self._replicas, lambda it: item.is_shown_by(it, it in self._upgraded))

    def _check_folded_tables(self, new: Path) -> None:
        """A replica that starts once the feed has been folded reads the entries and the lists from the tables alone."""
        wait_for("the feed to be folded", lambda: not self._postgres.sql("SELECT 1 FROM changes", "app").strip())
        self._replace(self._replicas[0], new)
        self._tally.findings += check_stock(self._replicas[0], list(self._stock.values()))
        self._tally.findings += check_report(self._replicas[0], self._accounts)

    def _expect_row(self, write: Write, row: Row, replicas: Sequence[Client]) -> None:
        expected = {each for each in write.outcome if is_like(each, row)}
        self._expect_everywhere(f"{write.method} {write.path}", replicas, lambda it: rows_like(it, row) == expected)

    def _expect_everywhere(self, what: str, replicas: Sequence[Client], shows: Callable[[Client], bool]) -> None:
        deadline = time.monotonic() + SECONDS_TO_SHOW
        for replica in replicas:
            while replica.is_ready():
                is_last_look = time.monotonic() > deadline
                if shows(replica):
                    version = "a new" if replica in self._upgraded else "an old"
                    self._tally.count("Changes seen without min_seq", f"on {version} replica")
                    break
                if is_last_look and replica.is_ready():
                    self._tally.findings.append(Finding(Check.STALE, f"{replica.name} is ready, and lacks {what}"))
                    break
                time.sleep(0.02)

    def _check_refuses_events(self, old: Client) -> None:
        reply = old.send("POST", "/v1/events", {"user": "ann", "item": "dune"})
        if reply.status != http.client.NOT_FOUND:
            raise RuntimeError(f"{old.name} is not of the first release: it answered an event with {reply}")

    def _check_no_way_back(self) -> None:
        replica = self._launch("old-again", trains=False)
        if replica.process.wait(PATIENCE_SECONDS) == 0 or "newer swarmrec" not in replica.log():
            raise RuntimeError(f"the old version did not refuse the new schema:\n{replica.log()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    releases = [WITHOUT_PROPERTIES, WITHOUT_EVENTS]
    parser.add_argument("--release", choices=releases, default=releases[0], help="the commit to upgrade from")
    parser.add_argument("--old", type=Path, help="a build of that commit (default: build it, under target/)")
    parser.add_argument("--writes", type=int, default=500, help="the least at each of the four stages (default: 500)")
    arguments = parser.parse_args()
    for binary in (arguments.binary, arguments.old):
        if binary and not binary.is_file():
            parser.error(f"{binary} is no file")
    old = arguments.old or build_release(arguments.release)
    tally = Tally()
    with scratch_folder() as folder, ExitStack() as cleanup:
        cleanup.callback(lambda: print(tally.report()))
        Upgrade(folder, old, arguments.release, tally, cleanup).run(arguments.binary, arguments.writes)
        if tally.findings:
            sys.exit(1)


if __name__ == "__main__":
    main()
