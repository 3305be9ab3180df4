"""What five short properties add to a catalogue's memory, and how long a change of stock takes to show.

python3 benches/properties.py target/release/swarmrec

It fails if a figure misses its target, or if the change of stock starts a training.
"""

import argparse
import json
import random
import statistics
import sys
import time
from pathlib import Path

from harness import Service, eventually
from wide import CLUSTER_ITEMS, add_properties, write_catalogue, write_views

MOST_BYTES_PER_ITEM = 150
PATCHED_ITEMS = 50_000
MOST_PATCH_SECONDS = 1.0
ROUNDS = 5
# An automatic training is looked for every second, and the settings below let one start at once.
WATCH_SECONDS = 4
SETTINGS = {"training.auto": "true", "training.refresh_seconds": 1, "training.pause_seconds": 0.01}
# The service hands free memory back to the system every 15 seconds.
SETTLE_SECONDS = 17


def megabytes_after_restart(service: Service) -> float:
    service.kill()
    service.start()
    return service.megabytes()


def patch_stock(service: Service, items: int, stock: int) -> float:
    """Give random items a stock that no other has, and return the seconds until a list shows that."""
    chosen = random.Random(stock).sample(range(items), min(PATCHED_ITEMS, items))
    body = json.dumps([{"item": f"i{item}", "properties": {"stock": stock}} for item in chosen]).encode()
    began = time.monotonic()
    service.call("PATCH", "/v1/items", body)
    listed = service.call("GET", f"/v1/popular?filter=stock={stock}")["items"]
    seconds = time.monotonic() - began
    if not listed or service.call("GET", f"/v1/items?n=0&filter=stock={stock}")["total"] != len(chosen):
        raise RuntimeError("the next request did not show the patch")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, default=1_000_000)
    options = parser.parse_args()
    items = options.items
    with Service(options.binary, SETTINGS) as service:
        write_catalogue(service.folder / "items.csv", items, lambda _: [], lambda _: True)
        service.call("POST", "/v1/items/import", service.folder / "items.csv")
        without = megabytes_after_restart(service)
        add_properties(service, items)
        at_once = service.megabytes() - without
        time.sleep(SETTLE_SECONDS)
        running, restarted = service.megabytes() - without, megabytes_after_restart(service) - without
        print(f"{items:,} items take {without:.0f} MB")
        print(f"their properties add {at_once:.0f} MB as they are patched in")
        print(f"that is {running:.0f} MB after {SETTLE_SECONDS} s, and {restarted:.0f} MB after a restart")

        write_views(service.folder / "views.csv", CLUSTER_ITEMS)
        service.call("POST", "/v1/events/import", service.folder / "views.csv")
        eventually("the first model", lambda: service.call("GET", "/v1/status")["model"])
        jobs = len(service.call("GET", "/v1/jobs")["jobs"])
        seconds = [patch_stock(service, items, 1000 + number) for number in range(ROUNDS)]
        print(f"a patch of {PATCHED_ITEMS:,} shows in {statistics.median(seconds):.2f} s, at most {max(seconds):.2f} s")
        time.sleep(WATCH_SECONDS)
        started = len(service.call("GET", "/v1/jobs")["jobs"]) - jobs
        print(f"trainings that the patches started: {started}")
    if max(running, restarted) * 1e6 > MOST_BYTES_PER_ITEM * items or max(seconds) > MOST_PATCH_SECONDS or started:
        sys.exit("above a target")


if __name__ == "__main__":
    main()
