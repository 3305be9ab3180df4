"""What a filter costs, as a multiple of the same list without one, from one that keeps no item to one that keeps all.

python3 benches/filters.py target/release/swarmrec

It fails if any filter costs more than ten plain lists, or a shop's usual filter more than one and a half.
"""

import argparse
import http.client
import itertools
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path

from harness import Service, segment
from wide import CLUSTER_ITEMS, DAYS, ITEMS_PER_USER, START, add_properties, write_catalogue, write_views

MOST_PLAIN_LISTS = 10
USUAL = "3 conditions, 1 in 10"
MOST_PLAIN_LISTS_FOR_USUAL = 1.5
# Stands in a query for a price near 50 that is another in each request, so that no request finds its members cached.
FRESH = "FRESH"
FRESH_PRICES = (f"{45 + number * 0.618_034 % 10:.6f}" for number in itertools.count())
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

    def where(text: str) -> str:
        return f"filter={segment(text)}"

    usual = where("price < 50 AND stock > 0 AND colour != red")
    return {
        "the usual one, on first use": usual,
        "the last 7 days, in stock": where("published > now - 7d AND stock > 0"),
        "3 brands, never repeated": where(f'brand IN ["Brand 1", "Brand 2", "Brand 3"] AND price < 1{FRESH}'),
        "max_per=brand:1": "max_per=brand:1",
        "max_per=colour:1, which ends at 5": "max_per=colour:1",
        "boost_where for a quarter": f"boost_where={segment('price < 50')}:2",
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
        USUAL: usual,
        "the same, never repeated": where(f"price < {FRESH} AND stock > 0 AND colour != red"),
    }


class Writes(Enum):
    NONE = "no writes"
    EVENT = "an event before each list"
    STOCK = "a change of stock before each"


class Timer:
    """Times requests one by one on a single connection, so that none waits for another."""

    def __init__(self, service: Service, writes: Writes) -> None:
        self._service = service
        self._writes = writes
        self._connection = http.client.HTTPConnection(service.address, timeout=600)
        self._requests = 0
        self._draw = random.Random(5)

    def costs(self, paths: Sequence[str], query: str) -> float:
        """The median time with the query, over that without. They take turns, so that a slow moment hits both."""
        # The plain list is another user's or item's, or it would find the same memory in the processor's cache.
        others = [*paths[len(paths) // 2 :], *paths[: len(paths) // 2]]
        pairs = [
            (self._milliseconds(path + query), self._milliseconds(other))
            for path, other in zip(paths, others, strict=True)
        ]
        return statistics.median(pair[0] for pair in pairs) / statistics.median(pair[1] for pair in pairs)

    def median_ms(self, paths: Sequence[str]) -> float:
        return statistics.median(self._milliseconds(path) for path in paths)

    def _milliseconds(self, path: str) -> float:
        self._requests += 1
        item = f"i{self._requests % CLUSTER_ITEMS}"
        if self._writes == Writes.EVENT:
            view = {"user": f"w{self._requests}", "item": item, "timestamp": START + DAYS * 86_400}
            self._service.call("POST", "/v1/events", view)
        elif self._writes == Writes.STOCK:
            self._service.call("PATCH", f"/v1/items/{item}", {"properties": {"stock": self._draw.randrange(2)}})
        path = path.replace(FRESH, next(FRESH_PRICES))
        began = time.perf_counter()
        self._connection.request("GET", path)
        response = self._connection.getresponse()
        reply = response.read()
        if response.status != http.client.OK:
            raise RuntimeError(f"{path} answered {response.status}: {reply.decode()}")
        return 1000 * (time.perf_counter() - began)


def sweep(service: Service, items: int, requests: int, writes: Writes) -> dict[str, float]:
    """Print a table of the filters' costs, and return each one's highest."""
    draw = random.Random(3).randrange
    lists = {
        "personal": [f"/v1/users/u{draw(items // ITEMS_PER_USER)}/recommendations?" for _ in range(requests)],
        "popular": ["/v1/popular?"] * requests,
        "this week": ["/v1/popular?period=week&"] * requests,
        "similar": [f"/v1/items/i{draw(items)}/similar?" for _ in range(requests)],
    }
    timer = Timer(service, writes)

    def row(name: str, figures: Sequence[float], digits: int) -> None:
        print(f"  {name:34}" + "".join(f"{figure:11.{digits}f}" for figure in figures), flush=True)

    print(f"  {writes.value:34}" + "".join(f"{it:>11}" for it in lists))
    row("plain, in ms", [timer.median_ms(paths) for paths in lists.values()], 2)
    highest = {}
    for name, query in filters().items():
        costs = [timer.costs(paths, query) for paths in lists.values()]
        row(name, costs, 1)
        highest[name] = max(costs)
    deep = [[path + "offset=100000" for path in paths[:3]] for paths in lists.values()]
    row("offset=100000, in ms", [timer.median_ms(paths) for paths in deep], 0)
    return highest


def measure(binary: Path, items: int, requests: int, variants: int, *, long_tail: bool) -> list[dict[str, float]]:
    """Print the training's time and memory and the tables for one size, and return the tables' highest costs."""
    with Service(binary) as service:
        views = write_views(service.folder / "views.csv", items, long_tail=long_tail)
        describe(service.folder / "items.csv", items, items // 10, views)
        service.call("POST", "/v1/items/import", service.folder / "items.csv")
        add_properties(service, items + items // 10, variants)
        service.call("POST", "/v1/events/import", service.folder / "views.csv")
        began, used = time.monotonic(), service.cpu_seconds()
        service.train()
        print(
            f"{items:,} viewed items: trained in {time.monotonic() - began:.0f} s, "
            f"or {service.cpu_seconds() - used:.0f} CPU seconds; "
            f"{service.megabytes():,.0f} MB, and {service.megabytes('VmHWM'):,.0f} MB at the peak"
        )
        return [sweep(service, items, requests, writes) for writes in Writes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 200_000, 1_000_000])
    parser.add_argument("--requests", type=int, default=41, help="for each figure, of which the median counts")
    parser.add_argument("--long-tail", action="store_true", help="a few items of each cluster get most views")
    parser.add_argument("--variants", type=int, default=1, help="how many items share a group")
    options = parser.parse_args()
    if any(items <= 0 or items % CLUSTER_ITEMS for items in options.items):
        parser.error(f"--items takes multiples of {CLUSTER_ITEMS}")
    tables = [
        table
        for items in options.items
        for table in measure(options.binary, items, options.requests, options.variants, long_tail=options.long_tail)
    ]
    highest = max(max(table.values()) for table in tables)
    usual = max(table[USUAL] for table in tables)
    print(f"the dearest filter costs {highest:.1f} plain lists (target {MOST_PLAIN_LISTS})")
    print(f"the usual one costs {usual:.1f} (target {MOST_PLAIN_LISTS_FOR_USUAL})")
    if highest > MOST_PLAIN_LISTS or usual > MOST_PLAIN_LISTS_FOR_USUAL:
        sys.exit("above the target")


if __name__ == "__main__":
    main()
