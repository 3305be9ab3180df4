"""What a filter costs, as a multiple of the same list without one, from one that keeps no item to one that keeps all.

python3 benches/filters.py target/release/swarmrec

It fails if any filter costs more than ten plain lists.
"""

import argparse
import http.client
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness import Service
from wide import CLUSTER_ITEMS, DAYS, ITEMS_PER_USER, START, write_catalogue, write_views

MOST_PLAIN_LISTS = 10
ONE_IN = [100_000, 10_000, 1_000, 300, 100, 30, 10, 3]
# A hundredth of the items are on sale, and all but a few of those are sold out.
SALE_ONE_IN = 100
LEFT_ON_SALE = 5
DEPARTMENTS = 50


def describe(file: Path, items: int, new_items: int, views: Counter[int]) -> None:
    """Write a catalogue with the tags that `filters` names. Its last `new_items` have no views."""
    draw = random.Random(2)
    median_views = statistics.median(views[item] for item in range(items))

    def tags_of(item: int) -> Iterator[str]:
        yield from ["all", "odd" if item % 2 else "even", f"d{draw.randrange(DEPARTMENTS)}"]
        yield from (f"in{one_in}" for one_in in ONE_IN if draw.randrange(one_in) == 0)
        if item % SALE_ONE_IN == 0:
            yield "sale"
        if item >= items:
            yield "new"
        elif views[item] <= median_views:
            yield "unpopular"

    def is_available(item: int) -> bool:
        return item % SALE_ONE_IN != 0 or item < SALE_ONE_IN * LEFT_ON_SALE

    write_catalogue(file, items + new_items, tags_of, is_available)


def filters() -> dict[str, str]:
    """Each filter's name and query."""

    def without_departments(count: int) -> str:
        return "&".join(f"exclude_tag=d{number}" for number in range(count))

    return {
        "no item": "tag=none",
        **{f"1 in {one_in:,}": f"tag=in{one_in}" for one_in in ONE_IN},
        "every item": "tag=all",
        "sold out but for 5": "tag=sale",
        "two large tags, no item in both": "tag=odd&tag=even&tag_match=all",
        "two tags, 1 in 300": "tag=in10&tag=in30&tag_match=all",
        f"without 49 of {DEPARTMENTS} tags": without_departments(DEPARTMENTS - 1),
        f"without all {DEPARTMENTS} tags": without_departments(DEPARTMENTS),
        "the less popular half": "tag=unpopular",
        "never viewed": "tag=new",
        "boost of 1 in 10,000": "boost=in10000:1000000",
        "boosts of 10 tags": "&".join(f"boost=d{number}:2" for number in range(10)),
        "boost that buries half": "boost=odd:0.000001",
    }


class Timer:
    """Times requests one by one on a single connection, so that none waits for another."""

    def __init__(self, service: Service, *, with_writes: bool) -> None:
        self._service = service
        self._with_writes = with_writes
        self._connection = http.client.HTTPConnection(service.address, timeout=600)
        self._writes = 0

    def median_ms(self, paths: Sequence[str]) -> float:
        return statistics.median(self._milliseconds(path) for path in paths)

    def _milliseconds(self, path: str) -> float:
        if self._with_writes:
            self._writes += 1
            view = {"user": f"w{self._writes}", "item": f"i{self._writes}", "timestamp": START + DAYS * 86_400}
            self._service.call("POST", "/v1/events", view)
        began = time.perf_counter()
        self._connection.request("GET", path)
        response = self._connection.getresponse()
        reply = response.read()
        if response.status != http.client.OK:
            raise RuntimeError(f"{path} answered {response.status}: {reply.decode()}")
        return 1000 * (time.perf_counter() - began)


def sweep(service: Service, items: int, requests: int, *, with_writes: bool) -> float:
    """Print a table of the filters' costs, and return the highest."""
    draw = random.Random(3).randrange
    lists = {
        "personal": [f"/v1/users/u{draw(items // ITEMS_PER_USER)}/recommendations?" for _ in range(requests)],
        "popular": ["/v1/popular?"] * requests,
        "this week": ["/v1/popular?period=week&"] * requests,
        "similar": [f"/v1/items/i{draw(items)}/similar?" for _ in range(requests)],
    }
    timer = Timer(service, with_writes=with_writes)

    def row(name: str, figures: Sequence[float], digits: int) -> None:
        print(f"  {name:34}" + "".join(f"{figure:11.{digits}f}" for figure in figures), flush=True)

    print(f"  {'a write before each list' if with_writes else 'no writes':34}" + "".join(f"{it:>11}" for it in lists))
    plain = [timer.median_ms(paths) for paths in lists.values()]
    row("plain, in ms", plain, 2)
    highest = 0.0
    for name, query in filters().items():
        times = [timer.median_ms([path + query for path in paths]) for paths in lists.values()]
        costs = [filtered / unfiltered for filtered, unfiltered in zip(times, plain, strict=True)]
        row(name, costs, 1)
        highest = max(highest, *costs)
    deep = [[path + "offset=100000" for path in paths[:3]] for paths in lists.values()]
    row("offset=100000, in ms", [timer.median_ms(paths) for paths in deep], 0)
    return highest


def measure(binary: Path, items: int, requests: int, *, long_tail: bool) -> float:
    """Print the training's time and memory and both tables for one size, and return the highest cost."""
    with Service(binary) as service:
        views = write_views(service.folder / "views.csv", items, long_tail=long_tail)
        describe(service.folder / "items.csv", items, items // 10, views)
        service.call("POST", "/v1/items/import", service.folder / "items.csv")
        service.call("POST", "/v1/events/import", service.folder / "views.csv")
        began, used = time.monotonic(), service.cpu_seconds()
        service.train()
        print(
            f"{items:,} viewed items: trained in {time.monotonic() - began:.0f} s, "
            f"or {service.cpu_seconds() - used:.0f} CPU seconds; "
            f"{service.megabytes():,.0f} MB, and {service.megabytes('VmHWM'):,.0f} MB at the peak"
        )
        return max(sweep(service, items, requests, with_writes=with_writes) for with_writes in [False, True])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 200_000, 1_000_000])
    parser.add_argument("--requests", type=int, default=41, help="for each figure, of which the median counts")
    parser.add_argument("--long-tail", action="store_true", help="a few items of each cluster get most views")
    options = parser.parse_args()
    if any(items <= 0 or items % CLUSTER_ITEMS for items in options.items):
        parser.error(f"--items takes multiples of {CLUSTER_ITEMS}")
    highest = max(
        measure(options.binary, items, options.requests, long_tail=options.long_tail) for items in options.items
    )
    print(f"the dearest filter costs {highest:.1f} plain lists (target {MOST_PLAIN_LISTS})")
    if highest > MOST_PLAIN_LISTS:
        sys.exit("above the target")


if __name__ == "__main__":
    main()
