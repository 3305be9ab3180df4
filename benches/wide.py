"""A generated shop with a wide catalogue, in which no item is much more popular than the others.

That is the hardest case for a search, since it leaves little to skip.
"""

import random
import time
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path

from harness import Service

CLUSTER_ITEMS = 1_000
VIEWS_PER_USER = 15
ITEMS_PER_USER = 2
START = 1_700_000_000
DAYS = 30
PATCHES_PER_REQUEST = 50_000


def write_views(file: Path, items: int, *, long_tail: bool = False) -> Counter[int]:
    """Write 7.5 views for each item, and return how many each item got.

    Each user keeps to one cluster of items for a sitting, and all clusters are equally popular. Within a cluster
    the items are equally popular too, unless it has a `long_tail`.
    """
    draw = random.Random(1)
    views: Counter[int] = Counter()
    with file.open("w") as out:
        out.write("user,item,type,timestamp\n")
        for user in range(items // ITEMS_PER_USER):
            first = user % (items // CLUSTER_ITEMS) * CLUSTER_ITEMS
            began = START + draw.randrange(DAYS * 86_400)
            for step in range(VIEWS_PER_USER):
                place = int(CLUSTER_ITEMS ** draw.random()) - 1 if long_tail else draw.randrange(CLUSTER_ITEMS)
                views[first + place] += 1
                out.write(f"u{user},i{first + place},view,{began + 40 * step}\n")
    return views


def write_catalogue(
    file: Path, items: int, tags_of: Callable[[int], Iterable[str]], is_available: Callable[[int], bool]
) -> None:
    """Write a catalogue in which each item has its cluster as a tag, and the tags that the caller gives it."""
    with file.open("w") as out:
        out.write("item,title,tags,available\n")
        for item in range(items):
            tags = "|".join([f"c{item // CLUSTER_ITEMS}", *tags_of(item)])
            out.write(f"i{item},Item {item},{tags},{is_available(item)}\n")


def properties_of(draw: random.Random) -> dict[str, object]:
    """Five short properties: a price up to 200, one of 500 brands, a stock of which half is 0, a colour and a time."""
    published = datetime.fromtimestamp(int(time.time()) - draw.randrange(365 * 86_400), UTC)
    return {
        "price": draw.randrange(20_000) / 100,
        "brand": f"Brand {draw.randrange(500)}",
        "stock": draw.randrange(2) * draw.randint(1, 99),
        "colour": draw.choice(["red", "green", "blue", "black", "white"]),
        "published": f"{published:%Y-%m-%dT%H:%M:%SZ}",
    }


def add_properties(service: Service, items: int, variants: int = 1) -> None:
    """Give each item its properties. With `variants` above 1, so many neighbouring items share a group."""
    draw = random.Random(4)
    for first in range(0, items, PATCHES_PER_REQUEST):
        patches = [
            {"item": f"i{item}", "properties": properties_of(draw)}
            | ({"group": f"g{item // variants}"} if variants > 1 else {})
            for item in range(first, min(first + PATCHES_PER_REQUEST, items))
        ]
        service.call("PATCH", "/v1/items", patches)
