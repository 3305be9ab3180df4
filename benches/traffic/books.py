"""What the accounts' events must add up to in the report, counted without the service's help."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta

from rig.client import Client
from traffic.rows import Row

# Each placement's name, and the `list` of one of its replies.
Lists = Mapping[str, str]
# By placement, day and figure. What is zero is left out.
Figures = dict[tuple[str, str, str], float]

FIRST_TIME = datetime.fromtimestamp(1_700_000_000, UTC)
# Two purchases of one item within five seconds would be one.
TICK = timedelta(seconds=6)
EXPERIMENT = "/v1/experiments/trial"
_PLACEMENTS = ("home", "cart", "mail")
_SITE = "the whole site"
_WINDOW = timedelta(days=7)
# The longest range that a report takes.
_FIRST_DAY = f"{FIRST_TIME:%F}"
_LAST_DAY = f"{FIRST_TIME + timedelta(days=365):%F}"


def open_placements(service: Client) -> Lists:
    """Also starts an experiment on `home`."""
    for name in _PLACEMENTS:
        service.demand("PUT", f"/v1/placements/{name}", {"list": "popular"})
    plan = {"placement": "home", "goal": "revenue", "variants": [{"name": "a"}, {"name": "b", "list": "personal"}]}
    seq = service.demand("PUT", EXPERIMENT, plan).json()["seq"]
    replies = {name: service.demand("GET", f"/v1/placements/{name}/list?min_seq={seq}") for name in _PLACEMENTS}
    return {name: reply.json()["list"] for name, reply in replies.items()}


def extras(row: Row, lists: Lists) -> dict[str, str | float]:
    """The `list` and the `value` that an event is sent with. They follow from its time, which a merge keeps."""
    sent: dict[str, str | float] = {}
    if lists and (placement := _placement(row)):
        sent["list"] = lists[placement]
    if lists and row.value == "purchase":
        sent["value"] = _price(row)
    return sent


def recount(rows: Iterable[Row], has_extras: bool) -> Figures:
    """Of one account, whose events all have different times."""
    histories: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.time):
        if row.table == "events":
            histories[row.user, row.item].append(row)
    figures: Figures = defaultdict(float)
    for history in histories.values():
        clicks: dict[str, Row] = {}
        purchases: list[tuple[Row, list[str]]] = []
        for row in history:
            placement = _placement(row) if has_extras else None
            if placement and row.value not in ("dismiss", "return"):
                clicks.setdefault(placement, row)
            if row.value == "purchase":
                recent = [name for name, click in clicks.items() if _time(row) - _time(click) <= _WINDOW]
                purchases.append((row, [_SITE, *recent[-1:]]))
            elif row.value == "return" and purchases:
                purchases.pop()
        for name, click in clicks.items():
            figures[name, click.time[:10], "clicks"] += 1
        for purchase, credited in purchases:
            for name in credited:
                figures[name, purchase.time[:10], "purchases"] += 1
                figures[name, purchase.time[:10], "revenue"] += _price(purchase) if has_extras else 0
    return {key: figure for key, figure in figures.items() if figure and key[1] <= _LAST_DAY}


def added_up(books: Iterable[Figures]) -> Figures:
    total: Figures = defaultdict(float)
    for figures in books:
        for key, figure in figures.items():
            total[key] += figure
    return dict(total)


def reported(replica: Client) -> Figures:
    report = replica.demand("GET", f"/v1/reports?from={_FIRST_DAY}&to={_LAST_DAY}").json()
    return {
        (row.get("placement", _SITE), day["day"], figure): day[figure]
        for row in (*report["placements"], report["site"])
        for day in row["days"]
        for figure in ("clicks", "purchases", "revenue")
        if day.get(figure)
    }


def _time(row: Row) -> datetime:
    return datetime.fromisoformat(row.time)


def _ticks(row: Row) -> int:
    return (_time(row) - FIRST_TIME) // TICK


def _placement(row: Row) -> str | None:
    return (*_PLACEMENTS, None, None)[_ticks(row) % 5]


def _price(row: Row) -> float:
    """In quarters, which floats add up exactly."""
    return (1 + _ticks(row) % 397) / 4
