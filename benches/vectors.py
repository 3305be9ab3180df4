"""What items' vectors add to a catalogue's resident memory, after their import and after a restart.

python3 benches/vectors.py target/release/swarmrec

It fails if they add over 400 bytes for each 384 numbers, or if a vector does not come back as it was sent.
"""

import argparse
import json
import random
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

from harness import Service, eventually
from wide import write_catalogue

MOST_BYTES_PER_NUMBER = 400 / 384
# Drawing every number would take minutes, and the service shares no memory between equal vectors.
DISTINCT_VECTORS = 1_009
# The feed is folded at once, so that the restart loads the tables.
SETTINGS = {"database.feed_retention_seconds": 0}
# The service hands free memory back to the system every 15 seconds.
SETTLE_SECONDS = 17


def write_vectors(file: Path, items: int, length: int) -> list[float]:
    """Write a vector for each item, and return that of the last."""
    draw = random.Random(1)
    vectors = [[round(draw.gauss(0, 0.05), 5) for _ in range(length)] for _ in range(DISTINCT_VECTORS)]
    texts = [json.dumps(vector, separators=(",", ":")) for vector in vectors]
    with file.open("w") as out:
        out.writelines(f'{{"item":"i{item}","vector":{texts[item % DISTINCT_VECTORS]}}}\n' for item in range(items))
    return vectors[(items - 1) % DISTINCT_VECTORS]


def is_folded(service: Service) -> bool:
    with closing(sqlite3.connect(service.folder / "swarmrec.db")) as database:
        return bool(database.execute("SELECT seq = folded_seq FROM state").fetchone()[0])


def settled_megabytes(service: Service) -> float:
    eventually("the feed to be folded", lambda: is_folded(service))
    time.sleep(SETTLE_SECONDS)
    return service.megabytes()


def restart(service: Service) -> float:
    """Restart the service, and return the seconds until it is ready."""
    service.kill()
    began = time.monotonic()
    service.start()
    return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, default=1_000_000)
    parser.add_argument("--length", type=int, default=384)
    options = parser.parse_args()
    items = options.items
    with Service(options.binary, SETTINGS) as service:
        write_catalogue(service.folder / "items.csv", items, lambda _: [], lambda _: True)
        service.call("POST", "/v1/items/import", service.folder / "items.csv")
        running_without = settled_megabytes(service)
        restart(service)
        restarted_without = settled_megabytes(service)
        print(f"{items:,} items take {running_without:.1f} MB, and {restarted_without:.1f} MB after a restart")

        last = write_vectors(service.folder / "vectors.jsonl", items, options.length)
        began = time.monotonic()
        service.call("POST", "/v1/items/import", service.folder / "vectors.jsonl")
        seconds, peak = time.monotonic() - began, service.megabytes("VmHWM")
        print(f"importing their vectors takes {seconds:.1f} s, with a peak of {peak:.0f} MB")
        (service.folder / "vectors.jsonl").unlink()
        at_once = service.megabytes() - running_without
        running = settled_megabytes(service) - running_without
        print(f"the vectors add {at_once:.1f} MB at the reply, and {running:.1f} MB once the feed is folded")

        seconds = restart(service)
        restarted = settled_megabytes(service) - restarted_without
        peak = service.megabytes("VmHWM")
        print(f"they add {restarted:.1f} MB after a restart, which takes {seconds:.1f} s, with a peak of {peak:.0f} MB")
        if service.call("GET", f"/v1/items/i{items - 1}")["vector"] != last:
            sys.exit("a vector did not come back as it was sent")
    if max(running, restarted) * 1e6 > MOST_BYTES_PER_NUMBER * options.length * items:
        sys.exit("above the target")


if __name__ == "__main__":
    main()
