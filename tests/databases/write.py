"""Has a released binary write a small database on each engine, and records what it answers.

python tests/databases/write.py OLD_BINARY EMPTY_POSTGRES_URL tests/databases/format-2

- format-1, by commit 9e33e85, holds ratings and a catalogue.
- format-2, by commit 1fc284a, also holds events of five types, and a model with sequences and all three blends.
- format-2-untimed, by the same commit, holds that shop without its times, so that the model has companions.

They stand for users' databases, so never write one again with a later binary.
"""

import gzip
import json
import os
import random
import re
import sqlite3
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ITEMS = 60
ODD_USER = '=Zoë, "the" 1st'
# Unchanged since the model; changed since; new since; erased; and unknown.
USERS = ["u0", "u1", "u70", "u2", "u3", "late", "u4", "u5", "stranger"]
FORMAT_1_PATHS = [
    "/v1/ratings/export",
    "/v1/ratings/export?format=jsonl",
    "/v1/items?n=100",
    "/v1/jobs",
    "/v1/models",
    "/v1/status",
    *(f"/v1/users/{user}/ratings" for user in USERS),
    *(f"/v1/users/{user}/recommendations" for user in USERS),
    *(f"/v1/predictions?user={user}&item=i{item}" for user in USERS for item in range(0, ITEMS + 1, 5)),
]

# More than a list takes as candidates outright, so that the sources have to name theirs.
SHOP_ITEMS = 240
SHOP_USERS = 300
SHOP_OPENING = 1_700_000_000
LIST_OPTIONS = [
    "",
    "n=40",
    "offset=35",
    "tag=sale",
    "tag=sale&tag=shelf%201&tag_match=all",
    "exclude_tag=shelf%200&exclude=i1",
    "boost=sale:4&boost=shelf%202:0.3",
]
PERSONAL_OPTIONS = [
    "explain=true",
    "seen=include&include_rated=true&explain=true",
    "seen=only",
    "seen=only&seen_type=purchase",
    "diversity=0.5",
    "rank_by=rating",
]
SHOP_PATHS = [
    "/v1/ratings/export",
    "/v1/events/export",
    "/v1/items?n=1000",
    "/v1/tags",
    "/v1/jobs",
    "/v1/models",
    "/v1/status",
    *(f"/v1/users/{user}/{part}" for user in USERS for part in ["ratings", "events", "similar"]),
    *(f"/v1/users/{user}/recommendations?{options}" for user in USERS for options in LIST_OPTIONS + PERSONAL_OPTIONS),
    *(f"/v1/popular?{options}" for options in [*LIST_OPTIONS, "period=day", "period=all", "type=purchase"]),
    *(f"/v1/items/{item}/similar?{options}" for item in ["i1", "i200", "fresh"] for options in LIST_OPTIONS),
    *(f"/v1/predictions?user={user}&item=i{item}" for user in USERS for item in [0, 1, 200]),
]

# The release's replies, by their paths.
Answers = dict[str, str]


@dataclass
class Database:
    url: str
    # Runs a query that gives one value.
    value_of: Callable[[str], Any]

    def count_feed(self) -> int:
        return int(self.value_of("SELECT count(*) FROM changes"))

    def assert_serves(self, tensors: list[str]) -> None:
        """Training leaves out any part that the data is too thin for, and such a model would pin nothing of it."""
        start = self.value_of(
            "SELECT bytes FROM chunks JOIN models USING (blob_id) JOIN state ON version = active_model WHERE part = 0"
        )
        missing = [name for name in tensors if f'"{name}.'.encode() not in start]
        assert not missing, f"the model lacks {missing}"


