import json
import pickle
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from support import CUT_STREAM, DEADLINE, HANG_UP, KEY, LOSE_ANSWER, PACKAGE, ROOT, SECRET, eventually, ids, refusal

import swarmrec
from swarmrec import Client, SwarmrecError, sign_token

REAL_TIME = time.time


def code_of(call, *args, **options):
    with pytest.raises(SwarmrecError) as raised:
        call(*args, **options)
    return raised.value.code


def shift_clock(monkeypatch, seconds):
    monkeypatch.setattr(time, "time", lambda: REAL_TIME() + seconds)


@pytest.mark.parametrize("hours", [0, 1, -1])
def test_an_event_whose_answer_is_lost_is_stored_once_whatever_the_clock_says(
    connect, relay, stored, direct, monkeypatch, hours
):
    shift_clock(monkeypatch, hours * 3600)
    client = connect()
    relay.faults.append(LOSE_ANSWER)
    client.record({"user": "ada", "item": "a"})
    relay.faults.append(LOSE_ANSWER)
    client.track("ada", "b")
    client.track("ada", "b")
    client.flush()

    assert len(relay.requests) == 4
    assert stored("ada") == ["view a", "view b", "view b"]
    for event in direct.events("ada")["events"]:
        assert abs(datetime.now(UTC) - datetime.fromisoformat(event["timestamp"])) < timedelta(minutes=30)


def test_events_keep_their_order_when_the_clock_is_corrected_while_one_waits(connect, stored, monkeypatch):
    with connect() as client:
        client.track("ada", "a")
        client.record({"user": "ada", "item": "b"})
        shift_clock(monkeypatch, -3600)
        client.popular()
    assert stored("ada") == ["view a", "view b"]


def test_only_what_is_safe_is_repeated_and_only_so_often(connect, relay, stored, tmp_path):
    client = connect(retries=1)
    file = tmp_path / "views.csv"
    file.write_text("user,item\nada,a\n")
    relay.faults += [LOSE_ANSWER, refusal(503, "database_unavailable"), LOSE_ANSWER]
    assert code_of(client.import_events, file) == "no_answer"
    assert code_of(client.import_events, file) == "database_unavailable"
    assert code_of(client.request, "POST", "/v1/train") == "no_answer"
    assert stored("ada") == ["view a"]
    relay.faults.append(refusal(503, "overloaded"))
    assert client.import_events(file)["accepted"] == 1

    relay.faults += [(502, {}, b"<h1>Bad Gateway</h1>")] * 2
    assert code_of(client.popular) == "bad_answer"
    with pytest.raises(SwarmrecError, match="ratings.max") as raised:
        client.rate({"user": "ada", "item": "a", "rating": 6})
    assert pickle.loads(pickle.dumps(raised.value)).status == 422
    assert len(relay.requests) == 8


def test_it_waits_as_long_as_it_is_told(connect, relay, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    relay.faults += [refusal(429, "rate_limited", retry_after=7), refusal(503, "behind")]
    connect().tags()
    assert pauses == [pytest.approx(8, abs=1), pytest.approx(0.6, abs=0.11)]


def test_a_connection_is_kept_until_the_other_side_closes_it(connect, relay):
    client = connect(retries=0)
    relay.faults += [None, HANG_UP]
    client.tags()
    client.tags()
    eventually(lambda: relay.closed)
    client.tags()
    first, second, third = (request.port for request in relay.requests)
    assert first == second != third


def test_imports_leave_no_connections_behind(connect, relay):
    client = connect()
    for _ in range(3):
        client.import_events(b"user,item\nada,a\n")
    assert len({request.port for request in relay.requests}) == 3
    eventually(lambda: relay.closed >= 3)


def test_reads_carry_the_newest_seq_for_a_minute(connect, relay, monkeypatch):
    client = connect()
    client.track("ada", "a", "dismiss")
    assert ids(client.recommend("ada")) == ["b", "c"]
    assert relay.requests[-1].query["min_seq"] == [str(client.seq)]

    other = connect()
    other.seq = client.put_item("d")["seq"]
    other.seq = 1
    other.popular()
    assert relay.requests[-1].query["min_seq"] == [str(client.seq)]
    shift_clock(monkeypatch, 61)
    other.popular()
    assert relay.requests[-1].query == {}


def test_events_from_many_threads_go_in_batches_by_themselves(connect, relay, stored):
    with connect() as client, ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: client.track("ada", "a"), range(450)))
        eventually(lambda: len(stored("ada")) >= 200)
    assert len(stored("ada")) == 450
    sizes = [len(json.loads(request.body)) for request in relay.requests]
    assert max(sizes) == 200 and len(sizes) <= 5 and sum(sizes) == 450

    client = connect(batch_seconds=0.001)
    for count in (1, 2):
        client.track("bob", "a")
        eventually(lambda count=count: len(stored("bob")) == count)


