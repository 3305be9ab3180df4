"""Events, ratings, lists, users and the catalogue."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any, Literal, NotRequired, Protocol, TypedDict

#: 42 and "42" are the same id. Replies always use the string.
Id = str | int
#: RFC 3339, or Unix time. A time with no zone is UTC.
Time = str | float | datetime
#: By name, a number, a text, a boolean, a list of texts, or more of these. A filter names a nested one with dots.
Properties = dict[str, Any]
#: The value of a $NAME in a filter. Of a sequence, any value may match.
Param = float | str | bool | date | Sequence[float | str | bool | date]


class Array(Protocol):
    """A row of numbers from NumPy or PyTorch. Neither is imported."""

    def tolist(self) -> Any: ...


class NewEvent(TypedDict):
    user: Id
    item: Id
    type: NotRequired[str | None]
    timestamp: NotRequired[Time | None]
    #: For a purchase, what the whole line cost.
    value: NotRequired[float | None]
    #: The "list" of the reply in which the user met the item. By default the client fills it in; None prevents that.
    list: NotRequired[str | None]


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


class Filtering(Page, total=False):
    #: Only items that match, such as "price < $most AND stock.DE > 0".
    filter: str
    #: The value of each $NAME in a filter. It is never read as part of the filter.
    params: Mapping[str, Param]
    #: The properties to give with each item, or ["*"] for all.
    fields: list[str]


class BoostWhere(TypedDict):
    filter: str
    factor: float


class Selection(Filtering, total=False):
    tags: list[str]
    tag_match: Literal["any", "all"]
    exclude_tags: list[str]
    exclude: Sequence[Id]
    #: Each is TAG:FACTOR, such as "sale:2".
    boosts: list[str]
    boosts_where: Sequence[BoostWhere]
    #: The most items with one value, such as {"brand": 2}. "group" is 1 unless it is given.
    max_per: Mapping[str, int]
    diversity: float
    #: What is known of the visitor for this request alone, such as {"country": "DE"}. It overlays their properties.
    context: Properties
    seen: Literal["exclude", "include", "only"]
    seen_types: list[str]
    include_rated: bool


class ItemListOptions(Selection, total=False):
    #: Leaves out what this user has had, and leans to their taste.
    user: Id


class Ranking(Selection, total=False):
    rank_by: Literal["relevance", "rating"]
    explain: bool


class BulkOptions(Ranking, total=False):
    #: Each user gets this placement's list, in place of their personal one.
    placement: str


class Unsaved(TypedDict, total=False):
    #: For this request alone, oldest first, such as a visitor's clicks. They are not stored.
    events: Sequence[VisitorEvent]
    ratings: Sequence[VisitorRating]
    candidates: Sequence[Id]


class ListOptions(Ranking, Unsaved):
    pass


class BasketOptions(ItemListOptions, Unsaved):
    pass


class PopularOptions(ItemListOptions, total=False):
    period: Literal["hour", "day", "week", "month", "all"]
    type: str


class EventOptions(Page, total=False):
    type: str


class SearchOptions(Filtering, total=False):
    q: str
    tags: list[str]


class ItemDetails(TypedDict, total=False):
    title: str
    tags: list[str]
    available: bool
    properties: Properties
    #: The id that a product's variants share.
    group: Id
    #: Other ids that name the item, such as SKUs.
    aliases: Sequence[Id]
    #: Your own embedding of the item. All items' vectors have one length.
    vector: Sequence[float] | Array


class ItemPatch(TypedDict, total=False):
    """A field that is left out stays as it is, and None removes it. A list is replaced whole."""

    title: str | None
    tags: list[str] | None
    available: bool | None
    properties: Properties | None
    group: Id | None
    aliases: Sequence[Id] | None
    vector: Sequence[float] | Array | None


class NamedPatch(ItemPatch):
    item: Id


class ItemOptions(TypedDict, total=False):
    #: False leaves out the item's vector, and so spares the service a read from its database.
    vector: bool


class UserPatch(TypedDict, total=False):
    #: A property that is left out stays as it is, and None removes it. None in place of all removes them all.
    properties: Properties | None


class ImportOptions(TypedDict, total=False):
    dry_run: bool
    on_error: Literal["fail", "skip"]
    #: Names or positions with commas between them, such as "customer,sku,-,day".
    columns: str
    type: str
    user: str
    #: "keep" stores an order that names no customer under the user order:NUMBER.
    guests: Literal["skip", "keep"]
    merge: bool
    header: bool
    delimiter: Literal["comma", "semicolon", "tab", "space", "pipe", "::"]
    encoding: str
    decimal: Literal["point", "comma"]
    dates: Literal["day_first", "month_first", "unix", "excel"]
    ids: Literal["exact", "whole"]
    tag_separator: str
    table: str
    #: "hide" makes every known item that a catalogue's file lacks unavailable.
    missing: Literal["keep", "hide"]
    #: Hide even if that is over half of the catalogue.
    force: bool
    #: Which other columns of items or users become properties: "all", "none", or names with commas between them.
    properties: str


class Written(TypedDict):
    seq: int


class AcceptedEvents(Written):
    accepted: int
    #: How many were too old for the service's settings, and are not stored.
    expired: NotRequired[int]
    warnings: NotRequired[list[str]]


class AcceptedRatings(Written):
    accepted: int
    superseded: int


class LineError(TypedDict):
    line: int
    message: str


class ImportReport(Written):
    accepted: int
    skipped: int
    #: How many items missing="hide" made unavailable.
    hidden: NotRequired[int]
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
    #: With "fields", under the names that were asked for.
    properties: NotRequired[Properties]
    group: NotRequired[str]
    because: NotRequired[list[Reason]]
    trending: NotRequired[bool]
    pinned: NotRequired[bool]


class List(TypedDict):
    items: list[ListEntry]
    source: Literal["personal", "popular", "similar", "together", "none"]
    model: int | None
    #: Such as that no item has a property which the filter names.
    warnings: NotRequired[list[str]]
    placement: NotRequired[str]
    #: In an experiment, the user's.
    variant: NotRequired[str]
    #: For the event that says that the user has clicked on one of these items.
    list: str


class UserList(TypedDict):
    user: str
    items: list[ListEntry]
    variant: NotRequired[str]
    list: NotRequired[str]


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
    value: NotRequired[float]
    title: NotRequired[str]
    list: NotRequired[str]


class ExportedEvent(TypedDict):
    user: str
    item: str
    type: str
    timestamp: str
    #: With values=True, if the event has one.
    value: NotRequired[float]
    #: With lists=True, if the event has one.
    list: NotRequired[str]


class ExportedUser(TypedDict):
    user: str
    properties: Properties


class User(ExportedUser):
    ratings: int
    events: int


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


class CatalogueEntry(TypedDict):
    item: str
    title: str | None
    tags: list[str]
    available: bool
    properties: NotRequired[Properties]
    group: NotRequired[str]
    aliases: NotRequired[list[str]]
    #: A search leaves it out.
    vector: NotRequired[list[float]]


class Item(CatalogueEntry):
    ratings: int
    events: NotRequired[int]
    mean: float | None
    #: Present if the vector could not be fetched.
    warnings: NotRequired[list[str]]


class Items(TypedDict):
    items: list[Item]
    total: int
    warnings: NotRequired[list[str]]


class Property(TypedDict):
    name: str
    type: Literal["number", "text", "time", "boolean", "list"]
    items: int


class PropertyList(TypedDict):
    properties: list[Property]


class Tag(TypedDict):
    tag: str
    items: int


class Tags(TypedDict):
    tags: list[Tag]
    total: int
