"""Every user's top ten in one stream, beside the implicit library's batch call on the same ratings.

    python3 benches/bulk.py target/release/swarmrec RATINGS.csv

It needs implicit and pandas. The file is a CSV with a header, and with the user and the item in its first two columns.
"""

import argparse
import importlib
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Service, wrk

# As many as the widest interest model has.
FACTORS = 128


def implicit_seconds(ratings: Path) -> float:
    """Of the batch call alone, which returns arrays of numbers. How long it trains does not change that."""
    # implicit runs its own threads, and is far slower if BLAS starts more.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    pandas, sparse, als = map(importlib.import_module, ("pandas", "scipy.sparse", "implicit.als"))
    frame = pandas.read_csv(ratings, usecols=[0, 1])
    users, items = (frame[column].factorize()[0] for column in frame)
    matrix = sparse.csr_matrix(([1.0] * len(users), (users, items)), dtype="float32")
    model = als.AlternatingLeastSquares(FACTORS, iterations=1)
    model.fit(matrix, show_progress=False)
    began = time.monotonic()
    model.recommend(pandas.RangeIndex(matrix.shape[0]).to_numpy(), matrix, N=10)
    return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("ratings", type=Path)
    arguments = parser.parse_args()
    with Service(arguments.binary) as service:
        service.import_ratings(arguments.ratings)
        service.train()
        before = service.megabytes()
        began = time.monotonic()
        _, lines = service.request("GET", "/v1/recommendations/export?format=jsonl")
        own = time.monotonic() - began
        print(f"swarmrec: {len(lines.splitlines()):,} lists in {own:.1f} s, {service.megabytes() - before:+.0f} MB")
        with ThreadPoolExecutor() as pool:
            pool.submit(service.request, "GET", "/v1/recommendations/export")
            print(f"/livez during another export: {wrk(service.url, seconds=2, connections=1)}")
    peer = implicit_seconds(arguments.ratings)
    print(f"implicit: {peer:.1f} s")
    if own > peer:
        sys.exit("implicit was faster")


if __name__ == "__main__":
    main()
