"""Placements, reports and experiments, and the list that a click carries."""

import json
import time
from datetime import UTC, date, datetime

import pandas as pd
import pytest
from support import SECRET, eventually, ids, refusal

from swarmrec import SwarmrecError, sign_token
from swarmrec.shown import ShownLists


@pytest.fixture
def client(connect):
    with connect(not_click_types=["Order"], retries=0) as client:
        client.put_placement("home", {"list": "popular"})
        yield client


@pytest.fixture
def carried(client, relay, errors):
    """Tracks an event, and gives the "list" that it was sent with."""

    def carried(*event, sender=client, **fields):
        sender.track(*event, **fields)
        sender.flush()
        assert errors == []
        return json.loads(relay.requests[-1].body)[-1].get("list", "none")

    return carried


def test_a_page_a_click_and_a_purchase_show_up_in_the_report(client):
    cart = {"list": "together", "options": {"n": 1}, "pins": [{"item": "c", "slot": 1, "from": date(2020, 1, 1)}]}
    assert ids(client.preview_placement("cart", cart, items=["a"])) == ["c"]
    client.put_placement("cart", cart)
    lists = client.page(["cart", "home"], user="ada", items=["a"])["lists"]
    assert list(map(ids, lists)) == [["c"], ["b"]]

    client.track("ada", "b")
    client.record({"user": "ada", "item": "c", "type": "cart"})
    client.record(pd.DataFrame({"user": "ada", "item": ["c", "a"], "type": "purchase", "value": [4.5, 2]}))
    exported = {event["item"]: event["list"] for event in client.export_events(lists=True) if "list" in event}
    assert exported == {"c": lists[0]["list"], "b": lists[1]["list"]}

    def figures():
        names = ("placement", "lists", "clicks", "purchases", "revenue")
        return [[row[name] for name in names] for row in client.report()["placements"]]

    eventually(lambda: figures() == [["cart", 1, 1, 1, 4.5], ["home", 1, 1, 0, 0]])
    past = client.report(from_=date(2020, 1, 1), to="2020-01-02", placement="cart")
    assert [day["day"] for day in past["placements"][0]["days"]] == ["2020-01-01", "2020-01-02"]
    assert {line["list"] for line in client.recommend_all(placement="home")} == {lists[1]["list"]}
    with pytest.raises(TypeError, match="list of names"):
        client.page("home")


def test_an_experiments_kept_variant_becomes_the_placement(client):
    variants = [{"name": "all"}, {"name": "one", "options": {"n": 1}}]
    client.start_experiment("spring", {"placement": "home", "goal": "clicks", "variants": variants})
    shown = client.placement_list("home", user="ada")
    assert len(shown["items"]) == {"all": 3, "one": 1}[shown["variant"]]
    assert client.stop_experiment("spring")["state"] == "stopped"
    assert client.stop_experiment("spring", keep="one")["kept"] == "one"
    assert client.get_placement("home")["options"] == {"n": 1}


def test_only_the_users_next_event_that_could_be_a_click_carries_the_last_list(client, carried):
    client.recommend(7)
    home = client.placement_list("home", user=7)["list"]
    client.preview_placement("other", {"list": "popular"}, user=7)
    client.popular()
    assert carried("bob", "a") == "none"
    client.track_impressions(7, ["a"], type="glimpse")
    for kind in ("impression", " Purchase", "return", "dismiss", "order"):
        assert carried("7", "a", kind) == "none", kind
    assert carried("7", "a", "paid", value=3) == "none"
    assert [carried("7", "a"), carried("7", "a", "cart")] == [home, "none"]
    assert [carried(7, "b", list=None), carried(7, "b")] == ["none", "none"]
    assert [carried(7, "c", list="own"), carried(7, "c")] == ["own", "none"]


def test_an_event_that_is_dated_before_the_list_or_comes_long_after_it_carries_none(client, carried, monkeypatch):
    def aware(seconds):
        return datetime.fromtimestamp(seconds, UTC)

    forms = [aware, lambda at: aware(at).replace(tzinfo=None), lambda at: aware(at).isoformat(), int]
    for form in [*forms, lambda at: int(1000 * at)]:
        client.popular(user=1, seen="include")
        assert carried(1, "a", timestamp=form(time.time() - 3600)) == "none"
        shown = client.popular(user=1, seen="include")
        assert carried(1, "a", timestamp=form(time.time())) == shown["list"]
    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert carried(1, "b") == "none"


def test_lists_follow_a_token_a_merge_and_an_erasure_and_outlast_a_failed_record(client, carried, connect, relay):
    with connect(token=lambda: sign_token("ada", SECRET)) as visitor:
        home = visitor.placement_list("home")["list"]
        assert carried("ada", "a", sender=visitor) == home

    client.placement_list("home", user="guest")
    client.merge("bob", from_="guest")
    assert carried("guest", "a") == "none"
    relay.faults.append(refusal(503, "overloaded"))
    with pytest.raises(SwarmrecError):
        client.record({"user": "bob", "item": "a"})
    assert carried("bob", "a") == home
    client.erase_user("bob")
    assert carried("bob", "b") == "none"


def test_an_older_service_gets_no_list_and_an_older_replica_costs_no_event(client, carried, relay, stored):
    relay.faults.append((200, {}, json.dumps({"items": [{"item": "a"}], "source": "popular"}).encode()))
    client.recommend("ada")
    assert carried("ada", "a") == "none"

    client.recommend("ada")
    detail = "[0].list: unknown field `list`, expected one of `user`, `item`, `type`"
    unknown = (422, {}, json.dumps({"code": "invalid_field", "detail": detail}).encode())
    relay.faults.append(unknown)
    assert carried("ada", "b") == "none"
    relay.faults.append(unknown)
    client.record({"user": "ada", "item": "c"})
    assert stored("ada") == ["view a", "view b", "view c"]


def test_the_memory_drops_the_oldest_users_and_one_users_oldest_items():
    shown = ShownLists(1800, [])

    def show(user, items):
        shown.remember(user, {"list": "home", "items": [{"item": str(item)} for item in items]})

    def is_kept(user, item):
        event = {"user": user, "item": item}
        shown.label(event)
        return "list" in event

    show("crawler", range(1000))
    show("crawler", range(1000, 1010))
    assert [is_kept("crawler", 9), is_kept("crawler", 10)] == [False, True]
    for user in range(1001):
        show(user, range(100))
    assert [is_kept("crawler", 10), is_kept(0, 0), is_kept(1, 0)] == [False, False, True]
