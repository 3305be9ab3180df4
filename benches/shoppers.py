"""Simulated shoppers with planted tastes meet "best sellers" against "for you", on the real binary.

usage: python3 benches/shoppers.py BINARY [--shoppers N]

The simulator keeps its own books from what it did, and never reads the service's events. It fails unless the report and
the experiment equal those books to the cent, and "for you" wins. The shoppers are generated, so the size of the lift
says nothing about a real shop.
"""

import argparse
import random
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import Service, eventually

TASTES = 8
ITEMS_OF_A_TASTE = 30
VARIANTS = [
    {"name": "best sellers", "list": "popular", "options": {"type": "purchase", "personalize": False}},
    {"name": "for you"},
]
# The chance that a shopper clicks a card which is to their taste, and one which is not.
CLICK_CHANCES = (0.12, 0.015)
BUYING, BUYING_UNPROMPTED, RETURNING, LOGGING_IN, RETRYING = 0.4, 0.1, 0.1, 0.3, 0.1


def price_in_cents(item: str) -> int:
    return 495 + 350 * (int(item.rpartition("-")[2]) * 7 % 23)


@dataclass
class Books:
    """Counts, and amounts in cents. `users` and `spent` are by variant."""

    totals: Counter[str] = field(default_factory=Counter)
    users: Counter[str] = field(default_factory=Counter)
    spent: Counter[str] = field(default_factory=Counter)


class Shop:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.draw = random.Random(1)
        self.books = Books()

    def favourite(self, taste: int) -> str:
        return f"taste{taste}-{int(ITEMS_OF_A_TASTE * self.draw.random() ** 2)}"

    def open(self, shoppers: int) -> None:
        """Each shopper has browsed under a cookie, and bought a little, two months ago."""
        past = int(time.time()) - 60 * 86_400
        rows = ["user,item,type,timestamp"]
        for shopper in range(shoppers):
            start = past + self.draw.randrange(7 * 86_400)
            for step in range(6):
                kind = "purchase" if self.draw.random() < 0.2 else "view"
                rows.append(f"cookie{shopper},{self.favourite(shopper % TASTES)},{kind},{start + 90 * step}")
        self.service.call("POST", "/v1/events/import", "\n".join(rows).encode())
        self.service.train()
        self.service.call("PUT", "/v1/placements/home", {"list": "personal", "options": {"n": 6}})
        self.service.call("PUT", "/v1/experiments/home", {"placement": "home", "goal": "revenue", "variants": VARIANTS})

    def send(self, events: list[dict[str, Any]]) -> None:
        """In any order, and sometimes twice."""
        self.draw.shuffle(events)
        for _ in range(2 if self.draw.random() < RETRYING else 1):
            self.service.call("POST", "/v1/events", events)

    def look(self, user: str) -> Any:
        self.books.totals["lists"] += 1
        return self.service.call("GET", f"/v1/placements/home/list?user={user}")

    def visit(self, shopper: int) -> None:
        user, taste = f"cookie{shopper}", shopper % TASTES
        shelf = self.look(user)
        self.books.users[shelf["variant"]] += 1
        now = time.time()
        shown = [entry["item"] for entry in shelf["items"]]
        clicked = [item for item in shown if self.draw.random() < CLICK_CHANCES[not item.startswith(f"taste{taste}-")]]
        self.books.totals["clicks"] += len(clicked)
        steps = [("impression", shown), ("click", clicked), ("cart", clicked)]
        self.send(
            [
                {"user": user, "item": item, "type": kind, "list": shelf["list"], "timestamp": now + step}
                for step, (kind, items) in enumerate(steps)
                for item in items
            ]
        )
        if self.draw.random() < LOGGING_IN:
            self.service.call("POST", f"/v1/users/member{shopper}/merge", {"from": user})
            user = f"member{shopper}"
            if self.look(user)["variant"] != shelf["variant"]:
                sys.exit(f"{user} changed their variant by logging in")
        basket = {item for item in clicked if self.draw.random() < BUYING}
        if self.draw.random() < BUYING_UNPROMPTED:
            basket.add(self.favourite(taste))
        for item in sorted(basket):
            self.buy(user, item, now + 10, variant=shelf["variant"], was_clicked=item in clicked)

    def buy(self, user: str, item: str, when: float, *, variant: str, was_clicked: bool) -> None:
        cents = price_in_cents(item)
        events = [{"user": user, "item": item, "type": "purchase", "value": cents / 100, "timestamp": when}]
        if self.draw.random() < RETURNING:
            events.append({"user": user, "item": item, "type": "return", "timestamp": when + 10})
        else:
            self.books.spent[variant] += cents
            self.books.totals.update({"site purchases": 1, "site revenue": cents})
            if was_clicked:
                self.books.totals.update({"purchases": 1, "revenue": cents})
        self.send(events)


def audit(service: Service, books: Books) -> bool:
    def counted_all() -> Any:
        variants = service.call("GET", "/v1/experiments/home")["variants"]
        return sum(variant["users"] for variant in variants) >= books.users.total()

    eventually("all shoppers to be counted", counted_all)
    experiment = service.call("POST", "/v1/experiments/home/stop", {"keep": "for you"})
    # Events are dated a few seconds ahead, which near midnight is tomorrow.
    tomorrow = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 86_400))
    report = service.call("GET", f"/v1/reports?placement=home&to={tomorrow}")
    row, site = report["placements"][0], report["site"]
    lines: list[tuple[str, float, float]] = []
    lines += [(name, row[name], books.totals[name]) for name in ("lists", "clicks", "purchases")]
    lines += [
        ("revenue", row["revenue"], books.totals["revenue"] / 100),
        ("site purchases", site["purchases"], books.totals["site purchases"]),
        ("site revenue", site["revenue"], books.totals["site revenue"] / 100),
    ]
    for variant in experiment["variants"]:
        name = variant["name"]
        lines.append((f"{name}: users", variant["users"], books.users[name]))
        lines.append((f"{name}: revenue", variant["total"], books.spent[name] / 100))
    print(f"{'':24}{'service':>12}{'books':>12}")
    for name, reported, booked in lines:
        print(f"{name:24}{reported:>12}{booked:>12}{'' if reported == booked else '  DIFFERS'}")
    print(experiment["summary"])
    return all(line[1] == line[2] for line in lines) and experiment["variants"][1]["verdict"] == "better"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--shoppers", type=int, default=10_000)
    arguments = parser.parse_args()
    with Service(arguments.binary) as service:
        shop = Shop(service)
        shop.open(arguments.shoppers)
        for shopper in range(arguments.shoppers):
            shop.visit(shopper)
        return 0 if audit(service, shop.books) else 1


if __name__ == "__main__":
    sys.exit(main())
