"""The stored data as a set of rows, and reading it from a replica."""

import csv
import io
from typing import Literal, NamedTuple

from rig.client import Client

Table = Literal["ratings", "events", "items"]
ALL_TABLES: tuple[Table, ...] = ("ratings", "events", "items")
_PAGE = 1000


class Row(NamedTuple):
    """`value` is a rating, an event's type or an item's title. An item's row has no user and no time."""

    table: Table
    user: str
    item: str
    value: str
    time: str

    @property
    def owner(self) -> str:
        """The name of the account that wrote it."""
        return (self.user or self.item).partition("-")[0]


def all_rows(replica: Client, tables: tuple[Table, ...] = ALL_TABLES) -> list[Row]:
    """A list, so that a row that is there twice shows."""
    rows = []
    for table in tables:
        if table == "items":
            rows += _catalogue(replica)
        else:
            _header, *lines = csv.reader(io.StringIO(replica.demand("GET", f"/v1/{table}/export").body.decode()))
            rows += [Row(table, *line) for line in lines]
    return rows


def _catalogue(replica: Client) -> list[Row]:
    items: list[dict[str, str]] = []
    while True:
        page = replica.demand("GET", f"/v1/items?n={_PAGE}&offset={len(items)}").json()["items"]
        items += page
        if len(page) < _PAGE:
            return [Row("items", "", item["item"], item["title"], "") for item in items if item["title"]]


def rows_like(replica: Client, row: Row, min_seq: int = 0) -> set[Row] | None:
    """That user's rows in that table, or that item's row. `None` if the replica cannot say."""
    if row.table == "items":
        reply = replica.send("GET", f"/v1/items/{row.item}?min_seq={min_seq}")
        if reply.status not in (200, 404):
            return None
        title = reply.json()["title"] if reply.ok else None
        return {row._replace(value=title)} if title else set()
    reply = replica.send("GET", f"/v1/users/{row.user}/{row.table}?n={_PAGE}&min_seq={min_seq}")
    if not reply.ok:
        return None
    return {
        Row(row.table, row.user, each["item"], each.get("type") or f"{each['rating']:g}", each["timestamp"])
        for each in reply.json()[row.table]
    }


def is_like(row: Row, other: Row) -> bool:
    """Whether `rows_like` gives the one with the other."""
    return row.table == other.table and (row.user or row.item) == (other.user or other.item)
