"""Durable single ratings a second from 64 connections.

    python3 benches/writes.py target/release/swarmrec [RATINGS.csv] [--database URL]

With a ratings file, its users rate its items on top of it. Afterwards the service is killed and started again,
and must have every rating that it acknowledged. The database lies under TMPDIR: point that at the disk in question.
"""

import argparse
import os
import sys
import time
from pathlib import Path

from harness import Service, wrk

TARGET_PER_SECOND = 5000

# Each pair occurs once and lies outside MovieLens's item ids, so acknowledged requests can be counted as ratings.
SINGLE_RATINGS = """
local sent = 0
function request()
  sent = sent + 1
  local user, item = sent * 7919 % 60013, math.floor(sent / 60013) * 1000 + sent % 1000
  local body = string.format('{"user":%d,"item":"new-%d","rating":%d}', user, item, math.random(5))
  return wrk.format("POST", "/v1/ratings", nil, body)
end
"""


def syncs_per_second(folder: Path) -> float:
    """What the disk allows a writer that shares no commit."""
    count, began = 0, time.monotonic()
    with (folder / "probe").open("wb", buffering=0) as file:
        while (elapsed := time.monotonic() - began) < 1:
            file.write(bytes(4096))
            os.fsync(file.fileno())
            count += 1
    return count / elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("ratings", type=Path, nargs="?")
    parser.add_argument("--database", default="sqlite://swarmrec.db", help="an empty one, which is written to")
    parser.add_argument("--seconds", type=int, default=10)
    arguments = parser.parse_args()

    with Service(arguments.binary, {"database.url": arguments.database}) as service:
        print(f"the scratch folder's disk: {syncs_per_second(service.folder):,.0f} syncs/s")
        if arguments.ratings:
            service.import_ratings(arguments.ratings)
        before = service.call("GET", "/v1/status")
        load = wrk(service.url, lua=SINGLE_RATINGS, seconds=arguments.seconds, connections=64)
        service.kill()
        service.start()
        after = service.call("GET", "/v1/status")

    stored, commits = after["ratings"] - before["ratings"], after["seq"] - before["seq"]
    print(f"single ratings: {load}   {stored / commits:.1f} to a commit")
    print(f"{load.requests:,} acknowledged, {stored:,} there after kill -9")
    if stored < load.requests:
        sys.exit("acknowledged ratings were lost")
    if load.per_second < TARGET_PER_SECOND:
        sys.exit(f"below the target of {TARGET_PER_SECOND:,} a second")


if __name__ == "__main__":
    main()
