"""The protocol of the published next-item tables: each user's last item, ranked against the whole catalogue.

    python3 benches/last_item.py target/release/swarmrec Beauty.txt

A line of the file is a user and then their items, oldest first, with spaces between. Training sees neither of a user's
last two items. The one before the last comes with the request.
"""

import argparse
import math
import statistics
import zlib
from pathlib import Path

from harness import Service

DAY_SECONDS = 86_400
LAST_DAY = 1_700_000_000


def training_log(sequences: dict[str, list[str]]) -> bytes:
    """The files have no times, so a user's steps are put a day apart, at an hour of their own, up to one last day."""
    lines = ["user,item,timestamp"]
    for user, items in sequences.items():
        first = LAST_DAY - len(items) * DAY_SECONDS + zlib.crc32(user.encode()) % DAY_SECONDS
        lines += (f"{user},{item},{first + day * DAY_SECONDS}" for day, item in enumerate(items[:-2]))
    return "\n".join(lines).encode()


def gain(service: Service, user: str, items: list[str]) -> float:
    reply = service.call("POST", "/v1/recommendations", {"user": user, "events": [{"item": items[-2]}]})
    listed = [entry["item"] for entry in reply["items"]]
    return 1 / math.log2(2 + listed.index(items[-1])) if items[-1] in listed else 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    for file in arguments.files:
        sequences = {fields[0]: fields[1:] for fields in map(str.split, file.read_text().splitlines())}
        with Service(arguments.binary) as service:
            service.call("POST", "/v1/events/import", training_log(sequences))
            service.train()
            gains = [gain(service, user, items) for user, items in sequences.items()]
        error = statistics.stdev(gains) / math.sqrt(len(gains))
        print(f"{file.stem:20} NDCG@10 {statistics.mean(gains):.4f}, with a standard error of {error:.4f}", flush=True)


if __name__ == "__main__":
    main()