def test_tracked_events_go_before_a_deletion_or_a_merge(connect, stored):
    with connect() as client:
        client.track("ada", "b", "dismiss")
        client.delete_events("ada", "b")
        client.track("visitor", "c")
        client.merge("ada", from_="visitor")
    assert (stored("ada"), stored("visitor")) == (["view c"], [])


def test_a_refused_event_takes_no_other_with_it_and_an_outage_none(connect, relay, stored, errors):
    client = connect(token=lambda: sign_token("ada", SECRET), retries=0)
    for item, kind in [("a", "view"), ("unknown", "view"), ("b", "view"), ("a", "purchase"), ("c", "view")]:
        client.track("ada", item, kind)
    with pytest.raises(TypeError, match="JSON"):
        client.track("ada", object())
    relay.faults.append(refusal(503, "database_unavailable"))
    assert code_of(client.flush) == "database_unavailable"
    client.flush()
    assert stored("ada") == ["view a", "view b", "view c"]
    assert [(error.code, error.events[0]["item"]) for error in errors] == [("forbidden", "unknown"), ("forbidden", "a")]


def test_a_token_is_renewed_when_it_is_refused_and_before_it_expires(connect, relay, monkeypatch):
    user = "zoë/ü?>>>"
    secrets = ["old secret", SECRET, SECRET]
    client = connect(token=lambda: sign_token(user, secrets.pop(0)))
    client.events(user)
    assert code_of(client.events, "bob") == "forbidden"
    assert (len(secrets), len(relay.requests)) == (1, 3)
    shift_clock(monkeypatch, 800)
    client.popular()
    monkeypatch.undo()
    assert (len(secrets), len(relay.requests)) == (0, 4)

    assert code_of(connect(token=lambda: sign_token(user, SECRET, seconds=-5)).popular) == "expired_token"
    assert code_of(connect(token=lambda: "<h1>Sign in</h1>", retries=0).popular) == "no_token"


def test_every_list_comes_as_a_stream_that_cannot_end_early_unseen(connect, relay, direct):
    direct.record([{"user": f"u{number}", "item": "b"} for number in range(300)])
    lists = {line["user"]: ids(line) for line in direct.recommend_all(tags=["x"])}
    assert (len(lists), lists["first"], lists["u7"]) == (301, ["b"], ["a"])
    relay.faults += [refusal(503, "draining"), CUT_STREAM]
    assert code_of(list, connect().recommend_all()) == "no_answer"
    assert len(relay.requests) == 2


