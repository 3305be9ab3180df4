"""Resident memory of the service. Linux only.

    python3 benches/memory.py target/release/swarmrec RATINGS.csv    a file's life: import, training, restart
    python3 benches/memory.py target/release/swarmrec --sizing       bytes for each rating, user and item

The targets are those for MovieLens-10M.
"""

import argparse
import random
import sys
import time
from pathlib import Path

from harness import Service, wrk

SERVING_MEGABYTES = 180
PEAK_MEGABYTES = 450


def serving(service: Service, seconds: int = 2) -> float:
    """Megabytes after a spell of lists from 64 connections."""
    wrk(service.url, paths=[f"/v1/users/{user}/recommendations" for user in range(1, 5000)], seconds=seconds)
    return service.megabytes()


def life_cycle(binary: Path, ratings: Path) -> bool:
    """Print each figure, and return whether all are within their targets."""
    met = []

    def report(what: str, megabytes: float, target: int) -> None:
        met.append(megabytes <= target)
        print(f"{what:42} {megabytes:5.0f} MB   {'within' if met[-1] else 'ABOVE'} {target}", flush=True)

    with Service(binary) as service:
        began = time.monotonic()
        accepted = service.import_ratings(ratings)["accepted"]
        print(f"{accepted:,} ratings, imported in {time.monotonic() - began:.1f} s")
        report("peak of the import", service.megabytes("VmHWM"), PEAK_MEGABYTES)
        service.train()
        report("peak of import and training", service.megabytes("VmHWM"), PEAK_MEGABYTES)
        report("serving after them", serving(service), SERVING_MEGABYTES)
        service.kill()
        service.start()
        report("serving after a restart", serving(service), SERVING_MEGABYTES)
        service.call("POST", "/v1/refine?epochs=1&wait=true")
        report("peak of the restart and a refinement", service.megabytes("VmHWM"), PEAK_MEGABYTES)
        report("serving after them", serving(service), SERVING_MEGABYTES)
    return all(met)


def footprint(binary: Path, users: int, items: int, ratings: int) -> tuple[float, float]:
    """Bytes when serving and at the peak of training, for generated ratings with ten-character ids."""
    generator = random.Random(1)
    # Row n belongs to user n % users. Each user walks a stretch of items of their own, so no pair repeats.
    per_user = ratings // users
    rows = (
        f"u{n % users:09},i{(n % users * per_user + n // users) % items:09},{generator.randint(1, 5)}\n"
        for n in range(ratings)
    )
    with Service(binary, {"training.time_limit": 1, "training.factors": 22}) as service:
        service.call("POST", "/v1/ratings/import", "".join(rows).encode())
        service.kill()
        service.start()
        service.train()
        peak = service.megabytes("VmHWM")
        service.kill()
        service.start()
        return serving(service, seconds=1) * 1e6, peak * 1e6


def sizing(binary: Path) -> None:
    """Grow one dimension at a time, and divide the extra memory by the growth."""
    base = {"users": 20_000, "items": 10_000, "ratings": 1_000_000}
    before = footprint(binary, **base)
    print(f"{'bytes for each':16} {'serving':>8} {'training':>9}")
    for dimension, grown in (("ratings", 4_000_000), ("users", 200_000), ("items", 100_000)):
        after = footprint(binary, **{**base, dimension: grown})
        idle, peak = ((a - b) / (grown - base[dimension]) for a, b in zip(after, before, strict=True))
        print(f"{dimension[:-1]:16} {idle:8,.0f} {peak:9,.0f}", flush=True)
    print(f"on top of {before[0] / 1e6:.0f} MB and {before[1] / 1e6:.0f} MB for {base}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("ratings", type=Path, nargs="?")
    what.add_argument("--sizing", action="store_true")
    arguments = parser.parse_args()
    if arguments.sizing:
        sizing(arguments.binary)
    elif not life_cycle(arguments.binary, arguments.ratings):
        sys.exit("above a target")


if __name__ == "__main__":
    main()
