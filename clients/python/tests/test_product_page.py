"""What goes together, the user and the context of a list, users' properties, and vectors."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import ids

from swarmrec import SwarmrecError


def test_every_list_waits_for_its_users_tracked_events(connect):
    lists = [
        lambda **options: client.together("a", **options),
        lambda **options: client.together_with_basket(np.array(["a", "unknown"]), **options),
        lambda **options: client.similar("a", **options),
        lambda **options: client.popular(exclude=["a"], **options),
    ]
    with connect() as client:
        for user, ask in enumerate(lists):
            client.track(user, "b")
            assert ids(ask(user=user)) == ["c"]
            assert ids(ask(user=user, seen="only", seen_types=["view"])) == ["b"]


def test_a_basket_without_a_known_item_gets_the_popular_list(direct):
    assert direct.together_with_basket({"a"})["source"] == "together"
    assert direct.together_with_basket(["unknown"]) == direct.popular()
    with pytest.raises(SwarmrecError) as raised:
        direct.together("unknown")
    assert raised.value.code == "no_such_item"
    with pytest.raises(TypeError, match="list of ids"):
        direct.together_with_basket("abc")


def test_a_context_means_the_same_in_a_query_and_in_a_body(direct):
    direct.patch_items([{"item": item, "properties": {"price": price}} for item, price in [("b", 5), ("c", 9)]])
    direct.patch_user("ada", properties={"most": {"price": 5}, "likes": "y"})
    direct.record({"user": "ada", "item": "a"})
    chosen = "price <= @user.most.price AND tags = @user.likes"
    for context, expected in [
        ({"likes": None}, ["b"]),
        ({"most": {"price": np.int64(9)}}, ["b", "c"]),
        ({"most.price": 9, "likes": ["x", "z"]}, ["b"]),
        ({"likes": "z"}, []),
    ]:
        options = {"filter": chosen, "context": context}
        assert ids(direct.together("a", user="ada", **options)) == expected
        assert ids(direct.together_with_basket(["a"], user="ada", **options)) == expected
        [in_bulk] = [line for line in direct.recommend_all(**options) if line["user"] == "ada"]
        assert ids(in_bulk) == expected


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
def test_users_properties_go_in_and_come_out(direct, frame):
    direct.import_users(frame({"customer_id": ["ada", "import"], "country": ["DE", "PT"], "age": [36, 7]}))
    direct.patch_user("ada", properties={"age": None, "member": True})
    direct.track("ada", "a")
    properties = {"country": "DE", "member": True}
    assert direct.get_user("ada") == {"user": "ada", "properties": properties, "ratings": 0, "events": 1}
    assert direct.get_user("import")["properties"] == {"country": "PT", "age": 7}
    direct.patch_user("import", properties=None)
    assert list(direct.export_users()) == [{"user": "ada", "properties": properties}]


def test_a_vector_may_be_a_row_of_numpy_alone_or_in_a_frame(direct):
    rows = np.array([[0.5, -1], [0.25, 2], [3, 4], [5, 6]], dtype=np.float32)
    direct.put_item("a", vector=rows[0])
    direct.patch_items([{"item": "b", "vector": rows[1]}])
    direct.patch_items(pd.DataFrame({"item": ["c"], "vector": [rows[2]]}))
    direct.import_items(pl.DataFrame({"item": ["d"], "vector": rows[3:]}))
    assert [entry["vector"] for entry in direct.export_items()] == rows.tolist()
    assert direct.item("a")["vector"] == [0.5, -1]
    assert "vector" not in direct.item("a", vector=False)

    with pytest.raises(ValueError, match="JSON"):
        direct.patch_item("a", vector=np.array([np.nan, 1]))
    with pytest.raises(SwarmrecError, match="vector"):
        direct.patch_item("a", vector=np.ones(3))
    direct.delete_vectors()
    direct.patch_item("a", vector=np.ones(3))
    assert "vector" not in direct.item("b")
