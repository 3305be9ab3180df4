"""A log as arrays, and the questions that a replay of it asks."""

import csv
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
MOST_FUTURE, MOST_QUESTIONS, MOST_FOR_A_USER = 40_000, 4_000, 20
WORTH_OF_PLACE = 1 / np.log2(np.arange(10) + 2)


@dataclass(frozen=True)
class Question:
    """Which items that are new to this user will they pick now?"""

    user: int
    older_rows: int
    answers: list[int]
    seen: Numbers
    picks: Numbers  # distinct, the newest first

    def ndcg(self, listed: Numbers) -> float:
        hits = np.flatnonzero(np.isin(listed[:10], self.answers))
        return float(WORTH_OF_PLACE[hits].sum() / WORTH_OF_PLACE[: len(self.answers)].sum())


class Grouped:
    """Row numbers, grouped by a column's value and otherwise in the order given."""

    def __init__(self, rows: Numbers, column: Numbers) -> None:
        self.rows = rows[np.argsort(column[rows], kind="stable")]
        self.starts = np.searchsorted(column[self.rows], np.arange(column.max() + 2))

    def of(self, value: int) -> Numbers:
        return self.rows[self.starts[value] : self.starts[value + 1]]


class Log:
    """From a CSV file in time order, with the columns user, item, type or rating, and timestamp."""

    def __init__(self, file: Path) -> None:
        with file.open(newline="") as lines:
            header, *rows = csv.reader(lines)
        self.user_ids, self.user = np.unique([row[0] for row in rows], return_inverse=True)
        item_ids, item = np.unique([row[1] for row in rows], return_inverse=True)
        # Shuffled, so that no tie goes to the newer item, and the order within a basket says nothing.
        random = np.random.default_rng(1)
        self.items = len(item_ids)
        self.item: Numbers = random.permutation(self.items)[item]
        self.time: Numbers = np.array([int(row[3]) for row in rows])
        self.by_user = Grouped(np.lexsort((random.random(len(rows)), self.time)), self.user)
        self.past = int(np.searchsorted(self.time, self.time[-min(len(rows) // 10, MOST_FUTURE)]))

        self.is_pick = np.full(len(rows), True)
        if header[2] == "rating":
            ratings = np.array([float(row[2]) for row in rows])
            self.is_pick = ratings >= np.median(ratings[: self.past])
        firsts = np.unique(self.user * self.items + self.item, return_index=True)[1]
        self.first_picks: Numbers = np.sort(firsts[self.is_pick[firsts]])
        self.questions = self._questions()

    def _questions(self) -> list[Question]:
        answers: dict[tuple[int, int], list[int]] = {}
        for row in self.first_picks[self.first_picks >= self.past]:
            answers.setdefault((int(self.time[row]), int(self.user[row])), []).append(int(self.item[row]))
        asked: Counter[int] = Counter()
        sample = []
        for time, user in sorted(answers, key=lambda key: zlib.crc32(f"{self.user_ids[key[1]]},{key[0]}".encode())):
            asked[user] += 1
            if asked[user] <= MOST_FOR_A_USER:
                sample.append((time, user))
        return [self._question(time, user, answers[time, user]) for time, user in sorted(sample[:MOST_QUESTIONS])]

    def _question(self, time: int, user: int, answers: list[int]) -> Question:
        older_rows = int(np.searchsorted(self.time, time))
        history = self.by_user.of(user)
        history = history[history < older_rows][::-1]
        picks = np.array([*dict.fromkeys(self.item[history[self.is_pick[history]]])], np.int64)
        return Question(user, older_rows, answers, self.item[history], picks)
