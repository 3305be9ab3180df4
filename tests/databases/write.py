"""Has a released binary write a small database on each engine, and records what it answers.

python tests/databases/write.py OLD_BINARY EMPTY_POSTGRES_URL tests/databases/format-1

format-1 was written by commit 9e33e85. It stands for users' databases, so never write it again with a later one.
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
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ITEMS = 60
ODD_USER = '=Zoë, "the" 1st'
# Unchanged since the model; changed since; new since; erased; and unknown.
USERS = ["u0", "u1", "u70", "u2", "u3", "late", "u4", "u5", "stranger"]
RECORDED = [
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


def write(binary: str, database: str, count_feed: Callable[[], int]) -> bytes:
    """Returns the recorded answers. Every kind of change is once in the tables, and once still in the feed."""
    with serve(binary, database, feed_seconds=0) as service:
        service.call("POST", "/v1/ratings/import", ratings(range(60)))
        service.call("POST", "/v1/ratings", {"user": ODD_USER, "item": "i1", "rating": 3.5})
        catalogue = "".join(f"i{item},Volume {item},shelf {item % 3}|books\n" for item in range(ITEMS))
        service.call("POST", "/v1/items/import", "item,title,tags\n" + catalogue)
        service.publish("/v1/train?wait=true&factors=4")
        service.call("POST", "/v1/ratings", {"user": "u1", "item": "i2", "rating": 1})
        for path in ["/v1/users/u1/ratings/i2", "/v1/users/u4", "/v1/items/i10"]:
            service.call("DELETE", path)
        wait_until(lambda: count_feed() == 0)

    with serve(binary, database, feed_seconds=86_400) as service:
        # Large enough to be stored in chunks.
        service.call("POST", "/v1/ratings/import", ratings(range(60, 180)))
        service.call("POST", "/v1/ratings", {"user": "u3", "item": "i3", "rating": 5})
        service.publish("/v1/refine?wait=true&force=true")
        for user, item in [("u2", "i1"), ("late", "i0"), ("late", "i3"), ("late", "i6")]:
            service.call("POST", "/v1/ratings", {"user": user, "item": item, "rating": 5})
        service.call("PUT", "/v1/items/i7", {"title": "Épuisé", "tags": ["rare"], "available": False})
        for path in ["/v1/users/u3/ratings/i3", "/v1/users/u5", "/v1/items/i20"]:
            service.call("DELETE", path)
        answers = {path: service.call("GET", path) for path in RECORDED}
    assert count_feed() > 0
    return json.dumps(answers, indent=1).encode()


def write_sqlite(binary: str) -> dict[str, bytes]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "swarmrec.db")

        def count_feed() -> int:
            with closing(sqlite3.connect(file)) as database:
                return int(database.execute("SELECT count(*) FROM changes").fetchone()[0])

        answers = write(binary, f"sqlite://{file}", count_feed)
        return {"sqlite.db": file.read_bytes(), "sqlite-answers.json": answers}


def write_postgres(binary: str, url: str) -> dict[str, bytes]:
    count = ["psql", "-XAt", "-c", "SELECT count(*) FROM changes", url]
    answers = write(binary, url, lambda: int(subprocess.check_output(count)))
    dump = subprocess.check_output(["pg_dump", "--no-owner", "--no-privileges", url])
    # Older versions of PostgreSQL do not know these lines.
    dump = re.sub(rb"(?m)^(\\restrict|\\unrestrict|SET transaction_timeout) .*\n", b"", dump)
    return {"postgres.sql": dump, "postgres-answers.json": answers}


def main(binary: str, postgres_url: str, folder: str) -> None:
    for name, content in (write_sqlite(binary) | write_postgres(binary, postgres_url)).items():
        Path(folder, f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
