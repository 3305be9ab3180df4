"""How soon a write, a model, a rollback and an erasure show on another replica, and how long a takeover takes.

Usage: python3 benches/replicas.py target/release/swarmrec ratings.csv postgres://USER@127.0.0.1/EMPTY_DATABASE
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from harness import PATIENCE_SECONDS, Service


def milliseconds_until(condition: Callable[[], bool]) -> float:
    """Polls much more finely than `harness.eventually`, since the wait is the measurement."""
    began = time.perf_counter()
    while not condition():
        if time.perf_counter() - began > PATIENCE_SECONDS:
            raise TimeoutError("the replica never caught up")
        time.sleep(0.001)
    return (time.perf_counter() - began) * 1000


def until_all_show(replicas: list[Service], field: str, value: object) -> float:
    return milliseconds_until(lambda: all(each.call("GET", "/v1/status")[field] == value for each in replicas))


def visibility(replicas: list[Service], writes: int) -> str:
    """From the acknowledgement until both other replicas show the write. Without `min_seq`, which hurries them."""
    pick = random.Random(1)
    delays = []
    for number in range(writes):
        # Keeps the writes from falling into step with the replicas' polling.
        time.sleep(pick.uniform(0, 0.02))
        writer, *readers = pick.sample(replicas, len(replicas))
        reply = writer.call("POST", "/v1/ratings", {"user": "bench", "item": number, "rating": 3})
        delays.append(until_all_show(readers, "seq", reply["seq"]))
    percentiles = statistics.quantiles(delays, n=100)
    return f"p50 {percentiles[49]:.0f} ms, p99 {percentiles[98]:.0f} ms, max {max(delays):.0f} ms"


def measure(replicas: list[Service], ratings: Path, writes: int) -> None:
    first, *others = replicas
    began = time.perf_counter()
    reply = first.import_ratings(ratings)
    print(f"import of {reply['accepted']:,} ratings: {time.perf_counter() - began:.1f} s")
    print(f"  then on all replicas: {until_all_show(others, 'seq', reply['seq']):.0f} ms")
    print(f"a write on all replicas: {visibility(replicas, writes)}")

    version = first.train()["model"]
    print(f"a new model on all replicas: {until_all_show(others, 'model', version):.0f} ms")
    until_all_show(others, "model", first.call("POST", "/v1/refine?wait=true")["model"])
    first.call("POST", f"/v1/models/{version}/activate")
    print(f"a rollback on all replicas: {until_all_show(others, 'model', version):.0f} ms")
    seq = first.call("DELETE", "/v1/users/bench")["seq"]
    print(f"an erasure on all replicas: {until_all_show(others, 'seq', seq):.0f} ms")

    trainer = next(each for each in replicas if each.call("GET", "/v1/status")["trainer"])
    trainer.kill()
    survivors = [each for each in replicas if each is not trainer]
    takeover = milliseconds_until(lambda: any(each.call("GET", "/v1/status")["trainer"] for each in survivors))
    print(f"takeover after kill -9: {takeover / 1000:.1f} s")
    began = time.perf_counter()
    trainer.start()
    print(f"restart until ready: {time.perf_counter() - began:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("ratings", type=Path)
    parser.add_argument("database", help="the URL of an empty PostgreSQL database, which this fills")
    parser.add_argument("--writes", type=int, default=500, help="how many writes to time (default: 500)")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        settings = {"database.url": arguments.database}
        replicas = [stack.enter_context(Service(arguments.binary, settings)) for _ in range(3)]
        if replicas[0].call("GET", "/v1/status")["seq"]:
            parser.error("the database has been written to; give an empty one")
        measure(replicas, arguments.ratings, arguments.writes)


if __name__ == "__main__":
    main()
