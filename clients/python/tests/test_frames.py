from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import ids

from swarmrec import SwarmrecError, tables

each_library = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
ODD_IDS = ["007", "7", "NA", "1.0", " a ", 'x,"y"\u2028é']
BIG_ID = 2**63 - 1


@each_library
@pytest.mark.parametrize("method", ["import_events", "record"])
def test_ids_and_times_arrive_as_they_are(direct, frame, method, monkeypatch):
    monkeypatch.setattr(tables, "ROWS_PER_CHUNK", 4)
    send = getattr(direct, method)
    for user, zone, expected in [(BIG_ID, ZoneInfo("Europe/Berlin"), "10"), (1, None, "12")]:
        time = datetime(2024, 5, 1, 12, 0, 0, 123456, zone)
        count = len(ODD_IDS)
        assert send(frame({"user": [user] * count, "item": ODD_IDS, "timestamp": [time] * count}))["accepted"] == count
        events = direct.events(user)["events"]
        assert sorted(event["item"] for event in events) == sorted(ODD_IDS)
        assert {event["timestamp"] for event in events} == {f"2024-05-01T{expected}:00:00.123456Z"}


@each_library
def test_orders_with_guests_and_a_catalogue_with_lists(direct, frame, stored):
    direct.import_items(frame({"sku": ["cup", "pot"], "name": ["Cup", None], "tags": [["tea", "a, b"], []]}))
    assert (direct.item("cup")["tags"], direct.item("pot")["title"]) == (["tea", "a, b"], None)
    # With a gap in it, pandas makes the column one of floats.
    orders = frame({"InvoiceNo": [1, 2], "CustomerID": [17850, None], "StockCode": ["cup", "pot"], "Quantity": [2, 1]})
    report = direct.import_events(orders)
    assert (report["accepted"], report["skipped"], stored(17850)) == (1, 1, ["purchase cup"])


@each_library
def test_ratings_and_predictions(direct, frame):
    ratings = frame({"who": ["ada", "ada"], "what": ["a", "b"], "stars": [4.25, 9]})
    with pytest.raises(SwarmrecError) as raised:
        direct.import_ratings(ratings, columns="who,what,stars")
    assert [error["line"] for error in raised.value.problem["errors"]] == [2]
    assert direct.import_ratings(ratings, columns="who,what,stars", on_error="skip", dry_run=True)["skipped"] == 1
    assert direct.ratings("ada")["total"] == 0

    direct.rate(frame({"user": ["ada"], "item": ["a"], "rating": [4.25]}))
    assert direct.ratings("ada")["ratings"][0]["rating"] == 4.25
    pairs = frame({"user": ["ada", "bob"], "item": ["a", "a"]})
    assert [row["known_user"] for row in direct.predict(pairs)["predictions"]] == [True, False]
    assert ids(direct.recommend(candidates=pairs["item"])) == ["a"]


def test_an_index_and_numpy_values(direct, stored):
    log = pd.DataFrame({"user": [5, 5], "item": ["a", "a"], "rating": [2, 5]})
    direct.import_ratings(log.groupby(["user", "item"]).mean())
    assert direct.ratings(np.int64(5))["ratings"][0]["rating"] == 3.5
    direct.track(np.int64(5), "b", timestamp=pd.Timestamp("2024-05-01"))
    assert ids(direct.recommend(np.int64(5), n=np.int32(3))) == ["c"]
    assert ids(direct.popular(exclude=np.array(["a", "b"]))) == ["c"]


@pytest.mark.parametrize("column", [pd.array([BIG_ID, None], dtype="Int64"), pd.Categorical([BIG_ID, None])])
def test_a_long_id_keeps_its_digits_beside_a_gap(direct, stored, column):
    assert direct.import_events(pd.DataFrame({"user": column, "item": "a"}), on_error="skip")["skipped"] == 1
    assert stored(BIG_ID) == ["view a"]
