"""A bid at the deadline is either confirmed and counted, or refused."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from django.db import connection

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.audit.models import LogEntry
from apps.common import timing
from apps.common.errors import Refused
from apps.rounds import store
from apps.rounds.models import Bid, Result
from apps.rounds.services import bids, clock, intake
from tests.support.factories import make_auction
from tests.support.play import bid

pytestmark = pytest.mark.django_db(transaction=True)
TICK = timedelta(microseconds=1)


def at_time(moment, function, *args):
    try:
        with timing.simulated(lambda: moment):
            return function(*args)
    except Refused as refusal:
        return refusal
    finally:
        connection.close()


def in_extension(game_of, codes):
    game = game_of(make_auction(bidders=dict.fromkeys(codes, 4))).open()
    game.to_deadline()
    return game


def counted():
    outcomes = store.load_result(Result.objects.get().pk).outcomes
    return {code for code, outcome in outcomes.items() if not outcome.default_bid}


def submit(viewer, key="k"):
    return bids.confirm_bid(viewer, bids.Submission(1, {"main": bid({"North": 4})}, key))


def test_bids_that_race_the_close(game_of):
    game = in_extension(game_of, "ABCDEFGHIJKL")
    deadline, viewers = game.clock.deadline, [game.viewer(code) for code in "ABCDEFGHIJKL"]
    with ThreadPoolExecutor(8) as pool:
        answers = {}
        for number, viewer in enumerate(viewers):
            answers[viewer.bidder.code] = pool.submit(at_time, deadline - TICK, submit, viewer)
            if number in (5, 6):
                pool.submit(at_time, deadline, clock.advance, game.auction.pk)
    confirmed = {code for code, answer in answers.items() if isinstance(answer.result(), Bid)}
    assert confirmed == counted() == set(Bid.objects.values_list("bidder__code", flat=True))
    assert all(answers[code].result().code == "too_late" for code in answers.keys() - confirmed)


@pytest.mark.parametrize("with_lock", [True, False])
def test_a_close_that_arrives_while_a_bid_is_being_stored(game_of, monkeypatch, with_lock):
    """The control, with the lock taken out, shows that this interleaving does lose the bid."""
    game = in_extension(game_of, "AB")
    deadline, checked, closed = game.clock.deadline, threading.Event(), threading.Event()

    def stall_between_check_and_insert():
        checked.set()
        closed.wait(0.5 if with_lock else 30)
        return "0000-0000-0000"

    @contextmanager
    def no_lock(auction_id, actor):
        yield Change(Auction.objects.get(pk=auction_id), timing.now(), actor)

    monkeypatch.setattr(intake, "_new_confirmation_id", stall_between_check_and_insert)
    if not with_lock:
        monkeypatch.setattr(clock, "locked", no_lock)
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(at_time, deadline - TICK, submit, game.viewer("A"))
        assert checked.wait(30)
        at_time(deadline, clock.advance, game.auction.pk)
        closed.set()
    assert isinstance(answer.result(), Bid)
    assert counted() == ({"A"} if with_lock else set())


def test_bids_that_share_a_transaction_each_get_their_own_answer(game_of):
    game = in_extension(game_of, "ABCD")
    sent = [
        ("A", 4, "k"),
        ("B", 4, "k"),
        ("B", 4, "k"),
        ("B", 3, "later"),
        ("C", 9, "k"),
        ("D", 1, "k"),
    ]
    entries = [
        intake.Entry(
            v.user, v.bidder, bids.Submission(1, {"main": bid({"North": count})}, key), timing.now()
        )
        for code, count, key in sent
        for v in [game.viewer(code)]
    ]
    _, first, repeat, replacement, refusal, _ = intake._store_all(entries)
    assert (repeat, first.sequence, replacement.sequence) == (first, 1, 2)
    assert refusal.code == "over_eligibility"
    logged = [
        (entry.kind, entry.data["bidder"])
        for entry in LogEntry.objects.filter(kind__startswith="bid.")
    ]
    assert logged == [("bid.refused" if code == "C" else "bid.confirmed", code) for code in "ABBCD"]
    game.to_deadline()
    assert counted() == set("ABD")


def test_simultaneous_clicks_make_one_bid(game_of):
    game = in_extension(game_of, "AB")
    viewer = game.viewer("A")

    def click(_):
        with closing(connection):
            return submit(viewer)

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(click, range(4)))
    assert {answer.pk for answer in answers} == {Bid.objects.get().pk}
