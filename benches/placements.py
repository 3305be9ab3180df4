"""What a placement and a page cost beside plain lists, and whether lists slow down while the database is away.

usage: python3 benches/placements.py BINARY FILE.csv [--events]

The file is as for serving.py. It is stored in a scratch PostgreSQL, which is frozen for the last measurement.
"""

import argparse
import json
import signal
import statistics
import sys
import tempfile
import urllib.parse
from collections.abc import Callable, Sequence
from pathlib import Path

from harness import Service, wrk
from impressions import wait_until_idle
from rig.postgres import Postgres, database_url
from serving import random_pairs

PRODUCT_PAGE = ["together", "similar", "personal"]
# Each load is held against another, and may cost at most so many times as much.
TARGETS = [
    ("placement", "plain", 1.05),
    ("in an experiment", "plain", 1.05),
    ("with two pins", "plain", None),
    ("three personal shelves", "plain", 2.5),
    ("product page", "plain", 2.5),
    ("product page", "its shelves one by one", None),
    ("database frozen", "in an experiment", 1.05),
]

_RANDOM_PAGES = """
local requests = {}
function init()
  for body in io.lines("paths") do requests[#requests + 1] = wrk.format("POST", "/v1/pages", nil, body) end
end
function request() return requests[math.random(#requests)] end
"""

Pairs = Sequence[tuple[str, str]]


def save_placements(service: Service, pairs: Pairs) -> None:
    pins = [{"item": urllib.parse.unquote(item), "slot": slot} for slot, (_, item) in enumerate(pairs[:2], 2)]
    placements: dict[str, object] = {kind: {"list": kind} for kind in PRODUCT_PAGE}
    placements |= {"tested": {"list": "personal"}, "pinned": {"list": "personal", "pins": pins}}
    for name, placement in placements.items():
        service.call("PUT", f"/v1/placements/{name}", placement)
    variants = [{"name": "a"}, {"name": "b"}]
    service.call("PUT", "/v1/experiments/equal", {"placement": "tested", "goal": "clicks", "variants": variants})


def make_loads(service: Service, postgres: Postgres, pairs: Pairs, seconds: int) -> dict[str, Callable[[], float]]:
    """Each load returns the seconds that one request took of the service's whole capacity."""

    def lists(path: str) -> Callable[[], float]:
        paths = [path.format(user=user, item=item) for user, item in pairs]
        return lambda: 1 / wrk(service.url, paths=paths, seconds=seconds).per_second

    def pages(names: list[str], *, about_item: bool) -> Callable[[], float]:
        ids = [map(urllib.parse.unquote, pair) for pair in pairs]
        bodies = [
            json.dumps({"placements": names, "user": user, "items": [item] if about_item else []}) for user, item in ids
        ]
        return lambda: 1 / wrk(service.url, paths=bodies, lua=_RANDOM_PAGES, seconds=seconds).per_second

    tested = lists("/v1/placements/tested/list?user={user}")
    shelves = [lists(f"/v1/placements/{name}/list?user={{user}}&item={{item}}") for name in PRODUCT_PAGE]

    def while_frozen() -> float:
        postgres.signal_all(signal.SIGSTOP)
        try:
            return tested()
        finally:
            postgres.signal_all(signal.SIGCONT)

    return {
        "plain": lists("/v1/users/{user}/recommendations"),
        "placement": lists("/v1/placements/personal/list?user={user}"),
        "in an experiment": tested,
        "database frozen": while_frozen,
        "with two pins": lists("/v1/placements/pinned/list?user={user}"),
        "three personal shelves": pages(["personal"] * 3, about_item=False),
        "product page": pages(PRODUCT_PAGE, about_item=True),
        "its shelves one by one": lambda: sum(shelf() for shelf in shelves),
    }


def report(rounds: Sequence[dict[str, float]]) -> bool:
    for name in rounds[0]:
        print(f"{name:24} {1 / statistics.median(costs[name] for costs in rounds):8,.0f} requests/s")
    all_met = True
    for name, base, target in TARGETS:
        ratio = statistics.median(costs[name] / costs[base] for costs in rounds)
        print(f"{name} / {base}: {ratio:.3f} times the cost" + (f" (target {target})" if target else ""))
        all_met &= target is None or ratio <= target
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("file", type=Path)
    parser.add_argument("--events", action="store_true", help="the file is a log, and not ratings")
    parser.add_argument("--seconds", type=int, default=1, help="for each load")
    parser.add_argument("--rounds", type=int, default=9, help="loads take turns, so that drift hits all alike")
    arguments = parser.parse_args()
    pairs = random_pairs(arguments.file)
    with tempfile.TemporaryDirectory() as folder:
        # PostgreSQL may run as another user, who must reach its own folder.
        Path(folder).chmod(0o755)
        postgres = Postgres(Path(folder, "postgres"))
        try:
            postgres.create()
            settings = {"database.url": database_url([postgres.port]), "database.feed_retention_seconds": 5}
            with Service(arguments.binary, settings) as service:
                service.call("POST", "/v1/events/import" if arguments.events else "/v1/ratings/import", arguments.file)
                service.train()
                save_placements(service, pairs)
                wait_until_idle(service)
                loads = make_loads(service, postgres, pairs, arguments.seconds)
                rounds = [{name: load() for name, load in loads.items()} for _ in range(arguments.rounds)]
        finally:
            postgres.stop()
    return 0 if report(rounds) else 1


if __name__ == "__main__":
    sys.exit(main())
