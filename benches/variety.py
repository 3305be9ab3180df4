"""What `diversity` costs in NDCG@10, and gains in variety and coverage.

    python3 benches/variety.py target/release/swarmrec TRAIN.csv TEST.csv ITEMS.csv

The ratings are CSV files with a header and the columns user, item and rating. The catalogue needs tags.
"""

import argparse
import csv
import math
import statistics
from collections import Counter, defaultdict
from pathlib import Path

from harness import Service, segment

LEVELS = (0, 0.3, 0.5, 0.7, 1)
MOST_USERS = 2_000
DISCOUNTS = [1 / math.log2(place + 2) for place in range(10)]


def read(file: Path) -> list[tuple[str, str, float]]:
    with file.open(newline="") as text:
        return [(row[0], row[1], float(row[2])) for row in list(csv.reader(text))[1:]]


def liked_items(train: Path, test: Path) -> dict[str, set[str]]:
    """Each user's test items with a rating at or above the median."""
    median = statistics.median(rating for _, _, rating in read(train))
    liked = defaultdict(set)
    for user, item, rating in read(test):
        if rating >= median:
            liked[user].add(item)
    return dict(list(liked.items())[:MOST_USERS])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("binary", "train", "test", "items"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    liked = liked_items(arguments.train, arguments.test)
    with Service(arguments.binary) as service:
        service.call("POST", "/v1/items/import", arguments.items)
        service.import_ratings(arguments.train)
        service.train()
        print("diversity  NDCG@10  commonest tag  tags in a list  items in any list")
        for level in LEVELS:
            gains, commonest, tag_counts = [], [], []
            shown = set()
            for user, wanted in liked.items():
                entries = service.call("GET", f"/v1/users/{segment(user)}/recommendations?diversity={level}")["items"]
                hits = sum(gain for gain, entry in zip(DISCOUNTS, entries, strict=True) if entry["item"] in wanted)
                gains.append(hits / sum(DISCOUNTS[: len(wanted)]))
                tags = Counter(tag for entry in entries for tag in entry.get("tags", []))
                commonest.append(max(tags.values()))
                tag_counts.append(len(tags))
                shown |= {entry["item"] for entry in entries}
            gain, top, variety = statistics.fmean(gains), statistics.fmean(commonest), statistics.fmean(tag_counts)
            print(f"{level:9} {gain:8.4f} {top:14.2f} {variety:15.1f} {len(shown):18,}", flush=True)


if __name__ == "__main__":
    main()
