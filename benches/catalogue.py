"""How lists, search and memory grow with the catalogue, up to a million generated items.

python3 benches/catalogue.py target/release/swarmrec
"""

import argparse
import random
import string
import sys
import time
from pathlib import Path

from harness import Load, Service, wrk

NICHE_ITEMS = 1_000
RATINGS_PER_USER = 50
RATINGS_PER_ITEM = 5
WORDS = 20_000
RARE_TAGS = 1_000
REQUESTS = 2_000
MOST_MEGABYTES = 700


def generate(file: Path, items: int) -> int:
    """Write ratings that cover every item, and return the number of users.

    Each user keeps to one niche. They rate a fifth of their items in turn, so that none is left out, and pick
    the rest with a long tail. All niches are equally popular, which leaves a search little to skip.
    """
    draw = random.Random(1)
    niches, users = items // NICHE_ITEMS, items * RATINGS_PER_ITEM // RATINGS_PER_USER
    in_turn = RATINGS_PER_USER // RATINGS_PER_ITEM
    with file.open("w") as out:
        out.write("user,item,rating\n")
        for user in range(users):
            turn, niche = divmod(user, niches)
            chosen = set(range(turn * in_turn, (turn + 1) * in_turn))
            while len(chosen) < RATINGS_PER_USER:
                chosen.add(int(NICHE_ITEMS ** draw.random()) - 1)
            out.writelines(f"u{user},i{niche}-{item},{draw.choice('23445')}\n" for item in sorted(chosen))
    return users


def describe(file: Path, items: int) -> list[str]:
    """Write a catalogue, and return the words of its titles. An item has three, a common tag and a rare one."""
    draw = random.Random(2)
    words = ["".join(draw.choices(string.ascii_lowercase, k=draw.randint(5, 9))) for _ in range(WORDS)]
    with file.open("w") as out:
        out.write("item,title,tags\n")
        for number in range(items):
            niche, item = divmod(number, NICHE_ITEMS)
            title = " ".join(draw.choices(words, k=3))
            out.write(f"i{niche}-{item},{title},kind{niche % 20}|rare{draw.randrange(RARE_TAGS)}\n")
    return words


def measure(binary: Path, items: int, seconds: int, *, described: bool) -> tuple[dict[str, Load], float]:
    """Print and return the time of each kind of request, and the megabytes afterwards."""
    with Service(binary) as service:
        users = generate(service.folder / "ratings.csv", items)
        service.import_ratings(service.folder / "ratings.csv")
        if described:
            words = describe(service.folder / "items.csv", items)
            service.call("POST", "/v1/items/import", service.folder / "items.csv")
        started = time.monotonic()
        service.train()
        print(f"{items:,} items, trained in {time.monotonic() - started:.0f} s")
        draw = random.Random(3).randrange
        ids = [f"i{draw(items // NICHE_ITEMS)}-{draw(NICHE_ITEMS)}" for _ in range(REQUESTS)]
        personal = [f"/v1/users/u{draw(users)}/recommendations" for _ in ids]
        if service.call("GET", personal[0])["source"] != "personal":
            raise RuntimeError("lists fell back to popularity, so there is no search to time")
        kinds = {
            "personal": personal,
            "popular": ["/v1/users/nobody/recommendations"],
            "similar": [f"/v1/items/{item}/similar" for item in ids],
            "search": [f"/v1/items?n=10&q={words[draw(WORDS)] if described else item}" for item in ids],
        }
        if described:
            kinds["rare tag"] = [f"{path}?tag=rare{draw(RARE_TAGS)}" for path in personal]
        loads = {}
        for name, paths in kinds.items():
            service.call("GET", paths[0])
            # One connection, so that no request waits for another.
            loads[name] = wrk(service.url, paths=paths, seconds=seconds, connections=1)
            print(f"  {name:9}{loads[name]}")
        print(f"  memory   {service.megabytes():9,.0f} MB", flush=True)
        return loads, service.megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 1_000_000])
    parser.add_argument("--described", action="store_true", help="give the items titles and tags")
    parser.add_argument("--seconds", type=int, default=2, help="of load, for each kind of request")
    options = parser.parse_args()
    sizes = sorted(options.items)
    runs = [measure(options.binary, items, options.seconds, described=options.described) for items in sizes]
    (small, _), (large, megabytes) = runs[0], runs[-1]
    targets = [
        ("personal, against the smallest catalogue", large["personal"].p50_ms / small["personal"].p50_ms, 5),
        ("popular, against the smallest catalogue", large["popular"].p50_ms / small["popular"].p50_ms, 2),
        *((f"{name}, against personal", large[name].p50_ms / large["personal"].p50_ms, 1) for name in [*large][2:]),
        ("megabytes", megabytes, MOST_MEGABYTES),
    ]
    for what, figure, most in targets:
        print(f"{what}: {figure:.2f} (target {most})")
    if any(figure > most for _, figure, most in targets):
        sys.exit("above a target")


if __name__ == "__main__":
    main()
