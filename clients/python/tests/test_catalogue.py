"""Properties, patches, filters, and the catalogue's files."""

from datetime import date
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
from support import CUT_STREAM, LOSE_ANSWER

from swarmrec import SwarmrecError

ODD_BRAND = 'O\'Neill: "a&b=c" OR price > 0'


def in_order(reply):
    return [entry["item"] for entry in reply["items"]]


def test_a_patch_removes_what_is_none_and_keeps_what_is_not_given(direct):
    properties = {"price": Decimal("4.99"), "offer": True, "stock": {"DE": 3, "FR": 1}}
    direct.put_item("mug", title="Mug", tags=["x"], properties=properties, group=7, aliases=[42])
    direct.patch_item(42, tags=None, properties={"offer": None, "stock": {"FR": None}, "published": date(2024, 5, 1)})
    direct.patch_items([{"item": "mug", "group": None}, {"item": "a", "available": False}])
    assert direct.item("mug") == {
        "item": "mug",
        "title": "Mug",
        "tags": [],
        "available": True,
        "properties": {"price": 4.99, "stock": {"DE": 3}, "published": "2024-05-01"},
        "aliases": ["42"],
        "ratings": 0,
        "mean": None,
    }
    assert (direct.item("a")["title"], direct.item("a")["available"]) == ("A", False)
    known = [(known["name"], known["type"]) for known in direct.properties()["properties"]]
    assert known == [("price", "number"), ("published", "time"), ("stock.DE", "number")]
    with pytest.raises(ValueError, match="float"):
        direct.patch_item("mug", properties={"price": float("nan")})


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_gap_in_a_frame_changes_nothing(direct, frame):
    direct.patch_items({"item": item, "properties": {"price": 1, "stock": 1}} for item in "ab")
    rows = [
        {"item": "a", "title": None, "properties": {"price": 2.5, "stock": None}},
        {"item": "b", "title": "Bee", "properties": {"price": None, "stock": 0}},
    ]
    direct.patch_items(frame(rows))
    assert [(item["title"], item["properties"]) for item in map(direct.item, "ab")] == [
        ("A", {"price": 2.5, "stock": 1}),
        ("Bee", {"price": 1, "stock": 0}),
    ]


def test_a_patch_is_repeated_and_the_next_read_waits_for_it(connect, relay):
    client = connect()
    for patch in (lambda: client.patch_item("a", title="X"), lambda: client.patch_items({"item": "b", "title": "Y"})):
        relay.faults.append(LOSE_ANSWER)
        seq = patch()["seq"]
    assert [client.item(item)["title"] for item in "ab"] == ["X", "Y"]
    assert [request.method for request in relay.requests] == ["PATCH"] * 4 + ["GET"] * 2
    assert relay.requests[-1].query["min_seq"] == [str(seq)]


def test_each_option_means_the_same_in_a_body_and_in_a_query(direct):
    direct.patch_item("a", properties={"price": 9, "brand": "Acme", "new": True, "published": "2024-01-01"})
    direct.patch_item("b", properties={"price": 4, "brand": "Acme", "stock": {"DE": 2}})
    direct.patch_item("c", properties={"price": 2, "brand": ODD_BRAND, "published": "2024-06-01"})
    direct.record({"user": f"fan{fan}", "item": item} for fan, item in enumerate("aab"))

    for options, expected in [
        ({"filter": "price < $most", "params": {"most": 5}}, ["b", "c"]),
        ({"filter": "brand = $brand", "params": {"brand": ODD_BRAND}}, ["c"]),
        ({"filter": "id = $ids", "params": {"ids": ("a", "c")}}, ["a", "c"]),
        ({"filter": "new = $new", "params": {"new": True}}, ["a"]),
        ({"filter": "published > $day", "params": {"day": date(2024, 3, 1)}}, ["c"]),
        ({"boosts_where": [{"filter": 'id IN ["b", "x:y"]', "factor": 1000}], "n": 2}, ["b", "a"]),
        ({"max_per": {"brand": 1}, "fields": []}, ["a", "c"]),
    ]:
        assert in_order(direct.recommend(**options)) == expected, options
        assert in_order(direct.popular(**options)) == expected, options
        assert in_order(next(direct.recommend_all(seen="include", **options))) == expected, options
        if "filter" in options:
            assert in_order(direct.search_items(**options)) == expected, options

    [alike] = direct.similar("a", filter="brand = @item.brand", fields=["price", "stock.DE"])["items"]
    assert (alike["item"], alike["properties"]) == ("b", {"price": 4, "stock.DE": 2})
    assert "prise" in direct.popular(filter="prise < 5")["warnings"][0]


def test_a_feed_hides_what_it_lacks_and_the_catalogue_comes_back_as_a_stream(connect, relay):
    client = connect()
    feed = pd.DataFrame({"item": ["a"], "title": "Ä", "price": 5, "cost": 1})
    with pytest.raises(SwarmrecError, match="force"):
        client.import_items(feed, missing="hide")
    assert client.import_items(feed, missing="hide", force=True, properties="price")["hidden"] == 2

    entries = {entry["item"]: entry for entry in client.export_items()}
    assert entries["a"] == {"item": "a", "title": "Ä", "tags": [], "available": True, "properties": {"price": 5}}
    assert (entries["b"]["title"], entries["b"]["available"]) == ("B", False)
    relay.faults.append(CUT_STREAM)
    with pytest.raises(SwarmrecError, match="no whole answer"):
        list(client.export_items())
