"""Real damage, done on purpose at the end of each campaign. A check that misses it proves nothing."""

from collections.abc import Sequence

from campaign.deployments import Cluster, Deployment
from rig.link import State
from rig.system import wait_for
from traffic.account import Account, Write
from traffic.audit import Check, Finding, audit, check_agreement, check_rows, questions
from traffic.workload import Tally


def run_controls(deployment: Deployment, accounts: Sequence[Account], seed: int, tally: Tally) -> None:
    def store(write: Write, body: object) -> None:
        wait_for("a write to succeed", lambda: deployment.replicas[0].send(write.method, write.path, body).ok)

    def make(write: Write) -> None:
        store(write, write.body)
        victim.acknowledge(write)

    def expect(damage: str, findings: list[Finding], *checks: Check) -> None:
        for check in checks:
            if check not in (finding.check for finding in findings):
                raise RuntimeError(f"after {damage}, no check said that {check.value}: {findings}")
            tally.count("Damage done on purpose, and found", f"{damage}: {check.value}")

    victim = Account("victim", seed)
    victim.lists = accounts[0].lists
    accounts = [*accounts, victim]

    while len(rows := (write := victim.post("events")).outcome - victim.rows) < 2:
        make(write)
    victim.pending = write
    row = min(rows)
    store(write, {"user": row.user, "item": row.item, "type": row.value, "timestamp": row.time})
    expect("a part of a batch sent alone", audit(deployment.replicas, accounts), Check.TORN)
    victim.pending = None
    expect("a write off the record", audit(deployment.replicas, accounts), Check.INVENTED)
    make(write)

    # The first value that is stored stays. So every row is as it should be, and only the report can tell.
    while (row := max((write := victim.post("events")).outcome, key=lambda row: row.time)).value != "purchase":
        make(write)
    store(write, {"user": row.user, "item": row.item, "type": row.value, "timestamp": row.time, "value": 1000})
    make(write)
    expect("a purchase stored with another value", audit(deployment.replicas, accounts), Check.MISCOUNTED)

    if isinstance(deployment, Cluster):
        with deployment.links[-1].being(State.CUT):
            make(victim.post("events"))
            findings = check_agreement(deployment.replicas, questions(accounts))
            findings += check_rows(deployment.replicas[-1], accounts)
        expect("a replica left cut off", findings, Check.DIVERGED, Check.LOST)

    with deployment.forgetting():
        make(victim.erase_user())
        make(victim.post("ratings"))
    for replica in deployment.replicas:
        replica.wait_until_ready()
    expect("a return to an older database", audit(deployment.replicas, accounts), Check.LOST, Check.RETURNED)