def test_ids_stay_ids_and_mistakes_are_named(direct, service, tmp_path):
    for item in ["a/b?c#d %2F+é{}", "import", 42]:
        direct.put_item(item, tags=[f"{item}&n=0"])
        assert direct.item(item)["item"] == str(item)
        assert ids(direct.search_items(tags=[f"{item}&n=0"])) == [str(item)]
    for item in ["..", ".", "", None, 1.0]:
        with pytest.raises(ValueError, match="is no id"):
            direct.delete_events("ada", item)
    assert code_of(direct.popular, periode="day") == "invalid_parameter"
    with pytest.raises(FileNotFoundError):
        direct.import_events(tmp_path / "missing.csv")
    with pytest.raises(TypeError, match="is no table"):
        direct.import_events([1])
    assert code_of(Client(service, key="wrong").import_events, b"ada,a\n" * 3_000_000) == "invalid_credential"
    for mistake, words in [
        (lambda: Client("localhost:8080"), "such as http"),
        (lambda: Client(token="text"), "a function"),
        (lambda: Client(key="a\nb"), "printable"),
        (lambda: sign_token(None, SECRET), "user is empty"),
        (lambda: sign_token("ada", ""), "secret is empty"),
    ]:
        with pytest.raises(ValueError, match=words):
            mistake()


def test_the_readme_runs_outside_the_checkout_and_the_package_has_types(service, direct, stored, tmp_path, monkeypatch):
    installed = Path(swarmrec.__file__).parent
    assert not installed.is_relative_to(ROOT) and (installed / "py.typed").exists()
    example = "".join(re.findall(r"^```python\n(.*?)^```", (PACKAGE / "README.md").read_text(), re.M | re.S))
    # The guide's language model is too large for a test, so a module of its name gives each text a row of NumPy.
    (tmp_path / "sentence_transformers.py").write_text(
        "import numpy\n"
        "class SentenceTransformer(str):\n"
        "    def encode(self, texts): return numpy.ones((len(texts), 384), numpy.float32)\n"
    )
    # Nothing flushes the last event but the program's end.
    program = example.replace("http://127.0.0.1:8080", service) + "client.track('last', 'a')"
    monkeypatch.setenv("SWARMREC_KEY", KEY)
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True, timeout=DEADLINE)
    assert "emma costs 4.5\n" in printed and "['emma'] for pt\n" in printed
    assert len(direct.item("emma")["vector"]) == 384
    assert stored("ada") == ["view dune", "purchase solaris"]
    assert (stored("17"), stored("last")) == (["purchase dune", "purchase solaris"], ["view a"])


def test_values_guests_and_impressions_go_in_and_come_out(direct, stored):
    direct.track("ada", "a", "purchase", value=Decimal("17.80"))
    direct.track_impressions("ada", [{"item": "b", "score": 1}, "c"])
    direct.import_events(b"order_id,customer_id,sku,qty,price\n7,,a,6,2.55\n", guests="keep")
    exported = {event["user"]: event["value"] for event in direct.export_events(values=True) if "value" in event}
    assert exported == {"ada": 17.8, "order:7": 15.3}
    assert stored("ada") == ["purchase a", "impression b", "impression c"]
    assert direct.events("ada", type="purchase")["events"][0]["value"] == 17.8

    direct.track_impressions("ada", ["a"])
    direct.delete_event_type("impression")
    assert stored("ada") == ["purchase a"]
    with pytest.raises(ValueError, match="JSON"):
        direct.track("ada", "a", value=float("nan"))
    with pytest.raises(TypeError, match="list of ids"):
        direct.track_impressions("ada", direct.popular())


def test_impressions_take_no_room_from_picks(connect, stored, errors, monkeypatch):
    monkeypatch.setattr(swarmrec.event_queue, "MOST_QUEUED", 2)
    monkeypatch.setattr(swarmrec.event_queue, "MOST_IMPRESSIONS", 2)
    with connect(batch_seconds=DEADLINE) as client:
        client.track_impressions("ada", ["a", "b", "c"])
        client.track("ada", "a")
        client.track("ada", "b")
        client.flush()
        client.track("ada", "c", "impression")
    assert stored("ada") == ["impression a", "impression b", "view a", "view b", "impression c"]
    assert [(error.code, error.events[0]["item"]) for error in errors] == [("queue_full", "c")]
