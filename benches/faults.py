"""Injects faults into a deployment under writes and trainings, and checks that every acknowledged write is there,
that nothing erased returns, that the report agrees with the clients' own books, and that all replicas end with the same
answers. Exits with 1 if not.

The seed fixes the faults, their order and lengths, and each client's writes. How they interleave is left to chance.
It starts its own servers on loopback, and needs Linux; `cluster` also needs PostgreSQL and nginx.

Usage: python3 benches/faults.py target/release/swarmrec cluster --faults 600
       python3 benches/faults.py target/release/swarmrec sqlite --faults 400
"""

import argparse
import itertools
import random
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from campaign.clients import WRITES, Clients
from campaign.controls import run_controls
from campaign.deployments import Cluster, Deployment, Fault, Single
from rig.system import scratch_folder, wait_for
from traffic.audit import answers, audit, catch_up, differences, questions
from traffic.books import open_placements
from traffic.workload import Tally, Workload, make_accounts

ACCOUNTS = 24
THREADS = 3
ROUNDS_PER_AUDIT = 10


def rounds(deployment: Deployment, pick: random.Random, count: int | None) -> Iterator[list[Fault]]:
    """Up to three faults at a time, dealt from shuffled decks. Without a count, each kind comes once."""

    def deck() -> list[Fault]:
        faults = deployment.faults(pick)
        return pick.sample(faults, len(faults))

    if count is None:
        faults = list({fault.kind: fault for fault in deck()}.values())
    else:
        faults = list(itertools.islice(itertools.chain.from_iterable(iter(deck, None)), count))
    while faults:
        by_target: dict[str, Fault] = {}
        size = 3 if count is None else pick.randint(1, 3)
        for fault in faults[:6]:
            if len(by_target) < size and fault.target not in by_target:
                by_target[fault.target] = fault
                faults.remove(fault)
        yield list(by_target.values())


def seconds_of_fault(pick: random.Random, is_short: bool) -> float:
    """A few outlast the lease, the feed and the wait for the database, and fewer outlast nginx's wait."""
    if is_short:
        return pick.uniform(0.1, 0.3)
    return pick.choices([pick.uniform(0.1, 1), 5.0, 12.0], [91, 7, 2])[0]


class Campaign:
    def __init__(self, deployment: Deployment, seed: int, tally: Tally) -> None:
        self._deployment = deployment
        self._seed = seed
        self._tally = tally
        self._accounts = make_accounts(ACCOUNTS, seed)
        self._clients = Clients(deployment.front, tally, seed)
        self._workload = Workload(self._accounts, self._clients.write, tally)

    def run(self, count: int | None) -> None:
        """Stops at the first finding, since what follows it would only repeat it."""
        pick = random.Random(self._seed)
        has_ended = threading.Event()
        trainer = threading.Thread(target=self._keep_training, args=(has_ended,), daemon=True)
        wait_for("the service to answer", self._deployment.front.is_ready)
        for replica in self._deployment.replicas:
            replica.wait_until_ready()
        lists = open_placements(self._deployment.front)
        catch_up(self._deployment.replicas)
        for account in self._accounts:
            account.lists = lists
        with self._workload.running(THREADS):
            self._recover(writes=2 * ACCOUNTS)
            trainer.start()
            for number, faults in enumerate(rounds(self._deployment, pick, count), 1):
                self._inject(faults, pick.uniform(0, 0.1), seconds_of_fault(pick, count is None))
                self._recover(writes=THREADS if count is None else 15)
                if number % ROUNDS_PER_AUDIT == 0:
                    self._audit()
                if self._tally.findings:
                    return
            has_ended.set()
            trainer.join()
            self._workload.stop()
        self._clients.end_training(seconds=10 if count is None else 60)
        self._audit()
        self._compare_with_restart()
        if not self._tally.findings:
            run_controls(self._deployment, self._accounts, self._seed, self._tally)

    def _keep_training(self, has_ended: threading.Event) -> None:
        pause = 0.0
        while not has_ended.wait(pause):
            pause = 5 if self._clients.keep_training() else 0.5

    def _inject(self, faults: list[Fault], gap: float, seconds: float) -> None:
        names = "; ".join(f"{fault.kind} ({fault.target})" for fault in faults)
        print(f"{time.strftime('%X')} for {seconds:.1f} s: {names}", file=sys.stderr)
        with ExitStack() as stack:
            for fault in faults:
                time.sleep(gap)
                stack.enter_context(fault.inject())
                self._tally.count("Faults", fault.kind)
            time.sleep(seconds)

    def _recover(self, writes: int) -> None:
        """Everything must mend by itself, so that the next fault meets writes that succeed."""
        for replica in self._deployment.replicas:
            replica.wait_until_ready()
        target = self._tally.counts(WRITES).total() + writes

        def has_written() -> bool:
            if self._workload.active_accounts < THREADS:
                self._audit()
            return bool(self._tally.findings) or self._tally.counts(WRITES).total() >= target

        wait_for("writes to succeed again", has_written)

    def _audit(self) -> None:
        with self._workload.pause():
            self._tally.findings += audit(self._deployment.replicas, self._accounts)
            self._tally.count("Audits", "of all rows and the report, on each replica")
            for account in self._accounts:
                if account.pending:
                    self._tally.count("Unacknowledged writes at an audit", account.pending.kind)

    def _compare_with_restart(self) -> None:
        """What a replica has built up write by write must be what it loads."""
        replica = self._deployment.replicas[0]
        paths = questions(self._accounts)
        catch_up([replica])
        before = answers(replica, paths)
        replica.kill()
        replica.launch()
        replica.wait_until_ready()
        self._tally.findings += differences("after a restart", before, answers(replica, paths))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("deployment", choices=["cluster", "sqlite"])
    parser.add_argument("--faults", type=int, help="how many (default: one of each kind, and all of them brief)")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is no file")
    if arguments.faults is not None and arguments.faults < 1:
        parser.error("--faults must be 1 or more")
    tally = Tally()
    with scratch_folder() as folder, ExitStack() as cleanup:
        cleanup.callback(lambda: print(tally.report()))
        deploy = Cluster if arguments.deployment == "cluster" else Single
        Campaign(deploy(folder, arguments.binary, cleanup), arguments.seed, tally).run(arguments.faults)
        if tally.findings:
            sys.exit(1)


if __name__ == "__main__":
    main()
