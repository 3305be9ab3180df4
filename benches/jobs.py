"""The time of a whole training in the service, of a refresh after a few new ratings, and of `evaluate --no-ranking`."""

import argparse
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from harness import Service


def timed(work: Callable[[], object]) -> float:
    started = time.monotonic()
    work()
    return time.monotonic() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("ratings", type=Path)
    options = parser.parse_args()

    command = [options.binary, "evaluate", options.ratings, "--no-ranking"]
    evaluation = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    with Service(options.binary) as service:
        service.import_ratings(options.ratings)
        training = timed(service.train)
        popular = service.call("POST", "/v1/recommendations", {})["items"]
        ratings = [{"user": f"new-{n}", "item": e["item"], "rating": e["rating"]} for n in range(10) for e in popular]
        service.call("POST", "/v1/ratings", ratings)
        refresh = timed(lambda: service.call("POST", "/v1/refine?wait=true"))
        if service.call("GET", "/v1/status")["model"] != 2:
            raise RuntimeError("the refresh published nothing")
        thorough = timed(lambda: service.call("POST", "/v1/refine?epochs=1&wait=true"))
    print(f"evaluate --no-ranking {evaluation:6.1f} s")
    print(f"POST /v1/train        {training:6.1f} s, {training / evaluation:.1f} times that")
    print(f"POST /v1/refine       {refresh:6.1f} s, {refresh / training:.2f} of the training")
    print(f"The same, epochs=1    {thorough:6.1f} s, {thorough / training:.2f} of the training")


if __name__ == "__main__":
    main()
