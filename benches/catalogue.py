"""How the time for an exact top ten grows with the catalogue, up to a million generated items.

python3 benches/catalogue.py target/release/swarmrec
"""

import argparse
import random
import sys
import time
from pathlib import Path

from harness import Service, wrk

NICHE_ITEMS = 1_000
RATINGS_PER_USER = 50
RATINGS_PER_ITEM = 5


def generate(file: Path, items: int) -> int:
    """Write ratings that cover every item, and return the number of users.

    Each user keeps to one niche. They rate a fifth of their items in turn, so that none is left out, and pick
    the rest with a long tail. All niches are equally popular, which leaves a search little to skip.
    """
    draw = random.Random(1)
    niches, users = items // NICHE_ITEMS, items * RATINGS_PER_ITEM // RATINGS_PER_USER
    in_turn = RATINGS_PER_USER // RATINGS_PER_ITEM
    with file.open("w") as out:
        out.write("user,item,rating\n")
        for user in range(users):
            turn, niche = divmod(user, niches)
            chosen = set(range(turn * in_turn, (turn + 1) * in_turn))
            while len(chosen) < RATINGS_PER_USER:
                chosen.add(int(NICHE_ITEMS ** draw.random()) - 1)
            out.writelines(f"u{user},i{niche}-{item},{draw.choice('23445')}\n" for item in sorted(chosen))
    return users


def measure(binary: Path, items: int, seconds: int) -> float:
    """Print the figures for one size, and return the median time of a personal list."""
    with Service(binary) as service:
        users = generate(service.folder / "ratings.csv", items)
        service.import_ratings(service.folder / "ratings.csv")
        started = time.monotonic()
        service.train()
        trained = time.monotonic() - started
        paths = [f"/v1/users/u{user}/recommendations" for user in range(0, users, max(1, users // 5_000))]
        if service.call("GET", paths[0])["source"] != "personal":
            raise RuntimeError("lists fell back to popularity, so there is no search to time")
        print(f"{service.call('GET', '/v1/status')['items']:,} items, trained in {trained:.0f} s")
        # One connection, so that no request waits for another.
        personal = wrk(service.url, paths=paths, seconds=seconds, connections=1)
        popular = wrk(service.url, paths=["/v1/users/nobody/recommendations"], seconds=seconds, connections=1)
        print(f"  personal {personal}\n  popular  {popular}\n  memory   {service.megabytes():9,.0f} MB", flush=True)
        return personal.p50_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--seconds", type=int, default=5, help="of load, for each kind of list")
    arguments = parser.parse_args()
    sizes = sorted(arguments.items)
    medians = [measure(arguments.binary, items, arguments.seconds) for items in sizes]
    size_growth, time_growth = sizes[-1] / sizes[0], medians[-1] / medians[0]
    print(f"{size_growth:g} times the items take {time_growth:.1f} times as long")
    if time_growth > size_growth:
        sys.exit("the time grew faster than the catalogue")


if __name__ == "__main__":
    main()
