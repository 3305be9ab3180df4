"""Durable events a second, and what a user with 100,000 of them costs.

    python3 benches/events.py target/release/swarmrec

The database lies under TMPDIR: point that at the disk in question.
"""

import argparse
import random
import statistics
import sys
from pathlib import Path

from harness import Service, wrk
from writes import SINGLE_RATINGS

BATCH = 1_000
TARGET_PER_SECOND = 100_000
# Two loads of the same speed differ by about a tenth from run to run.
AS_FAST = 0.9
CRAWLER_EVENTS = 100_000
CRAWLER_COST = 2.0
USERS, ITEMS, EVENTS_OF_A_USER = 5_000, 5_000, 50
START = 1_700_000_000

SINGLE_EVENTS = SINGLE_RATINGS.replace("/v1/ratings", "/v1/events").replace('"rating":%d', '"type":"type-%d"')

# Every event of a batch is by another user, as in a site's log. None has a time, so each batch is new.
BATCHES = f"""
local bodies = {{}}
function init()
  for body = 1, 200 do
    local rows = {{}}
    for row = 1, {BATCH} do
      local user = (body * {BATCH} + row) * 7919 % 20011
      rows[row] = string.format('{{"user":%d,"item":%d}}', user, math.floor({ITEMS} ^ math.random()))
    end
    bodies[body] = wrk.format("POST", "/v1/events", nil, "[" .. table.concat(rows, ",") .. "]")
  end
end
local sent = 0
function request()
  sent = sent + 1
  return bodies[sent % #bodies + 1]
end
"""


def events_of(user: str) -> str:
    """Lua for single events. `user` is an expression that gives their user."""
    return f"""
function request()
  local body = string.format('{{"user":"%s","item":"%d"}}', {user}, math.random({ITEMS}))
  return wrk.format("POST", "/v1/events", nil, body)
end
"""


def batches(binary: Path, seconds: int) -> bool:
    with Service(binary) as service:
        load = wrk(service.url, lua=BATCHES, seconds=seconds, connections=8)
        service.kill()
        service.start()
        stored = service.call("GET", "/v1/status")["events"]
    print(f"batches of {BATCH:,}: {load.per_second * BATCH:,.0f} events/s (target {TARGET_PER_SECOND:,})")
    print(f"  {load.requests * BATCH:,} acknowledged, {stored:,} there after kill -9")
    if stored < load.requests * BATCH:
        sys.exit("acknowledged events were lost")
    return load.per_second * BATCH >= TARGET_PER_SECOND


def singles(binary: Path, seconds: int, rounds: int) -> bool:
    def rate(lua: str) -> float:
        with Service(binary) as service:
            return wrk(service.url, lua=lua, seconds=seconds).per_second

    pairs = [(rate(SINGLE_EVENTS), rate(SINGLE_RATINGS)) for _ in range(rounds)]
    events = statistics.median(pair[0] for pair in pairs)
    ratings = statistics.median(pair[1] for pair in pairs)
    print(f"one by one: {events:,.0f} events/s, {ratings:,.0f} ratings/s: {events / ratings:.2f} (target {AS_FAST})")
    return events >= AS_FAST * ratings


def site_with_crawler() -> bytes:
    """A month's log. Each user keeps to a stretch of the items, and the crawler goes everywhere."""
    draw = random.Random(1)
    rows = ["user,item,timestamp"]
    for user in range(USERS):
        home = draw.randrange(ITEMS)
        for _ in range(EVENTS_OF_A_USER):
            rows.append(f"u{user},{(home + int(200 ** draw.random())) % ITEMS},{START + draw.randrange(2_600_000)}")
    rows += [f"crawler,{draw.randrange(ITEMS // 2)},{START + 26 * step}" for step in range(CRAWLER_EVENTS)]
    return "\n".join(rows).encode()


def crawler(binary: Path, seconds: int) -> bool:
    """One connection, so that no request waits for another."""
    with Service(binary) as service:
        service.call("POST", "/v1/events/import", site_with_crawler())
        service.train()
        paths = ([f"/v1/users/u{user}/recommendations" for user in range(USERS)], ["/v1/users/crawler/recommendations"])
        scripts = (events_of(f'"u" .. math.random({USERS - 1})'), events_of('"crawler"'))
        loads = {
            "list": [wrk(service.url, paths=own, seconds=seconds, connections=1) for own in paths],
            "write": [wrk(service.url, lua=own, seconds=seconds, connections=1) for own in scripts],
        }
    is_met = True
    for name, (normal, heavy) in loads.items():
        cost = normal.per_second / heavy.per_second
        print(
            f"a {name}: {1000 / normal.per_second:.2f} ms with {EVENTS_OF_A_USER} events, "
            f"{1000 / heavy.per_second:.2f} ms with {CRAWLER_EVENTS:,}: {cost:.2f} times (target {CRAWLER_COST})"
        )
        is_met &= cost <= CRAWLER_COST
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--seconds", type=int, default=3, help="for each load")
    parser.add_argument("--rounds", type=int, default=3, help="of single events and single ratings, in turns")
    arguments = parser.parse_args()
    met = [
        batches(arguments.binary, 3 * arguments.seconds),
        singles(arguments.binary, arguments.seconds, arguments.rounds),
        crawler(arguments.binary, arguments.seconds),
    ]
    if not all(met):
        sys.exit("a target was missed")


if __name__ == "__main__":
    main()
