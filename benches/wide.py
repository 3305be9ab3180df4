"""A generated shop with a wide catalogue, in which no item is much more popular than the others.

That is the hardest case for a search, since it leaves little to skip.
"""

import random
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

CLUSTER_ITEMS = 1_000
VIEWS_PER_USER = 15
ITEMS_PER_USER = 2
START = 1_700_000_000
DAYS = 30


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
