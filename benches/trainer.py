"""Error against time on one training and one test file, beside LIBMF in the same run.

The files are CSV with a header and the columns user, item, rating. Without --libmf only swarmrec is measured.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from chart import Series, line_chart


@dataclass(frozen=True)
class Run:
    rmse: float
    training: float
    process: float


def median_run(repeats: int, run: Callable[[], Run]) -> Run:
    runs = [run() for _ in range(repeats)]
    return Run(
        *(statistics.median(values) for values in zip(*((r.rmse, r.training, r.process) for r in runs), strict=True))
    )


def run_swarmrec(options: argparse.Namespace, limit: float | None = None, factors: str = "auto") -> Run:
    command = [options.binary, "evaluate", options.train, "--test", options.test, "--no-ranking", "--json"]
    command += ["--factors", factors, "--threads", str(options.threads)]
    command += ["--time-limit", str(limit)] if limit else []
    started = time.monotonic()
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["results"][0]
    return Run(result["rmse"], result["train_seconds"], time.monotonic() - started)


def convert(options: argparse.Namespace, folder: Path) -> None:
    """Write both files as LIBMF reads them, with ids numbered from 0. This is not counted in its time."""
    users: dict[str, int] = {}
    items: dict[str, int] = {}
    for name, source in (("train", options.train), ("test", options.test)):
        with source.open(newline="") as file, (folder / name).open("w") as out:
            rows = csv.reader(file)
            next(rows)
            for user, item, rating, *_ in rows:
                out.write(f"{users.setdefault(user, len(users))} {items.setdefault(item, len(items))} {rating}\n")


def run_libmf(options: argparse.Namespace, folder: Path, epochs: int) -> Run:
    """Training is its epochs alone, timed by the line that each prints. The process does not include scoring."""
    command = [options.libmf / "mf-train", "-k", "20", "-l2", str(options.l2), "-s", str(options.threads)]
    started = time.monotonic()
    with subprocess.Popen(
        [*command, "-t", str(epochs), "train", "model"], cwd=folder, stdout=subprocess.PIPE
    ) as process:
        assert process.stdout
        ends = [time.monotonic() for line in process.stdout if line.split()[0].isdigit()]
    whole = time.monotonic() - started
    if process.returncode or len(ends) != epochs:
        raise RuntimeError("mf-train failed")
    scored = subprocess.check_output([options.libmf / "mf-predict", "test", "model", "predictions"], cwd=folder)
    return Run(float(scored.split()[-1]), (ends[-1] - ends[0]) * epochs / (epochs - 1), whole)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("binary", "train", "test"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--libmf", type=lambda path: Path(path).resolve(), help="the folder of mf-train and mf-predict")
    parser.add_argument(
        "--l2", type=float, default=0.04, help="LIBMF's regularisation; the default suits MovieLens-10M"
    )
    parser.add_argument("--epochs", type=int, default=27, help="LIBMF's epochs; the default is its best there")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many runs")
    parser.add_argument("--plot", type=Path, help="also measure other budgets, once each, and draw them in this SVG")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = {
            "swarmrec": median_run(options.repeats, lambda: run_swarmrec(options)),
            "swarmrec --factors 20": median_run(options.repeats, lambda: run_swarmrec(options, factors="20")),
        }
        if options.libmf:
            convert(options, folder)
            peer = rows["LIBMF"] = median_run(options.repeats, lambda: run_libmf(options, folder, options.epochs))
            limited = median_run(options.repeats, lambda: run_swarmrec(options, peer.training / 3))
            rows[f"swarmrec --time-limit {peer.training / 3:.2f}"] = limited
        print(f"{'':28}{'test RMSE':>10}{'training':>10}{'process':>10}")
        for name, run in rows.items():
            print(f"{name:28}{run.rmse:10.4f}{run.training:9.2f}s{run.process:9.2f}s", flush=True)

        if options.plot:
            full = rows["swarmrec"]
            curves = {
                "swarmrec": [run_swarmrec(options, full.training * share) for share in (0.15, 0.25, 0.45, 0.75)]
                + [full]
            }
            if options.libmf:
                epochs = (max(2, round(options.epochs * share)) for share in (0.3, 0.5, 1, 2))
                curves["LIBMF"] = [run_libmf(options, folder, count) for count in epochs]
            series = [Series(name, [(run.training, run.rmse) for run in runs]) for name, runs in curves.items()]
            options.plot.write_text(line_chart(series, f"Training seconds, {options.threads} threads", "Test RMSE"))


if __name__ == "__main__":
    main()
