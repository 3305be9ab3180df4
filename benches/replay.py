"""List quality on real logs, replayed in time order, beside the peers' recorded figures.

    python3 benches/replay.py target/release/swarmrec LOGS/yoochoose LOGS/globo --plot chart.svg

Each folder holds events.csv, with the columns user, item, type or rating, and timestamp, and perhaps items.csv.
A log is compared with the row of replay_peers.csv that has its folder's name.
"""

import argparse
import csv
import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

from chart import Bar, bar_chart

PEERS = Path(__file__).with_name("replay_peers.csv")


def best_peers() -> dict[str, tuple[float, str]]:
    """For each log, the highest NDCG@10 and who scored it."""
    with PEERS.open(newline="") as file:
        rows = {row.pop("log"): row for row in csv.DictReader(file)}
    return {log: max((float(score), peer) for peer, score in row.items() if score) for log, row in rows.items()}


def evaluate(binary: Path, folder: Path) -> Any:
    log = folder / "events.csv"
    command = [str(binary), "evaluate", str(log), "--json"]
    with log.open() as file:
        if "rating" not in file.readline():
            command.append("--events")
    if (folder / "items.csv").exists():
        command += ["--items", str(folder / "items.csv")]
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    if report["replayed_lists"] is None:
        raise RuntimeError(f"{log} has no times to replay")
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--plot", type=Path, help="where to write an SVG chart")
    arguments = parser.parse_args()

    peers = best_peers()
    bars = []
    print(f"{'log':16} swarmrec  popular trending coverage  best peer")
    for folder in arguments.logs:
        report = evaluate(arguments.binary.resolve(), folder)
        result = report["results"][0]
        figures = [result["ndcg_at_10"], report["popularity_ndcg_at_10"], report["trending_ndcg_at_10"]]
        line = f"{folder.name:16} " + " ".join(f"{figure:8.4f}" for figure in [*figures, result["coverage"]])
        if folder.name in peers:
            score, peer = peers[folder.name]
            bars.append(Bar(folder.name, figures[0] / score, f"{figures[0]:.3f} against {score:.3f}, {peer}"))
            line += f"  {score:.4f} {peer}: {bars[-1].value:.2f} times"
        print(line, flush=True)
    if bars:
        print(f"geometric mean: {statistics.geometric_mean(bar.value for bar in bars):.3f} times the best peer")
    if arguments.plot:
        bars.sort(key=lambda bar: -bar.value)
        arguments.plot.write_text(bar_chart(bars, "NDCG@10, as a multiple of the best peer's on that log", mark=1))


if __name__ == "__main__":
    main()
