"""What travels to and from the service, under the names of its OpenAPI document."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, NotRequired, TypedDict

#: 42 and "42" are the same id. Replies always use the string.
Id = str | int
#: RFC 3339, or Unix time. A time with no zone is UTC.
Time = str | float | datetime


class NewEvent(TypedDict):
    user: Id
    item: Id
    type: NotRequired[str | None]
    timestamp: NotRequired[Time | None]


class NewRating(TypedDict):
    user: Id
    item: Id
    rating: float
    timestamp: NotRequired[Time | None]


class Pair(TypedDict):
    user: Id
    item: Id


class VisitorEvent(TypedDict):
    item: Id
    type: NotRequired[str]


class VisitorRating(TypedDict):
    item: Id
    rating: float


class Page(TypedDict, total=False):
    n: int
    offset: int


class Selection(Page, total=False):
    tags: list[str]
    tag_match: Literal["any", "all"]
    exclude_tags: list[str]
    exclude: Sequence[Id]
    #: Each is TAG:FACTOR, such as "sale:2".
    boosts: list[str]


class Ranking(Selection, total=False):
    seen: Literal["exclude", "include", "only"]
    seen_types: list[str]
    include_rated: bool
    rank_by: Literal["relevance", "rating"]
    diversity: float
    explain: bool


class ListOptions(Ranking, total=False):
    #: For this request alone, oldest first, such as a basket. They are not stored.
    events: Sequence[VisitorEvent]
    ratings: Sequence[VisitorRating]
    candidates: Sequence[Id]


class PopularOptions(Selection, total=False):
    period: Literal["hour", "day", "week", "month", "all"]
    type: str


class EventOptions(Page, total=False):
    type: str


class SearchOptions(Page, total=False):
    q: str
    tags: list[str]


class ItemDetails(TypedDict, total=False):
    title: str
    tags: list[str]
    available: bool


class ImportOptions(TypedDict, total=False):
    dry_run: bool
    on_error: Literal["fail", "skip"]
    #: Names or positions with commas between them, such as "customer,sku,-,day".
    columns: str
    type: str
    user: str
    merge: bool
    header: bool
    delimiter: Literal["comma", "semicolon", "tab", "space", "pipe", "::"]
    encoding: str
    decimal: Literal["point", "comma"]
    dates: Literal["day_first", "month_first", "unix", "excel"]
    ids: Literal["exact", "whole"]
    tag_separator: str
    table: str


class Written(TypedDict):
    seq: int


class AcceptedEvents(Written):
    accepted: int


class AcceptedRatings(AcceptedEvents):
    superseded: int


class LineError(TypedDict):
    line: int
    message: str


class ImportReport(Written):
    accepted: int
    skipped: int
    errors: list[LineError]
    #: How the file was read. Its "notes" say what was left out or guessed.
    format: dict[str, Any]
    dry_run: bool


class Reason(TypedDict, total=False):
    item: str
    title: str
    rating: float
    type: str
    tag: str
    trending: bool


class ListEntry(TypedDict):
    item: str
    score: float
    #: None while the service has no ratings at all.
    rating: float | None
    stddev: float | None
    title: NotRequired[str]
    tags: NotRequired[list[str]]
    because: NotRequired[list[Reason]]
    trending: NotRequired[bool]


class List(TypedDict):
    items: list[ListEntry]
    source: Literal["personal", "popular", "similar"]
    model: int | None


class UserList(TypedDict):
    user: str
    items: list[ListEntry]


class SimilarUser(TypedDict):
    user: str
    score: float


class SimilarUsers(TypedDict):
    users: list[SimilarUser]
    model: int | None


class Prediction(TypedDict):
    user: str
    item: str
    rating: float | None
    stddev: float | None
    known_user: bool
    known_item: bool
    model: int | None


class Predictions(TypedDict):
    predictions: list[Prediction]
    model: int | None


class StoredEvent(TypedDict):
    item: str
    type: str
    timestamp: str
    title: NotRequired[str]


class UserEvents(TypedDict):
    events: list[StoredEvent]
    total: int


class StoredRating(TypedDict):
    item: str
    rating: float
    timestamp: str
    title: NotRequired[str]


class UserRatings(TypedDict):
    ratings: list[StoredRating]
    total: int


class Item(TypedDict):
    item: str
    title: str | None
    tags: list[str]
    available: bool
    ratings: int
    events: NotRequired[int]
    mean: float | None


class Items(TypedDict):
    items: list[Item]
    total: int


class Tag(TypedDict):
    tag: str
    items: int


class Tags(TypedDict):
    tags: list[Tag]
    total: int
