"""Which list last showed each item to each user, so that their click on it can name that list."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from .wire import Id, List, NewEvent

#: By the service's default settings these are shown, negative, undoing or purchases.
NOT_CLICK_TYPES = ("impression", "dismiss", "dislike", "return", "refund", "cancellation", "purchase")
MOST_ITEMS = 100_000
MOST_ITEMS_OF_USER = 1000
#: An event's own timestamp may come from a clock that is a little behind, or be cut to seconds.
CLOCK_SLACK = 5.0


class _Showing(NamedTuple):
    list_id: str
    at: float


@dataclass(slots=True)
class _ShownToUser:
    #: The time of their last list.
    at: float = 0.0
    #: In the order of their last lists, the oldest first.
    items: dict[str, _Showing] = field(default_factory=dict)


class ShownLists:
    def __init__(self, memory: float, not_click_types: Iterable[str]) -> None:
        if isinstance(not_click_types, str):
            raise TypeError("give not_click_types as a list, even if it has one")
        self._memory = memory
        self._not_click_types = set(map(_fold_type, [*NOT_CLICK_TYPES, *not_click_types]))
        #: In the order of their last lists, the oldest first.
        self._users: OrderedDict[str, _ShownToUser] = OrderedDict()
        #: How many items all users have together.
        self._size = 0
        self._lock = threading.Lock()

    def remember(self, user: Id | None, reply: List) -> None:
        """A list that is nobody's is not remembered, and an older service's has no id."""
        if user is not None and reply.get("list"):
            showing = _Showing(reply["list"], time.time())
            with self._lock:
                self._add(str(user), {entry["item"]: showing for entry in reply["items"]})

    def label(self, event: NewEvent) -> None:
        """Gives the event the list that led to it. A "list" of its own wins, and None stands for none."""
        if "list" not in event:
            event["list"] = self._list_of(event)
        # An older service refuses the field even if it is null.
        if event["list"] is None:
            del event["list"]

    def use_up(self, event: NewEvent) -> None:
        """Once a user has come to an item, by whatever way, what they do with it next is no further click."""
        if self._may_be_click(event):
            user = str(event.get("user"))
            with self._lock:
                if (shown := self._users.get(user)) and shown.items.pop(str(event.get("item")), None):
                    self._size -= 1
                    if not shown.items:
                        del self._users[user]

    def forget(self, user: Id, heir: Id | None = None) -> None:
        """`heir` is the id that the same person goes on with."""
        with self._lock:
            items = self._take(str(user))
            if heir is not None:
                both = [*items.items(), *self._take(str(heir)).items()]
                self._add(str(heir), dict(sorted(both, key=lambda pair: pair[1].at)))

    def _list_of(self, event: NewEvent) -> str | None:
        with self._lock:
            shown = self._users.get(str(event.get("user")))
            showing = shown.items.get(str(event.get("item"))) if shown else None
        if showing is None or not self._is_fresh(showing.at) or not self._may_be_click(event):
            return None
        timestamp = event.get("timestamp")
        return showing.list_id if timestamp is None or _seconds_of(timestamp) >= showing.at - CLOCK_SLACK else None

    def _may_be_click(self, event: NewEvent) -> bool:
        """A value marks a purchase, whatever the site calls it."""
        return event.get("value") is None and _fold_type(event.get("type") or "view") not in self._not_click_types

    def _is_fresh(self, at: float) -> bool:
        return self._memory > 0 and time.time() - at < self._memory

    def _add(self, user: str, new: dict[str, _Showing]) -> None:
        if not new:
            return
        shown = self._users.setdefault(user, _ShownToUser())
        self._users.move_to_end(user)
        self._size -= len(shown.items)
        for item, showing in new.items():
            shown.items.pop(item, None)
            shown.items[item] = showing
            shown.at = max(shown.at, showing.at)
        while len(shown.items) > MOST_ITEMS_OF_USER:
            del shown.items[next(iter(shown.items))]
        self._size += len(shown.items)
        while self._users:
            oldest = next(iter(self._users))
            if self._size <= MOST_ITEMS and self._is_fresh(self._users[oldest].at):
                break
            self._take(oldest)

    def _take(self, user: str) -> dict[str, _Showing]:
        items = self._users.pop(user, _ShownToUser()).items
        self._size -= len(items)
        return items


def _fold_type(name: object) -> str:
    return str(name).strip().lower()


def _seconds_of(timestamp: str | float | datetime) -> float:
    """Unix time may be in seconds or in any finer unit. What is no time gives NaN."""
    if not isinstance(timestamp, datetime):
        with suppress(ValueError, TypeError):
            seconds = float(timestamp)
            while 1e11 < seconds < math.inf:
                seconds /= 1000
            return seconds
    try:
        moment = datetime.fromisoformat(str(timestamp))
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
