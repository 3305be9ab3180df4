"""Options have the form of the API's JSON. A GET route takes the same as query parameters."""

import json
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urlencode

from .tables import to_json

#: An option that is plural in JSON is a singular parameter that repeats.
PARAMETER_NAMES = {
    "tags": "tag",
    "exclude_tags": "exclude_tag",
    "boosts": "boost",
    "seen_types": "seen_type",
    "params": "param",
    "items": "item",
    "boosts_where": "boost_where",
}


def as_query(options: Mapping[str, Any]) -> dict[str, Any]:
    given = _plain(options).items()
    return {PARAMETER_NAMES.get(name, name): _as_parameter(name, value) for name, value in given}


def query_string(query: Mapping[str, Any]) -> str:
    """A list repeats its parameter."""
    encoded = urlencode([(name, text) for name, value in _plain(query).items() for text in _texts(value)])
    return encoded and f"?{encoded}"


def _as_parameter(option: str, value: Any) -> Any:
    if option in ("params", "max_per", "context"):
        return list(_pairs(value))
    if option == "boosts_where":
        return [f"{boost['filter']}:{boost['factor']}" for boost in value]
    if option == "fields":
        return ",".join(_texts(value)) or None
    return value


def _pairs(named: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """NAME:VALUE for each value. What a nested object holds is named with dots."""
    for name, values in named.items():
        if isinstance(values, dict):
            yield from _pairs(values, f"{prefix}{name}.")
        else:
            yield from (f"{prefix}{name}:{text}" for text in _texts(values))


def _plain(options: Mapping[str, Any]) -> Any:
    """Dates and NumPy's values as they would be in a body, and nothing for None."""
    return json.loads(to_json({name: value for name, value in options.items() if value is not None}))


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    return [one if isinstance(one, str) else json.dumps(one) for one in values if one is not None]
