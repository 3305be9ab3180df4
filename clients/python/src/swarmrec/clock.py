"""The service's time.

It takes a timestamp in its future for "now", so an event stamped by a clock that is ahead would be stored anew at
each try. This clock follows the service's, and stays behind it.
"""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

#: A Date header is cut to whole seconds, and may have been made a second before it is sent.
HEADER_LAG = 2.0
EPOCH = datetime.fromtimestamp(0, UTC)

#: Tells a moment in RFC 3339. Call it once the clock is set.
Moment = Callable[[], str]


class Clock:
    def __init__(self) -> None:
        self.is_set = False
        #: The service's time minus this machine's in seconds, or a little less.
        self.offset = -1.0
        self._first_offset = self.offset
        self._last_micros = 0
        self._lock = threading.Lock()

    def learn(self, date: str, sent_at: float) -> None:
        """Takes a reply's Date header, and the time when its request left."""
        try:
            stated = parsedate_to_datetime(date).timestamp()
        except ValueError:
            return
        least = stated - time.time()
        most = stated + HEADER_LAG - sent_at
        if not (self.is_set and least <= self.offset <= most):
            self.offset = least
        if not self.is_set:
            self._first_offset = least
        self.is_set = True

    def moment(self) -> Moment:
        """Marks this moment. Moments keep their order, and never repeat, so that two clicks stay two events."""
        with self._lock:
            now = round(time.time() * 1e6)
            is_same_instant = 0 <= self._last_micros - now < 1e6
            micros = self._last_micros + 1 if is_same_instant else now
            self._last_micros = micros
        offset = self.offset if self.is_set else None

        def tell() -> str:
            seconds = self._first_offset if offset is None else offset
            return (EPOCH + timedelta(seconds=seconds, microseconds=micros)).isoformat()

        return tell
