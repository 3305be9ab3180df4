"""Repeats the peers' figures of replay_peers.csv, all but SASRec's. Needs numpy, scipy and implicit.

    python3 benches/peers.py LOGS/yoochoose LOGS/globo

The folders are those of replay.py. Each method scores its best over its settings, and where it has nothing to say
the best trending list fills in.
"""

import argparse
import statistics
from pathlib import Path

import numpy as np

from replay import best_peers
from rivals.log import Log, Numbers, Question
from rivals.methods import METHODS, Scorer, trending


def first_ten(scorer: Scorer, question: Question) -> Numbers:
    """Of the items that are new to the user, and score above zero."""
    scores = scorer(question).copy()
    scores[question.seen] = 0
    best = np.argpartition(-scores, 10)[:10]
    best = best[np.argsort(-scores[best])]
    return best[scores[best] > 0]


def mean_ndcg(log: Log, lists: list[Numbers]) -> float:
    return statistics.fmean(question.ndcg(listed) for question, listed in zip(log.questions, lists, strict=True))


def score(log: Log, method: str, spare_lists: list[Numbers]) -> float:
    def answer(scorer: Scorer, question: Question, spare: Numbers) -> Numbers:
        if not len(question.picks) and method not in {"popular", "trending"}:
            return spare
        return np.array([*dict.fromkeys([*first_ten(scorer, question), *spare])])

    asked = list(zip(log.questions, spare_lists, strict=True))
    return max(mean_ndcg(log, [answer(scorer, *pair) for pair in asked]) for scorer in METHODS[method](log))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--all", action="store_true", help="every method, and not only the best on record for the log")
    arguments = parser.parse_args()
    on_record = best_peers()
    for folder in arguments.logs:
        log = Log(folder / "events.csv")
        trends = ([first_ten(scorer, question) for question in log.questions] for scorer in trending(log))
        spare_lists = max(trends, key=lambda lists: mean_ndcg(log, lists))
        figure, best = on_record.get(folder.name, (0, ""))
        for method in METHODS if arguments.all or not best else [best]:
            note = f", on record {figure:.4f}" if method == best else ""
            print(f"{folder.name:16} {method:16} {score(log, method, spare_lists):.4f}{note}", flush=True)


if __name__ == "__main__":
    main()
