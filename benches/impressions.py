"""What ten impressions for every other event cost a list, and a training.

    python3 benches/impressions.py target/release/swarmrec LOG_FOLDER

The folder holds events.csv, with the columns user, item, type and Unix time, and may hold items.csv. Two services get
the log, and one of them also the impressions: just before each event, ten of the 200 items that were last chosen.
"""

import argparse
import csv
import random
import statistics
import sys
import time
from collections import deque
from pathlib import Path

from harness import Service, segment, wrk

IMPRESSIONS_OF_AN_EVENT = 10
RECENT_ITEMS = 200
EVENTS_OF_A_FILE = 200_000
ASKING_USERS = 5_000
LIST_COST, TRAINING_COST = 1.2, 1.3


def add_impressions(service: Service, events: list[list[str]]) -> None:
    draw = random.Random(1)
    recent: deque[str] = deque((event[1] for event in events[:RECENT_ITEMS]), maxlen=RECENT_ITEMS)
    for start in range(0, len(events), EVENTS_OF_A_FILE):
        rows = ["user,item,type,timestamp"]
        for user, item, _, second in events[start : start + EVENTS_OF_A_FILE]:
            # The events of one moment each get a page of their own, so that no impression repeats another.
            moment = int(second) - 1 - draw.randrange(600)
            rows += [f"{user},{shown},impression,{moment}" for shown in draw.sample(recent, IMPRESSIONS_OF_AN_EVENT)]
            recent.append(item)
        service.call("POST", "/v1/events/import", "\n".join(rows).encode())


def wait_until_idle(service: Service) -> None:
    """Large imports are moved from the feed into the tables for a while, which would be timed too."""
    while True:
        before = service.cpu_seconds()
        time.sleep(3)
        if service.cpu_seconds() - before < 0.1:
            return


def training_seconds(service: Service) -> float:
    started = time.monotonic()
    service.train()
    return time.monotonic() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("log", type=Path)
    parser.add_argument("--rounds", type=int, default=5, help="of each measurement, in turns")
    arguments = parser.parse_args()
    with (arguments.log / "events.csv").open(newline="") as file:
        events = list(csv.reader(file))[1:]
    # The last users to act have the most impressions that still count.
    users = list(dict.fromkeys(event[0] for event in reversed(events)))[:ASKING_USERS]
    paths = [f"/v1/users/{segment(user)}/recommendations" for user in users]

    settings = {"database.feed_retention_seconds": 1}
    with Service(arguments.binary, settings) as plain, Service(arguments.binary, settings) as shown:
        services = (plain, shown)
        for service in services:
            if (arguments.log / "items.csv").exists():
                service.call("POST", "/v1/items/import", arguments.log / "items.csv")
            service.call("POST", "/v1/events/import", arguments.log / "events.csv")
        add_impressions(shown, events)
        for service in services:
            wait_until_idle(service)
        rounds = range(arguments.rounds)
        trainings = [[training_seconds(service) for service in services] for _ in rounds]
        lists = [
            [1000 / wrk(service.url, paths=paths, seconds=2, connections=1).per_second for service in services]
            for _ in rounds
        ]
        for service in services:
            print(f"{service.call('GET', '/v1/status')['events']:,} events: {service.megabytes():.0f} MB")

    is_met = True
    for name, pairs, unit, target in (("a list", lists, "ms", LIST_COST), ("training", trainings, "s", TRAINING_COST)):
        without, with_them = (statistics.median(times) for times in zip(*pairs, strict=True))
        cost = statistics.median(pair[1] / pair[0] for pair in pairs)
        print(f"{name}: {without:.2f} {unit} without, {with_them:.2f} {unit} with: {cost:.2f} times (target {target})")
        is_met &= cost <= target
    if not is_met:
        sys.exit("a target was missed")


if __name__ == "__main__":
    main()
