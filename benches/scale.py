"""Takes N generated events, and then 10 N, through the whole service: import, training, restart and serving.

    python3 benches/scale.py target/release/swarmrec

It needs numpy, and for 100 million events about 10 GB of disk. Users, items and events all grow tenfold. The events
cover a year in time order. Each user is active for a stretch of it, among the others, and mostly keeps to one niche.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness import Service, wrk

EVENTS_PER_USER = 25
EVENTS_PER_ITEM = 1_000
NICHE_ITEMS = 200
EVENTS_AT_A_TIME = 5_000_000
FIRST_SECOND, YEAR = 1_700_000_000, 365 * 86_400
TYPES = np.array([b"view"] * 17 + [b"cart"] * 2 + [b"paid"]).view(np.uint8).reshape(-1, 4)
MOST_GROWTH, MOST_BYTES = 12, 24


def digits(numbers: NDArray[np.int64], width: int) -> NDArray[np.uint8]:
    """A row of characters for each number."""
    columns = [(numbers // 10**place % 10 + ord("0")).astype(np.uint8) for place in reversed(range(width))]
    return np.stack(columns, axis=1)


def generate(events: int) -> Iterator[bytes]:
    """The log as CSV, piece by piece."""
    yield b"user,item,type,timestamp\n"
    random = np.random.default_rng(1)
    users, niches = events // EVENTS_PER_USER, events // EVENTS_PER_ITEM // NICHE_ITEMS
    busyness = np.cumsum(random.lognormal(0, 1, users))
    for first in range(0, events, EVENTS_AT_A_TIME):
        moment = np.arange(first, min(events, first + EVENTS_AT_A_TIME)) / events
        count = len(moment)
        # Users arrive in the order of their numbers, and each stays for about a month.
        user = np.searchsorted(busyness, (moment + random.normal(0, 1 / 24, count)) % 1 * busyness[-1])
        niche = np.where(random.random(count) < 0.8, user % niches, random.integers(niches, size=count))
        item = niche * NICHE_ITEMS + (NICHE_ITEMS + 1) ** random.random(count) // 1 - 1
        fields = [
            digits(user, 9),
            digits(item.astype(np.int64), 7),
            TYPES[random.integers(len(TYPES), size=count)],
            digits(FIRST_SECOND + (moment * YEAR).astype(np.int64), 10),
        ]
        ends = [np.full((count, 1), end, np.uint8) for end in b",,,\n"]
        columns = [part for pair in zip(fields, ends, strict=True) for part in pair]
        yield np.hstack(columns).tobytes()


def measure(binary: Path, events: int) -> dict[str, float]:
    figures = {}
    with Service(binary) as service:
        log = service.folder / "events.csv"
        with log.open("wb") as file:
            file.writelines(generate(events))
        began = time.monotonic()
        service.call("POST", "/v1/events/import", log)
        figures["import, s"] = time.monotonic() - began
        log.unlink()
        began = time.monotonic()
        quality = service.train()["quality"]
        figures["training, s"] = time.monotonic() - began
        figures["peak, MB"] = service.megabytes("VmHWM")
        figures["after training, MB"] = service.megabytes()
        service.kill()
        began = time.monotonic()
        service.start()
        figures["restart, s"] = time.monotonic() - began
        users = events // EVENTS_PER_USER
        paths = [f"/v1/users/{user:09}/recommendations" for user in range(0, users, users // 20_000 + 1)]
        load = wrk(service.url, paths=paths, seconds=3)
        figures["serving, MB"] = service.megabytes()
        figures["disk, MB"] = sum(file.stat().st_size for file in service.folder.glob("swarmrec.db*")) / 1e6
    print(f"{quality['events']:,} events by {quality['users']:,} users for {quality['items']:,} items")
    print(f"  NDCG@10 {quality['ndcg_at_10']:.3f}, popular {quality['popularity_ndcg_at_10']:.3f}; top ten {load}")
    print("  " + "; ".join(f"{name} {figure:,.1f}" for name, figure in figures.items()), flush=True)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--events", type=int, default=10_000_000, help="N, at least a million")
    options = parser.parse_args()
    small, large = (measure(options.binary, events) for events in (options.events, 10 * options.events))
    growth = {name: large[name] / small[name] for name in small}
    print("growth: " + "; ".join(f"{name} {times:.1f}" for name, times in growth.items()))
    each = large["serving, MB"] * 1e6 / (10 * options.events)
    print(f"serving takes {each:.1f} bytes for each event")
    if max(growth.values()) > MOST_GROWTH or each > MOST_BYTES:
        sys.exit("above a target")


if __name__ == "__main__":
    main()
