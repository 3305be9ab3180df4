"""Each method gives one scorer for every setting that is tried. A scorer rates all items for a question."""

import importlib
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .log import Grouped, Log, Question

Scores = NDArray[np.floating[Any]]
Scorer = Callable[[Question], Scores]
HOUR, DAY = 3_600, 86_400
sparse = importlib.import_module("scipy.sparse")


class FadingCount:
    """Each item's people, each counting half after `half_life` seconds. Questions must come in time order."""

    def __init__(self, log: Log, half_life: float) -> None:
        self.log, self.half_life = log, half_life
        self.counts, self.counted, self.now = np.zeros(log.items), 0, log.time[0]

    def __call__(self, question: Question) -> Scores:
        log, now = self.log, self.log.time[question.older_rows - 1]
        rows = log.first_picks[self.counted : np.searchsorted(log.first_picks, question.older_rows)]
        self.counts *= np.exp2((self.now - now) / self.half_life)
        np.add.at(self.counts, log.item[rows], np.exp2((log.time[rows] - now) / self.half_life))
        self.counted, self.now = self.counted + len(rows), now
        return self.counts


def popular(log: Log) -> Iterator[Scorer]:
    yield FadingCount(log, np.inf)


def trending(log: Log) -> Iterator[Scorer]:
    for half_life in (HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY, 365 * DAY, np.inf):
        yield FadingCount(log, half_life)


def past_picks(log: Log) -> Any:
    """Users by items."""
    rows = log.first_picks[log.first_picks < log.past]
    ones = np.ones(len(rows), np.float32)
    return sparse.csr_matrix((ones, (log.user[rows], log.item[rows])), shape=(len(log.user_ids), log.items))


def summed_rows(table: Any, newest: int | None, question: Question) -> Scores:
    return np.asarray(table[question.picks[:newest]].sum(axis=0)).ravel()


def als(log: Log) -> Iterator[Scorer]:
    """The implicit library's, with the user solved from their picks at each question."""
    library, picks = importlib.import_module("implicit.als"), past_picks(log)

    def score(model: Any, question: Question) -> Scores:
        ones = np.ones(len(question.picks), np.float32)
        row = sparse.csr_matrix((ones, question.picks, [0, len(ones)]), shape=(1, log.items))
        return np.asarray(model.item_factors @ model.recalculate_user(0, row))

    for penalty, confidence in ((1, 5), (10, 20), (30, 3), (100, 30)):
        model = library.AlternatingLeastSquares(64, penalty, confidence, iterations=10, random_state=1)
        model.fit(picks, show_progress=False)
        yield partial(score, model)


def item_cosine(log: Log) -> Iterator[Scorer]:
    """The implicit library's, from the last pick, the last five, or all."""
    model = importlib.import_module("implicit.nearest_neighbours").CosineRecommender(K=200)
    model.fit(past_picks(log), show_progress=False)
    for newest in (1, 5, None):
        yield partial(summed_rows, model.similarity, newest)


def ease(log: Log) -> Iterator[Scorer]:
    """Steck (2019), over the 8,000 most picked items."""
    picks = past_picks(log)
    people = picks.getnnz(axis=0)
    kept = np.argsort(-people)[: min(8_000, np.count_nonzero(people))]
    together = (picks[:, kept].T @ picks[:, kept]).toarray()

    def score(weights: Scores, question: Question) -> Scores:
        scores = np.zeros(log.items)
        scores[kept] = weights[np.isin(kept, question.picks)].sum(axis=0)
        return scores

    for penalty in (30, 300):
        inverse = np.linalg.inv(together + penalty * np.identity(len(kept), np.float32))
        yield partial(score, -inverse / inverse.diagonal())


def next_item_rules(log: Log) -> Iterator[Scorer]:
    """What came up to ten picks after the user's last one, each counting 1 divided by its distance."""
    rows = log.by_user.rows[(log.by_user.rows < log.past) & log.is_pick[log.by_user.rows]]
    table = sparse.csr_matrix((log.items, log.items))
    for distance in range(1, 11):
        is_one_user = log.user[rows[:-distance]] == log.user[rows[distance:]]
        pairs = log.item[rows[:-distance][is_one_user]], log.item[rows[distance:][is_one_user]]
        table += sparse.csr_matrix((np.full(len(pairs[0]), 1 / distance), pairs), shape=table.shape)
    yield partial(summed_rows, table, 1)


def stan(log: Log) -> Iterator[Scorer]:
    """Garg and others (2019): what the 200 likest recent people did around the pick that they share. Live."""
    by_item, timeline, starts = Grouped(log.first_picks, log.item), log.by_user.rows, log.by_user.starts
    place_of_row = np.argsort(timeline)
    moments = log.user[timeline] * 2**32 + log.time[timeline]
    steps = np.arange(-100, 101)

    def score(memory: int, age: float, reach: int, question: Question) -> Scores:
        now = log.time[question.older_rows - 1]
        shared = [by_item.of(item) for item in question.picks[: 4 * memory]]
        shared = [rows[rows < question.older_rows][-500:] for rows in shared]
        weights = np.repeat(np.exp(-np.arange(len(shared)) / memory), [len(rows) for rows in shared])
        rows = np.concatenate(shared)
        people, first, person = np.unique(log.user[rows], return_index=True, return_inverse=True)
        lengths = np.searchsorted(moments, people * 2**32 + now, "right") - starts[people]
        likeness = np.bincount(person, weights) / np.sqrt(lengths.clip(max=200)) * (people != question.user)
        likeness *= np.exp((log.time[rows[first]] - now) / age)

        best = np.argsort(-likeness)[:200]
        places = place_of_row[rows[first[best]], None] + steps
        start = starts[people[best], None]
        is_theirs = (places >= start) & (places < start + lengths[best, None])
        votes = (likeness[best, None] * np.exp(-abs(steps) / reach))[is_theirs]
        voted = timeline[places[is_theirs]]
        return np.bincount(log.item[voted], votes * log.is_pick[voted], log.items).astype(float)

    span = log.time[log.past] - log.time[0]
    for setting in itertools.product((1, 5), (span / 100, span / 3), (2, 20)):
        yield partial(score, *setting)


METHODS = {
    "popular": popular,
    "trending": trending,
    "ALS": als,
    "EASE": ease,
    "item cosine": item_cosine,
    "next-item rules": next_item_rules,
    "STAN": stan,
}