class Service:
    def __init__(self, url: str) -> None:
        self.url = url

    def call(self, method: str, path: str, body: Any = None) -> str:
        text = body if isinstance(body, str) else json.dumps(body)
        request = urllib.request.Request(self.url + path, None if body is None else text.encode(), method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return str(reply.read().decode())

    def publish(self, path: str) -> None:
        job = json.loads(self.call("POST", path))
        assert job["state"] == "published", job


def wait_until(is_so: Callable[[], object]) -> None:
    deadline = time.monotonic() + 90
    while not is_so():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


@contextmanager
def serve(binary: str, database: str, feed_seconds: int) -> Iterator[Service]:
    settings = {"SWARMREC_TRAINING__AUTO": "false", "SWARMREC_DATABASE__FEED_RETENTION_SECONDS": str(feed_seconds)}
    command = [binary, "serve", "--listen", "127.0.0.1:0", "--database", database]
    with TemporaryDirectory() as folder, open(log := Path(folder, "log"), "w") as output:
        process = subprocess.Popen(command, env=os.environ | settings, stdout=output, stderr=output)
        try:
            wait_until(lambda: "console at" in log.read_text())
            url = re.findall(r"console at (http://[^/]+)", log.read_text())[0]
            subprocess.run([binary, "healthcheck", "--wait", "60", "--url", url], check=True)
            yield Service(url)
        finally:
            process.terminate()
            process.wait()


def ratings(users: range) -> str:
    """Each user prefers one third of the items: they rate more of those, and higher."""
    draw = random.Random(users.start)
    rows = ["user,item,rating,timestamp"]
    for user in users:
        for item in range(ITEMS):
            is_own = item % 3 == user % 3
            if draw.random() < (0.65 if is_own else 0.15):
                stars = draw.choice([4, 4.5, 5] if is_own else [1, 2, 2.5, 3])
                rows.append(f"u{user},i{item},{stars},{1_700_000_000 + 86_400 * user}")
    return "\n".join(rows)


def write_format_1(binary: str, database: Database) -> Answers:
    """Every kind of change is once in the tables, and once still in the feed."""
    with serve(binary, database.url, feed_seconds=0) as service:
        service.call("POST", "/v1/ratings/import", ratings(range(60)))
        service.call("POST", "/v1/ratings", {"user": ODD_USER, "item": "i1", "rating": 3.5})
        catalogue = "".join(f"i{item},Volume {item},shelf {item % 3}|books\n" for item in range(ITEMS))
        service.call("POST", "/v1/items/import", "item,title,tags\n" + catalogue)
        service.publish("/v1/train?wait=true&factors=4")
        service.call("POST", "/v1/ratings", {"user": "u1", "item": "i2", "rating": 1})
        for path in ["/v1/users/u1/ratings/i2", "/v1/users/u4", "/v1/items/i10"]:
            service.call("DELETE", path)
        wait_until(lambda: database.count_feed() == 0)

    with serve(binary, database.url, feed_seconds=86_400) as service:
        # Large enough to be stored in chunks.
        service.call("POST", "/v1/ratings/import", ratings(range(60, 180)))
        service.call("POST", "/v1/ratings", {"user": "u3", "item": "i3", "rating": 5})
        service.publish("/v1/refine?wait=true&force=true")
        for user, item in [("u2", "i1"), ("late", "i0"), ("late", "i3"), ("late", "i6")]:
            service.call("POST", "/v1/ratings", {"user": user, "item": item, "rating": 5})
        service.call("PUT", "/v1/items/i7", {"title": "Épuisé", "tags": ["rare"], "available": False})
        for path in ["/v1/users/u3/ratings/i3", "/v1/users/u5", "/v1/items/i20"]:
            service.call("DELETE", path)
        answers = {path: service.call("GET", path) for path in FORMAT_1_PATHS}
    assert database.count_feed() > 0
    return answers


def shop_catalogue() -> str:
    """An item's shelf is its number modulo 3, and its series is its number modulo 12."""
    series = ["amber", "birch", "cedar", "dune", "ember", "fjord", "grove", "heath", "isle", "juniper", "kelp", "loch"]
    rows = ["item,title,tags,available"]
    for item in range(SHOP_ITEMS):
        tags = f"shelf {item % 3}|books" + "|sale" * (item % 7 == 1)
        rows.append(f"i{item},The {series[item % 12]} saga {item // 12},{tags},{str(item % 23 != 22).lower()}")
    return "\n".join(rows)


def shop_visits(draw: random.Random, user: int) -> Iterator[list[int]]:
    """The items of each visit. People keep to one shelf, read on in a series, and come back to what they have seen."""
    seen: list[int] = []
    for _ in range(draw.randint(2, 6)):
        visit: list[int] = []
        for _ in range(draw.randint(2, 6)):
            chance = draw.random()
            popular = int(SHOP_ITEMS * draw.random() ** 2)
            if seen and chance < 0.25:
                item = draw.choice(seen[-8:])
            elif visit and chance < 0.6:
                item = (visit[-1] + draw.choice([12, 12, 24, 3])) % SHOP_ITEMS
            else:
                item = popular if chance > 0.92 else popular // 3 * 3 + user % 3
            visit.append(item)
            seen.append(item)
        yield visit


def shop_log(users: int, has_times: bool) -> tuple[str, str]:
    """Sixty days of a shop, as a file of events and a file of ratings. Without times, all is at one moment."""
    draw = random.Random(2)
    events = ["user,item,type,timestamp"]
    ratings = ["user,item,rating,timestamp"]
    for user in range(users):
        visits = list(shop_visits(draw, user))
        starts = sorted(SHOP_OPENING + draw.randrange(60 * 86_400) for _ in visits)
        for second, visit in zip(starts, visits, strict=True):
            for item in visit:
                is_own = item % 3 == user % 3
                steps = draw.choices([1, 2, 3, 4], [12, 2, 2 + item % 5, 1])[0] if is_own else 1
                kinds = ["view", "cart", "purchase", "like"][:steps]
                if draw.random() < (0.02 if is_own else 0.3):
                    kinds = ["dismiss"]
                actions = [(events, kind) for kind in kinds]
                if draw.random() < 0.25:
                    actions.append((ratings, str(1 + 2 * is_own + item % 2 + draw.randrange(2))))
                for rows, value in actions:
                    second += draw.randint(5, 200)
                    rows.append(f"u{user},i{item},{value},{second if has_times else SHOP_OPENING}")
    return "\n".join(events), "\n".join(ratings)


def write_shop(binary: str, database: Database, has_times: bool, tensors: list[str]) -> Answers:
    """Most of the data is in the tables. What came after the second model is still in the feed."""
    with serve(binary, database.url, feed_seconds=0) as service:
        service.call("POST", "/v1/items/import", shop_catalogue())
        # The first model is only there to be rolled back to, so it is a small one.
        for users in [3, SHOP_USERS]:
            events, ratings = shop_log(users, has_times)
            service.call("POST", "/v1/events/import", events)
            service.call("POST", "/v1/ratings/import", ratings)
            service.publish("/v1/train?wait=true&factors=4&force=true")
        for path in ["/v1/users/u4", "/v1/items/i10"]:
            service.call("DELETE", path)
        wait_until(lambda: database.count_feed() == 0)

    with serve(binary, database.url, feed_seconds=86_400) as service:
        later = [("u2", "i5", "purchase"), ("u3", "i0", "dismiss"), ("guest", "i3", "view"), ("late", "i6", "cart")]
        for step, (user, item, kind) in enumerate(later):
            second = SHOP_OPENING + 60 * 86_400 + 600 * step
            service.call("POST", "/v1/events", {"user": user, "item": item, "type": kind, "timestamp": second})
        service.call("POST", "/v1/users/late/merge", {"from": "guest"})
        service.call("PUT", "/v1/items/i7", {"title": "Épuisé", "tags": ["rare"], "available": False})
        service.call("PUT", "/v1/items/fresh", {"title": "The amber saga returns", "tags": ["shelf 0", "sale"]})
        for path in ["/v1/users/u3/events/i3", "/v1/users/u5", "/v1/items/i20"]:
            service.call("DELETE", path)

    # A new process, because the live hit rates in the status are not stored.
    with serve(binary, database.url, feed_seconds=86_400) as service:
        answers = {path: service.call("GET", path) for path in SHOP_PATHS}
    assert json.loads(answers["/v1/users/u0/recommendations?"])["source"] == "personal"
    assert database.count_feed() > 0
    database.assert_serves(tensors)
    return answers


Writer = Callable[[str, Database], Answers]

WRITERS: dict[str, Writer] = {
    "format-1": write_format_1,
    "format-2": partial(
        write_shop, has_times=True, tensors=["blend.unseen", "blend.repeats", "blend.stranger", "sequences", "words"]
    ),
    "format-2-untimed": partial(write_shop, has_times=False, tensors=["blend.unseen", "companions", "words"]),
}


def write_sqlite(binary: str, write: Writer) -> dict[str, bytes]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "swarmrec.db")

        def value_of(query: str) -> Any:
            with closing(sqlite3.connect(file)) as database:
                return database.execute(query).fetchone()[0]

        answers = write(binary, Database(f"sqlite://{file}", value_of))
        return {"sqlite.db": file.read_bytes(), "sqlite-answers.json": json.dumps(answers, indent=1).encode()}


def write_postgres(binary: str, write: Writer, url: str) -> dict[str, bytes]:
    def value_of(query: str) -> Any:
        text = subprocess.check_output(["psql", "-XAt", "-c", query, url], text=True)
        return bytes.fromhex(text[2:]) if text.startswith("\\x") else text

    answers = write(binary, Database(url, value_of))
    dump = subprocess.check_output(["pg_dump", "--no-owner", "--no-privileges", url])
    # Older versions of PostgreSQL do not know these lines.
    dump = re.sub(rb"(?m)^(\\restrict|\\unrestrict|SET transaction_timeout) .*\n", b"", dump)
    return {"postgres.sql": dump, "postgres-answers.json": json.dumps(answers, indent=1).encode()}


def main(binary: str, postgres_url: str, folder: str) -> None:
    write = WRITERS[Path(folder).name]
    Path(folder).mkdir(exist_ok=True)
    for name, content in (write_sqlite(binary, write) | write_postgres(binary, write, postgres_url)).items():
        Path(folder, f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
