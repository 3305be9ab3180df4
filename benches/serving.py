"""Request rates for predictions and top-10 lists of random users, beside the service's own /livez.

usage: python3 benches/serving.py BINARY FILE.csv [--events]

The file is a CSV with a header, and with the user and the item in its first two columns.
"""

import argparse
import contextlib
import csv
import random
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness import Load, Service, eventually, segment, wrk

PATHS = 50_000
QUEUED_JOBS = 8


def random_pairs(table: Path) -> list[tuple[str, str]]:
    """Users and items of the file, each drawn evenly, so that no cache is warmer than it would be in use."""
    users: dict[str, None] = {}
    items: dict[str, None] = {}
    with table.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for row in rows:
            users[row[0]] = items[row[1]] = None
    draw = random.Random(1).choices
    pairs = zip(draw(list(users), k=PATHS), draw(list(items), k=PATHS), strict=True)
    return [(segment(user), segment(item)) for user, item in pairs]


@contextlib.contextmanager
def training(service: Service) -> Iterator[None]:
    """Keep the trainer busy. The jobs differ, because equal ones would be queued only once."""
    jobs = [service.call("POST", f"/v1/train?factors={20 + extra}")["id"] for extra in range(QUEUED_JOBS)]
    eventually("training to start", lambda: service.call("GET", "/v1/status")["running_job"])
    yield
    if service.call("GET", f"/v1/jobs/{jobs[-1]}")["ended_at"]:
        raise RuntimeError("training ended before the load did; use a larger file")
    for job in reversed(jobs):
        service.call("DELETE", f"/v1/jobs/{job}")
    eventually("training to stop", lambda: not service.call("GET", "/v1/status")["running_job"])


def measure(service: Service, pairs: Sequence[tuple[str, str]], seconds: int) -> dict[str, Load]:
    lists = [f"/v1/users/{user}/recommendations?n=10" for user, _ in pairs]
    kinds = {"livez": ["/livez"], "top-10": lists}
    for route in ("similar", "together"):
        kinds[route] = [f"/v1/items/{item}/{route}" for _, item in pairs]
    if service.call("GET", "/v1/status")["ratings"]:
        kinds["prediction"] = [f"/v1/predictions?user={user}&item={item}" for user, item in pairs]
    loads = {name: wrk(service.url, paths=paths, seconds=seconds) for name, paths in kinds.items()}
    with training(service):
        loads["top-10 while training"] = wrk(service.url, paths=lists, seconds=seconds)
    return loads


def report(rounds: Sequence[dict[str, Load]]) -> bool:
    """Print the median round of each load, and say whether every target is met."""
    for name in rounds[0]:
        loads = sorted((loads[name] for loads in rounds), key=lambda load: load.per_second)
        print(f"{name:22} {loads[len(loads) // 2]}")
    targets = [("top-10 while training", "top-10", 0.6), ("together", "top-10", 1)]
    if "prediction" in rounds[0]:
        targets += [("prediction", "livez", 0.6), ("top-10", "livez", 0.25)]
    else:
        targets += [("top-10", "livez", 0.08)]
    all_met = True
    for name, base, target in targets:
        share = statistics.median(loads[name].per_second / loads[base].per_second for loads in rounds)
        print(f"{name} / {base}: {share:.3f} (target {target})")
        all_met &= share >= target
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("file", type=Path)
    parser.add_argument("--events", action="store_true", help="the file is a log, and not ratings")
    parser.add_argument("--seconds", type=int, default=3, help="for each load")
    parser.add_argument("--rounds", type=int, default=3, help="loads take turns, so that drift hits all alike")
    arguments = parser.parse_args()
    pairs = random_pairs(arguments.file)
    with Service(arguments.binary) as service:
        service.call("POST", "/v1/events/import" if arguments.events else "/v1/ratings/import", arguments.file)
        began = time.monotonic()
        service.train()
        print(f"a whole training took {time.monotonic() - began:.1f} s", flush=True)
        rounds = [measure(service, pairs, arguments.seconds) for _ in range(arguments.rounds)]
    return 0 if report(rounds) else 1


if __name__ == "__main__":
    sys.exit(main())
