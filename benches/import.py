"""Times an import of ten million ratings, and the reads and single writes that go on beside it.

usage: python3 benches/import.py BINARY [RATINGS_FILE]

Without a file it generates one with timestamps. Exits with 1 if the import is slower than 20 s for ten million rows.
"""

import argparse
import itertools
import random
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Service

ROWS = 10_000_000
TARGET_SECONDS = 20
USERS, ITEMS = 100_000, 20_000
PAUSE_SECONDS = 0.01


def generate(path: Path) -> None:
    """Write a file shaped like MovieLens's ratings.csv."""
    generator = random.Random(1)
    with path.open("w") as file:
        file.write("userId,movieId,rating,timestamp\n")
        for user in range(USERS):
            items = generator.sample(range(ITEMS), ROWS // USERS)
            file.writelines(
                f"{user},{item},{(user + item) % 10 / 2 + 0.5},{1_000_000_000 + user * 5000 + item}\n" for item in items
            )


def probe(call: Callable[[int], object], stop: threading.Event) -> list[float]:
    """The milliseconds that each call took, one after another until `stop`. A failed call raises."""
    times: list[float] = []
    for number in itertools.count():
        started = time.monotonic()
        call(number)
        times.append((time.monotonic() - started) * 1000)
        if stop.wait(PAUSE_SECONDS):
            break
    return times


def measure(binary: Path, file: Path) -> bool:
    """Print the figures, and return whether the import met its target."""
    with Service(binary) as service, ThreadPoolExecutor() as threads:
        stop = threading.Event()

        def read(_: int) -> object:
            return service.call("GET", "/v1/users/bystander/recommendations")

        def write(number: int) -> object:
            return service.call(
                "POST",
                "/v1/ratings",
                {"user": "bystander", "item": f"extra-{number}", "rating": 3},
            )

        probes = {
            "reads": threads.submit(probe, read, stop),
            "writes": threads.submit(probe, write, stop),
        }
        started = time.monotonic()
        try:
            report = service.import_ratings(file)
        finally:
            seconds = time.monotonic() - started
            stop.set()

        rows: int = report["accepted"]
        print(f"import  {rows:,} rows in {seconds:.1f} s ({rows / seconds:,.0f} a second)")
        for name, future in probes.items():
            times = future.result()
            median, worst = statistics.median(times), max(times)
            print(f"{name:7} {len(times):,} meanwhile, median {median:.1f} ms, worst {worst:,.0f} ms")
        print(f"memory  {service.megabytes('VmHWM'):.0f} MB at the peak")

        kept = service.call("GET", "/v1/users/bystander/ratings")["total"]
        if kept != len(probes["writes"].result()):
            raise RuntimeError(f"only {kept} of the single writes are stored")
        return seconds <= TARGET_SECONDS * max(rows / ROWS, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description="Times a large import, and the reads and writes beside it.")
    parser.add_argument("binary", type=Path)
    parser.add_argument(
        "ratings",
        type=Path,
        nargs="?",
        help="by default, ten million generated ratings",
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = arguments.ratings or Path(folder, "ratings.csv")
        if arguments.ratings is None:
            generate(file)
        if not measure(arguments.binary, file):
            sys.exit(f"missed the target of {TARGET_SECONDS} s for {ROWS:,} rows")


if __name__ == "__main__":
    main()
