"""How long a month's report takes over ten million generated events, and what it costs the lists meanwhile.

usage: python3 benches/reports.py BINARY

A million users have ten events each, in two visits. Half of the events carry a list, and a tenth are purchases.
"""

import argparse
import random
import statistics
import sys
import threading
import time
from pathlib import Path

from harness import Load, Service, wrk
from impressions import wait_until_idle

ITEMS = 20_000
PLACEMENTS = 8
USERS_OF_A_FILE = 100_000
MONTH_SECONDS = 29 * 86_400
LOAD_SECONDS = 4
REPORT_SECONDS, LIST_COST = 1.0, 1.05


def visit(draw: random.Random, user: int, lists: list[str], now: int) -> list[str]:
    """Five events: a view, clicks on two lists, and one more event for each of those items."""
    start = now - 600 - draw.randrange(MONTH_SECONDS)
    seen, first, second = (int(ITEMS * draw.random() ** 3) for _ in range(3))
    is_buying = draw.random() < 0.5
    last = f"purchase,{start + 240},{draw.randrange(100, 9000) / 100}," if is_buying else f"view,{start + 240},,"
    return [
        f"u{user},{seen},view,{start},,",
        f"u{user},{first},click,{start + 60},,{draw.choice(lists)}",
        f"u{user},{second},click,{start + 120},,{draw.choice(lists)}",
        f"u{user},{first},cart,{start + 180},,{draw.choice(lists) if is_buying else ''}",
        f"u{user},{second},{last}",
    ]


def fill(service: Service, users: int) -> None:
    lists = []
    for number in range(PLACEMENTS):
        service.call("PUT", f"/v1/placements/p{number}", {"list": "personal"})
        lists.append(service.call("GET", f"/v1/placements/p{number}/list")["list"])
    draw, now = random.Random(1), int(time.time())
    for first in range(0, users, USERS_OF_A_FILE):
        rows = ["user,item,type,timestamp,value,list"]
        for user in range(first, min(first + USERS_OF_A_FILE, users)):
            rows += visit(draw, user, lists, now) + visit(draw, user, lists, now)
        service.call("POST", "/v1/events/import", "\n".join(rows).encode())


def report_seconds(service: Service) -> float:
    began = time.monotonic()
    service.call("GET", "/v1/reports")
    return time.monotonic() - began


def lists_beside_reports(service: Service, paths: list[str], connections: int, times: list[float]) -> Load:
    """Reports are asked for back to back, which is far more than any console does. `times` gains their seconds."""
    is_done = threading.Event()

    def keep_asking() -> None:
        while not is_done.is_set():
            times.append(report_seconds(service))

    asker = threading.Thread(target=keep_asking)
    asker.start()
    try:
        return wrk(service.url, paths=paths, seconds=LOAD_SECONDS, connections=connections)
    finally:
        is_done.set()
        asker.join()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--users", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=7, help="of each measurement, in turns")
    arguments = parser.parse_args()
    with Service(arguments.binary, {"database.feed_retention_seconds": 1}) as service:
        fill(service, arguments.users)
        service.train()
        wait_until_idle(service)
        rows = service.call("GET", "/v1/reports")["placements"]
        clicks, purchases = (sum(row[name] for row in rows) for name in ("clicks", "purchases"))
        events = service.call("GET", "/v1/status")["events"]
        print(f"{events:,} events in {service.megabytes():.0f} MB: {clicks:,} clicks, {purchases:,} credited purchases")
        rounds = range(arguments.rounds)
        seconds = statistics.median(report_seconds(service) for _ in rounds)
        print(f"a month's report: {seconds:.2f} s (target {REPORT_SECONDS})")
        is_met = seconds <= REPORT_SECONDS and purchases > 0
        users = random.Random(2).choices(range(arguments.users), k=50_000)
        paths = [f"/v1/placements/p0/list?user=u{user}" for user in users]
        for connections in (1, 64):
            times: list[float] = []
            pairs = [
                (
                    wrk(service.url, paths=paths, seconds=LOAD_SECONDS, connections=connections),
                    lists_beside_reports(service, paths, connections, times),
                )
                for _ in rounds
            ]
            pairs.sort(key=lambda pair: pair[0].per_second / pair[1].per_second)
            alone, beside = pairs[len(pairs) // 2]
            cost = alone.per_second / beside.per_second
            print(f"lists on {connections} connections, alone: {alone}\n  beside reports: {beside}")
            print(f"  {cost:.2f} times the cost (target {LIST_COST}); a report took {statistics.median(times):.2f} s")
            is_met &= cost <= LIST_COST
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
