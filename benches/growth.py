"""How the time and memory of `evaluate --no-ranking` grow from N generated ratings to 10 N. Needs numpy.

Users, items and ratings all grow tenfold. There are 140 ratings for each user and 1,000 for each item on average,
both long-tailed, as in MovieLens-10M. The ratings are of rank 10 plus biases and noise, rounded to half stars,
and are written user by user.
"""

import argparse
import json
import os
import statistics
import subprocess
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RANK = 10
USERS_AT_A_TIME = 500
SHORT_RUNS = 3


def activity(random: np.random.Generator, ratings: int, most: int) -> NDArray[np.int64]:
    """Each user's number of ratings. They add up to exactly `ratings`."""
    counts = np.ceil(random.lognormal(np.log(140) - 0.5, 1, ratings // 100)).clip(1, most).astype(np.int64)
    if counts.sum() < ratings:
        raise SystemExit(f"{ratings:,} ratings are too few for a set of this shape; give a million or more")
    return np.diff(np.unique(np.cumsum(counts).clip(0, ratings)), prepend=0)


def choose(
    random: np.random.Generator, counts: NDArray[np.int64], popularity: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Users and items, user by user. No pair comes twice, since a repeat would not count as a rating."""
    items, pairs, lacking = len(popularity), np.empty(0, np.int64), counts
    while lacking.any():
        user = np.repeat(np.arange(len(counts)), lacking)
        item = np.searchsorted(popularity, random.random(len(user)) * popularity[-1])
        pairs = np.sort(np.concatenate([pairs, user * items + item]), kind="stable")
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        lacking = counts - np.bincount(pairs // items, minlength=len(counts))
    pairs = pairs[np.lexsort((random.random(len(pairs)), pairs // items))]
    return pairs // items, pairs % items


def generate(path: Path, ratings: int) -> None:
    random = np.random.default_rng(1)
    items = ratings // 1000
    counts, popularity = activity(random, ratings, items // 2), np.cumsum(random.lognormal(0, 1.5, items))
    traits = random.normal(0, 1, (items, RANK + 1)).astype(np.float32)
    item_ids = np.array([f"{item}," for item in range(items)], dtype=object)
    stars = np.array([f"{half / 2}\n" for half in range(11)], dtype=object)
    with path.open("w") as file:
        file.write("user,item,rating\n")
        for first in range(0, len(counts), USERS_AT_A_TIME):
            some = counts[first : first + USERS_AT_A_TIME]
            user, item = choose(random, some, popularity)
            p, q = random.normal(0, 1, (len(some), RANK + 1)).astype(np.float32)[user], traits[item]
            value = 3.5 + 0.4 * (p[:, 0] + q[:, 0]) + 0.16 * np.einsum("ij,ij->i", p[:, 1:], q[:, 1:])
            halves = np.rint(2 * random.normal(value, 0.7)).clip(1, 10).astype(int)
            user_ids = np.array([f"{first + at}," for at in range(len(some))], dtype=object)
            file.write("".join(np.stack([user_ids[user], item_ids[item], stars[halves]], axis=1).ravel().tolist()))


def measure(binary: Path, file: Path) -> tuple[float, float]:
    """The whole process's seconds, and its peak memory in millions of bytes."""
    started = time.monotonic()
    process = subprocess.Popen([binary, "evaluate", file, "--no-ranking", "--json"], stdout=subprocess.PIPE)
    assert process.stdout
    report = json.load(process.stdout)
    megabytes = os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6
    seconds, result = time.monotonic() - started, report["results"][0]
    print(
        f"{report['train_ratings'] + report['test_ratings']:>12,} ratings: {seconds:6.1f} s, {megabytes:6,.0f} MB;"
        f" training {result['train_seconds']:.1f} s, {len(result['history'])} epochs, RMSE {result['rmse']:.4f}",
        flush=True,
    )
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="where the generated files are kept (2 GB), for the next run too")
    parser.add_argument("--ratings", type=int, default=10_000_000, help="N")
    parser.add_argument("--rounds", type=int, default=3, help="runs on 10 N, each between runs on N")
    options = parser.parse_args()
    files = {count: options.folder / f"generated-{count}.csv" for count in (options.ratings, 10 * options.ratings)}
    for count, file in files.items():
        if not file.exists():
            generate(file.with_suffix(".part"), count)
            file.with_suffix(".part").rename(file)
    # A shared machine's speed drifts, so the two sizes take turns.
    small_file, large_file = files.values()
    small_runs, large_runs = [measure(options.binary, small_file) for _ in range(SHORT_RUNS)], []
    for _ in range(options.rounds):
        large_runs.append(measure(options.binary, large_file))
        small_runs.extend(measure(options.binary, small_file) for _ in range(SHORT_RUNS))
    for at, unit in enumerate(["s", "MB"]):
        small, large = (statistics.median(run[at] for run in runs) for runs in (small_runs, large_runs))
        print(f"Medians: {small:,.1f} {unit} and {large:,.1f} {unit}, {large / small:.1f} times as much")


if __name__ == "__main__":
    main()
