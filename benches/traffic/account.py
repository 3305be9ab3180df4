"""One client's writes. An account has users and items of its own, so no other write decides what becomes of them."""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from traffic.books import FIRST_TIME, TICK, Lists, extras
from traffic.rows import Row, Table

SHARED_ITEMS = [f"shared{number}" for number in range(40)]
# The last is rare, so that it falls out of use and is forgotten now and then.
_TYPES = {"view": 60, "cart": 20, "purchase": 15, "dismiss": 5, "return": 5, "share": 0.01}
_USERS = 4
_OWN_ITEMS = 2
# Enough rows for an import to be staged, and enough users for it to take two chunks.
_CROWD = 520
_CROWD_ITEMS = 4


@dataclass(frozen=True)
class Write:
    kind: str
    method: str
    path: str
    body: object
    # All of the account's rows once it is stored.
    outcome: frozenset[Row]

    @property
    def needs_events(self) -> bool:
        """Whether the first release lacks its route."""
        return "/events" in self.path or self.path.endswith("/merge")


class Account:
    def __init__(self, name: str, seed: int, sends_large_files: bool = False) -> None:
        self.name = name
        self.rows: frozenset[Row] = frozenset()
        # What acknowledged writes have deleted or replaced.
        self.removed: set[Row] = set()
        # Sent, and not acknowledged.
        self.pending: Write | None = None
        # With these, events carry lists and values. They must be set before the first write.
        self.lists: Lists = {}
        self._sends_large_files = sends_large_files
        self._pick = random.Random(f"{seed} {name}")
        self._ticks = 0
        self._users = [self._new_id() for _ in range(_USERS)]
        self._items = [self._new_id() for _ in range(_OWN_ITEMS)]
        self._crowd_items: list[str] = []

    def acknowledge(self, write: Write) -> None:
        self.removed |= self.rows - write.outcome
        self.rows = write.outcome
        self.pending = None

    def list_path(self) -> str:
        """Asking for it puts one of the account's users into the experiment."""
        return f"/v1/placements/home/list?user={self._users[self._ticks % _USERS]}"

    def next_write(self, with_events: bool = True) -> Write:
        choices: dict[Callable[[], Write], float] = {
            lambda: self.post("ratings"): 30,
            lambda: self._import("ratings"): 3,
            self._delete_rating: 5,
            self.erase_user: 6,
            self._put_item: 5,
            self._import_items: 1,
            self._delete_item: 2,
        }
        if with_events:
            choices |= {
                lambda: self.post("events"): 30,
                lambda: self._import("events"): 3,
                self._delete_events: 5,
                self._merge: 3,
            }
        if self._sends_large_files:
            choices[lambda: self._import_or_delete_crowd(with_events)] = 100
        return self._pick.choices(list(choices), list(choices.values()))[0]()

    def post(self, table: Table) -> Write:
        rows = self._some_rows(table, self._pick.choice([1, 1, 3, 8]))
        body = [
            {"user": row.user, "item": row.item, "timestamp": row.time}
            | ({"rating": int(row.value)} if table == "ratings" else {"type": row.value} | extras(row, self.lists))
            for row in rows
        ]
        return Write(table, "POST", f"/v1/{table}", body, _with(self.rows, rows))

    def erase_user(self) -> Write:
        user = self._retire(self._users, self._some_row(None).user)
        return Write("erasures", "DELETE", f"/v1/users/{user}", None, self._without(lambda row: row.user == user))

    def _import(self, table: Table) -> Write:
        return self._file("imports", table, self._some_rows(table, 20))

    def _import_or_delete_crowd(self, with_events: bool) -> Write:
        if self._crowd_items:
            return self._deletion_of_item(self._crowd_items.pop())
        table: Table = "events" if with_events and self._pick.random() < 0.5 else "ratings"
        self._crowd_items = [self._new_id() for _ in range(_CROWD_ITEMS)]
        users = [self._new_id() for _ in range(_CROWD)]
        rows = [self._row(table, user, item) for user in users for item in self._crowd_items]
        return self._file("large imports", table, rows)

    def _file(self, kind: str, table: Table, rows: list[Row]) -> Write:
        lines = [f"user,item,{'rating' if table == 'ratings' else 'type'},timestamp"]
        lines += [",".join(row[1:]) for row in rows]
        if table == "events" and self.lists:
            for column in ("value", "list"):
                cells = [column, *(extras(row, self.lists).get(column, "") for row in rows)]
                lines = [f"{line},{cell}" for line, cell in zip(lines, cells, strict=True)]
        return Write(kind, "POST", f"/v1/{table}/import", "\n".join(lines).encode(), _with(self.rows, rows))

    def _delete_rating(self) -> Write:
        return self._deletion_of_pair("ratings")

    def _delete_events(self) -> Write:
        return self._deletion_of_pair("events")

    def _deletion_of_pair(self, table: Table) -> Write:
        doomed = self._some_row(table)
        outcome = self._without(lambda row: row[:3] == (table, doomed.user, doomed.item))
        return Write("deletions", "DELETE", f"/v1/users/{doomed.user}/{table}/{doomed.item}", None, outcome)

    def _merge(self) -> Write:
        source, heir = self._pick.sample(self._users, 2)
        self._retire(self._users, source)
        moved = [row._replace(user=heir) for row in self.rows if row.user == source]
        outcome = _with(self._without(lambda row: row.user == source), moved)
        return Write("merges", "POST", f"/v1/users/{heir}/merge", {"from": source}, outcome)

    def _put_item(self) -> Write:
        row = Row("items", "", self._pick.choice(self._items), f"Title {self._tick()}", "")
        body = {"title": row.value, "tags": [f"tag{self._pick.randrange(4)}"]}
        return Write("item changes", "PUT", f"/v1/items/{row.item}", body, _with(self.rows, [row]))

    def _import_items(self) -> Write:
        rows = [Row("items", "", item, f"Title {self._tick()}", "") for item in self._items]
        file = "item,title\n" + "".join(f"{row.item},{row.value}\n" for row in rows)
        return Write("imports", "POST", "/v1/items/import", file.encode(), _with(self.rows, rows))

    def _delete_item(self) -> Write:
        return self._deletion_of_item(self._retire(self._items, self._pick.choice(self._items)))

    def _deletion_of_item(self, item: str) -> Write:
        return Write("item changes", "DELETE", f"/v1/items/{item}", None, self._without(lambda row: row.item == item))

    def _without(self, is_gone: Callable[[Row], bool]) -> frozenset[Row]:
        return frozenset(row for row in self.rows if not is_gone(row))

    def _some_row(self, table: Table | None) -> Row:
        """A stored row of a regular user, if there is one."""
        rows = sorted(row for row in self.rows if row.user in self._users and table in (None, row.table))
        return self._pick.choice(rows or self._some_rows(table or "ratings", 1))

    def _some_rows(self, table: Table, count: int) -> list[Row]:
        items = SHARED_ITEMS + self._items * 3
        return [self._row(table, self._pick.choice(self._users), self._pick.choice(items)) for _ in range(count)]

    def _row(self, table: Table, user: str, item: str) -> Row:
        if table == "ratings":
            value = str(self._pick.randint(1, 5))
        else:
            value = self._pick.choices(list(_TYPES), list(_TYPES.values()))[0]
        time = FIRST_TIME + TICK * self._tick()
        return Row(table, user, item, value, f"{time:%Y-%m-%dT%H:%M:%SZ}")

    def _retire(self, ids: list[str], old: str) -> str:
        ids[ids.index(old)] = self._new_id()
        return old

    def _new_id(self) -> str:
        return f"{self.name}-{self._tick()}"

    def _tick(self) -> int:
        self._ticks += 1
        return self._ticks


def _with(rows: Iterable[Row], added: Iterable[Row]) -> frozenset[Row]:
    """Events add up. Of two ratings for one item the newer stays, and of two titles the later."""
    by_key: dict[tuple[str, ...], Row] = {}
    for row in (*rows, *added):
        key = row if row.table == "events" else row[:3]
        if key not in by_key or by_key[key].time <= row.time:
            by_key[key] = row
    return frozenset(by_key.values())
