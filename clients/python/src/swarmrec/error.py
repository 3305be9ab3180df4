"""The one error that a request can end in."""

from typing import Any

from .wire import NewEvent


class SwarmrecError(Exception):
    """The service refused a request, or could not be reached."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(status, problem)
        #: The HTTP status, or 0 if there was no answer.
        self.status = status
        #: The service's code, or `no_answer`, `bad_answer`, `no_token` or `queue_full`.
        self.code: str = problem["code"]
        #: The service's whole answer. For a file it has the faulty lines.
        self.problem = problem
        #: How many seconds the service asks to be left alone.
        self.retry_after = 0.0
        #: The tracked events that were given up, if any.
        self.events: list[NewEvent] = []

    def __str__(self) -> str:
        return str(self.problem["detail"])
