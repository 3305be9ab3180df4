"""Tracked events, from `track` until the service has stored or refused them."""

import atexit
import json
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple, cast
from weakref import WeakSet

from .clock import Moment
from .error import SwarmrecError
from .tables import to_json
from .transport import Request, Transport
from .wire import AcceptedEvents, NewEvent

#: With the longest ids, this many still fit the body that a user token may send.
BATCH_SIZE = 200
MOST_QUEUED = 100_000
#: Impressions outnumber all else, so they have room of their own and take none from other events.
MOST_IMPRESSIONS = 10_000
IMPRESSION = "impression"
PAUSE_AFTER_FAILURE = 5.0
#: The service has judged the events themselves, so sending them again cannot help.
REFUSING_STATUSES = {400, 403, 413, 422}
LOG = logging.getLogger("swarmrec")


def log_error(error: SwarmrecError) -> None:
    LOG.error("tracked events are %s: %s", "lost" if error.events else "delayed", error)


def post_events(transport: Transport, events: list[NewEvent]) -> AcceptedEvents:
    """While a service is being upgraded, one replica may name a list and another refuse the field."""
    try:
        reply = transport.send(Request("POST", "/v1/events", body=events))
    except SwarmrecError as error:
        if "unknown field `list`" not in str(error):
            raise
        # The events matter more than their lists.
        without_lists = [{name: value for name, value in event.items() if name != "list"} for event in events]
        reply = transport.send(Request("POST", "/v1/events", body=without_lists))
    return cast(AcceptedEvents, reply)


class _Entry(NamedTuple):
    event: NewEvent
    moment: Moment
    is_impression: bool


class EventQueue:
    def __init__(self, transport: Transport, batch_seconds: float, on_error: Callable[[SwarmrecError], None]) -> None:
        self._transport = transport
        self._batch_seconds = batch_seconds
        self._on_error = on_error
        #: The oldest comes first. One leaves only when the service has answered for it.
        self._entries: deque[_Entry] = deque()
        #: How many of them are impressions.
        self._impressions = 0
        self._changed = threading.Condition()
        self._sending = threading.Lock()
        self._has_worker = False
        self._is_awaited = False

    def add(self, event: NewEvent, *, is_impression: bool) -> None:
        # What cannot be JSON fails here, and not in a batch.
        event = json.loads(to_json(event))
        most, noun = (MOST_IMPRESSIONS, "impressions") if is_impression else (MOST_QUEUED, "events")
        with self._changed:
            waiting = self._impressions if is_impression else len(self._entries) - self._impressions
            has_room = waiting < most
            if has_room:
                self._entries.append(_Entry(event, self._transport.clock.moment(), is_impression))
                self._impressions += is_impression
            if len(self._entries) == BATCH_SIZE:
                self._changed.notify_all()
            if not self._has_worker:
                _QUEUES.add(self)
                threading.Thread(target=self._work, name="swarmrec events", daemon=True).start()
                self._has_worker = True
        if not has_room:
            detail = f"{most} {noun} are waiting already; call flush(), or use import_events()"
            self._give_up(event, SwarmrecError(0, {"code": "queue_full", "detail": detail}))

    def holds(self, ids: Collection[str]) -> bool:
        """Whether an event is about one of these users or items."""
        with self._changed:
            return any(str(event["user"]) in ids or str(event["item"]) in ids for event, *_ in self._entries)

    def wait_until_sent(self, ids: Collection[str], seconds: float) -> None:
        """Has the worker send now, and waits a limited time for the events about these ids."""
        with self._changed:
            if ids and self.holds(ids):
                self._is_awaited = True
                self._changed.notify_all()
                self._changed.wait_for(lambda: not self.holds(ids), seconds)

    def flush(self) -> None:
        with self._sending:
            left = len(self._entries)
            if left:
                self._transport.set_clock()
            while left > 0 and (batch := self._stamped(min(left, BATCH_SIZE))):
                self._deliver(batch)
                left -= len(batch)

    def flush_at_exit(self) -> None:
        try:
            self.flush()
        except SwarmrecError as error:
            error.events = self._stamped(MOST_QUEUED + MOST_IMPRESSIONS)
            self._report(error)

    def _work(self) -> None:
        """Runs for as long as there are events."""
        try:
            while self._wait_for_batch():
                try:
                    self.flush()
                except SwarmrecError as error:
                    self._report(error)
                    time.sleep(PAUSE_AFTER_FAILURE)
        except BaseException:
            self._has_worker = False
            raise

    def _wait_for_batch(self) -> bool:
        def is_due() -> bool:
            return self._is_awaited or not self._entries or len(self._entries) >= BATCH_SIZE

        with self._changed:
            self._changed.wait_for(is_due, self._batch_seconds)
            self._is_awaited = False
            self._has_worker = bool(self._entries)
            return self._has_worker

    def _stamped(self, count: int) -> list[NewEvent]:
        """The oldest events. Each keeps the timestamp of its first try, so that no other try adds anything."""
        with self._changed:
            entries = list(islice(self._entries, count))
        for event, moment, _ in entries:
            if event.get("timestamp") is None:
                event["timestamp"] = moment()
        return [entry.event for entry in entries]

    def _deliver(self, batch: list[NewEvent]) -> None:
        """The service stores all of a batch or none, so a refused one is halved until the bad events stand alone."""
        try:
            post_events(self._transport, batch)
        except SwarmrecError as error:
            if error.status not in REFUSING_STATUSES:
                raise
            if len(batch) > 1:
                self._deliver(batch[: len(batch) // 2])
                self._deliver(batch[len(batch) // 2 :])
                return
            self._give_up(batch[0], error)
        with self._changed:
            for _ in batch:
                self._impressions -= self._entries.popleft().is_impression
            self._changed.notify_all()

    def _give_up(self, event: NewEvent, error: SwarmrecError) -> None:
        error.events = [event]
        self._report(error)

    def _report(self, error: SwarmrecError) -> None:
        try:
            self._on_error(error)
        except Exception:
            LOG.exception("on_error failed")


#: A worker keeps its queue alive for as long as it has events.
_QUEUES: WeakSet[EventQueue] = WeakSet()


@atexit.register
def _flush_all() -> None:
    for queue in list(_QUEUES):
        queue.flush_at_exit()
