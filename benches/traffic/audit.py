"""The checks. They run while nothing is being written."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any, NamedTuple

from rig.client import Client
from rig.system import wait_for
from traffic.account import SHARED_ITEMS, Account
from traffic.books import EXPERIMENT, added_up, recount, reported
from traffic.rows import ALL_TABLES, Row, Table, all_rows


class Check(Enum):
    LOST = "an acknowledged write is missing"
    RETURNED = "something erased or replaced has returned"
    INVENTED = "a row was never written, or is there twice"
    TORN = "a write is there in part"
    MISCOUNTED = "the report differs from the books"
    DIVERGED = "answers differ"
    STALE = "a read shows old data"
    FAILED = "a request failed as it must not"


class Finding(NamedTuple):
    check: Check
    detail: str

    def __str__(self) -> str:
        return f"{self.check.value}: {self.detail}"


def check_rows(replica: Client, accounts: Sequence[Account], tables: tuple[Table, ...] = ALL_TABLES) -> list[Finding]:
    """The replica must hold exactly what was acknowledged, and of each other write everything or nothing."""
    found: defaultdict[str, set[Row]] = defaultdict(set)
    strays = []
    names = {account.name for account in accounts}
    for row in all_rows(replica, tables):
        if row in found[row.owner] or row.owner not in names:
            strays.append(row)
        found[row.owner].add(row)
    wrong = [(Check.INVENTED, set(strays))]
    for account in accounts:
        rows = found[account.name]
        before = {row for row in account.rows if row.table in tables}
        after = {row for row in account.pending.outcome if row.table in tables} if account.pending else before
        if rows in (before, after):
            continue
        extra = rows - before - after
        differences = [
            (Check.LOST, (before & after) - rows),
            (Check.RETURNED, extra & account.removed),
            (Check.INVENTED, extra - account.removed),
        ]
        wrong += differences if any(rows for _, rows in differences) else [(Check.TORN, rows ^ after)]
    return [Finding(check, f"{replica.name}, {len(rows)} rows such as {min(rows)}") for check, rows in wrong if rows]


def check_report(replica: Client, accounts: Sequence[Account]) -> list[Finding]:
    """Clicks, purchases and revenue must be exact, for each placement and day."""
    stored: defaultdict[str, set[Row]] = defaultdict(set)
    for row in all_rows(replica, ("events",)):
        stored[row.owner].add(row)

    def rows_of(account: Account) -> frozenset[Row]:
        """A write that was not acknowledged counts if the replica has it."""
        after = account.pending.outcome if account.pending else account.rows
        return after if {row for row in after if row.table == "events"} == stored[account.name] else account.rows

    books = added_up(recount(rows_of(account), has_extras=bool(account.lists)) for account in accounts)
    found = reported(replica)
    wrong = sorted(key for key in books | found if books.get(key) != found.get(key))
    details = [f"{replica.name}, {key}: {found.get(key, 0)} against {books.get(key, 0)}" for key in wrong[:1]]
    return [Finding(Check.MISCOUNTED, detail) for detail in details]


def questions(accounts: Sequence[Account]) -> list[str]:
    """Paths whose answers depend on the data and the model."""
    users = [min(row.user for row in each.rows if row.user) for each in accounts if any(row.user for row in each.rows)]
    paths = ["/v1/popular", "/v1/popular?period=all", "/v1/tags", "/v1/users/nobody/recommendations", EXPERIMENT]
    for user, item in zip(users[:6], SHARED_ITEMS, strict=False):
        paths += [
            f"/v1/users/{user}/recommendations",
            f"/v1/predictions?user={user}&item={item}",
            f"/v1/items/{item}/similar",
            f"/v1/items/{item}",
        ]
    return paths


def answers(replica: Client, paths: Iterable[str]) -> dict[str, Any]:
    status = replica.status()
    counts = {field: status[field] for field in ("users", "items", "ratings", "events", "event_types", "model")}
    replies = {path: replica.send("GET", path) for path in paths}
    return {"/v1/status": counts} | {path: (reply.status, reply.body.decode()) for path, reply in replies.items()}


def differences(name: str, expected: dict[str, Any], found: dict[str, Any]) -> list[Finding]:
    paths = [path for path in expected if expected[path] != found[path]]
    return [Finding(Check.DIVERGED, f"{name}, {path}: {found[path]} against {expected[path]}") for path in paths[:1]]


def check_agreement(replicas: Sequence[Client], paths: Sequence[str]) -> list[Finding]:
    first, *others = (answers(replica, paths) for replica in replicas)
    named = zip(replicas[1:], others, strict=True)
    return [finding for replica, found in named for finding in differences(replica.name, first, found)]


def catch_up(replicas: Sequence[Client]) -> None:
    """Returns once every replica shows all that is stored. A write that changes nothing learns where that ends."""

    def mark() -> int | None:
        reply = replicas[0].send("DELETE", "/v1/users/nobody")
        return reply.json()["seq"] if reply.ok else None

    seq = wait_for("a write to succeed", mark)
    wait_for(f"every replica to show {seq}", lambda: all(each.status()["seq"] >= seq for each in replicas))


def audit(replicas: Sequence[Client], accounts: Sequence[Account]) -> list[Finding]:
    """It starts again if a job or the upkeep changed anything meanwhile."""

    def positions() -> set[tuple[int, int | None]]:
        return {(status["seq"], status["model"]) for status in (replica.status() for replica in replicas)}

    def attempt() -> tuple[list[Finding]] | None:
        before = positions()
        if len(before) > 1:
            return None
        findings = [finding for replica in replicas for finding in check_rows(replica, accounts)]
        findings += [finding for replica in replicas for finding in check_report(replica, accounts)]
        if len(replicas) > 1:
            findings += check_agreement(replicas, questions(accounts))
        return (findings,) if not findings or positions() == before else None

    catch_up(replicas)
    return wait_for("the replicas to reach the same write and the same model", attempt)[0]
