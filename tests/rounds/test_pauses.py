from datetime import timedelta

import pytest
from django.utils import timezone

from apps.auctions.locking import locked
from apps.auctions.services.parties import bar_bidder
from apps.common.errors import Refused
from apps.rounds.models import PauseRequest, Phase
from apps.rounds.pause_rules import recess_window
from apps.rounds.services import manager
from apps.rounds.services.pauses import request_pause
from tests.support.factories import add_segment, freeze_auction, make_auction
from tests.support.play import ROUND_ONE, bid

EXTENSION, RECESS = PauseRequest.Kind.EXTENSION, PauseRequest.Kind.RECESS


def ask(game, code, kind):
    request_pause(game.viewer(code), kind, game.clock.round)


def left(game):
    return {code: game.view(code).own.extensions_left for code in "ABC"}


def test_round_one_is_extended_at_no_charge(game):
    with pytest.raises(Refused, match="no charge"):
        ask(game, "A", EXTENSION)
    game.to_deadline()
    assert game.clock.extended
    assert left(game) == {"A": 2, "B": 2, "C": 2}


def test_those_who_ask_and_those_who_are_silent_are_each_charged_once(game):
    game.play(ROUND_ONE)
    game.bid("A", ROUND_ONE["A"])
    game.bid("B", ROUND_ONE["B"])
    unaware = game.view("B")
    ask(game, "A", EXTENSION)
    ask(game, "A", EXTENSION)
    assert game.view("B") == unaware
    game.to_deadline()
    assert game.clock.deadline == timezone.now() + timedelta(minutes=15)
    assert left(game) == {"A": 1, "B": 2, "C": 1}
    with pytest.raises(Refused, match="already been extended"):
        ask(game, "B", EXTENSION)
    game.to_deadline()
    assert game.clock.phase == "calculating"


def test_with_no_extension_left_a_silent_bidder_gets_a_default_bid(game):
    game.play(ROUND_ONE)
    for _ in range(2):
        ask(game, "C", EXTENSION)
        game.play(ROUND_ONE)
    with pytest.raises(Refused, match="no extension left"):
        ask(game, "C", EXTENSION)
    game.bid("A", ROUND_ONE["A"])
    game.bid("B", ROUND_ONE["B"])
    game.to_deadline()
    assert (game.clock.phase, game.clock.extended) == ("calculating", False)
    game.to_deadline()
    assert "default bid" in game.view("C").own.segments["main"].result[0]


def test_a_bid_at_the_scheduled_end_falls_in_the_deemed_extension(game):
    game.play(ROUND_ONE).wait(600, ticking=False)
    assert game.bid("A", ROUND_ONE["A"]).round == 2
    assert left(game)["A"] == 1


def test_duquesne_has_no_extensions(game_of):
    game = game_of(make_auction("duquesne-dsp-x", {"North": (4, 4, "80.00")}, {"A": 4}, 4)).open()
    game.to_deadline()
    assert game.clock.phase == "calculating"


def test_a_bidder_in_two_segments_has_three_extensions_and_must_bid_on_both(game_of):
    auction = make_auction(frozen=False)
    add_segment(auction, "ciep", "bgs-ciep-2010", {"East": (2, None, "400.00")}, {"A": 2}, 2)
    game = game_of(freeze_auction(auction)).open()
    assert left(game) == {"A": 3, "B": 2, "C": 2}
    with pytest.raises(Refused, match="main, ciep"):
        game.bid("A", ROUND_ONE["A"])

    both = {"main": ROUND_ONE["A"], "ciep": bid({"East": 2})}
    game.play(ROUND_ONE | {"A": both})
    assert [segment.closed for segment in game.view("B").segments] == [False, True]
    assert game.bid("A", ROUND_ONE["A"]).round == 2


def test_a_recess(game):
    for _ in range(9):
        game.play(ROUND_ONE)
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    with pytest.raises(Refused, match="from round 11"):
        ask(game, "A", RECESS)
    game.until(Phase.BIDDING)
    with pytest.raises(Refused, match="only in the calculating phase"):
        ask(game, "A", RECESS)

    game.play(ROUND_ONE, until=Phase.CALCULATING)
    ask(game, "A", RECESS)
    game.until(Phase.REPORTING)
    game.wait(299)
    ask(game, "B", RECESS)
    assert not game.view("C").clock.recess_called
    game.wait(1)
    assert game.view("C").clock.recess_called
    with pytest.raises(Refused, match="early in reporting"):
        ask(game, "C", RECESS)
    assert [game.view(code).own.recesses_left for code in "ABC"] == [0, 0, 1]

    game.until(Phase.RECESS)
    assert game.clock.deadline == timezone.now() + timedelta(minutes=20)
    with pytest.raises(Refused, match="from 20 min"):
        manager.set_recess_length(game.manager, timedelta(minutes=19))
    manager.set_recess_length(game.manager, timedelta(minutes=45))
    assert game.clock.deadline == timezone.now() + timedelta(minutes=45)

    game.until(Phase.BIDDING)
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    with pytest.raises(Refused, match="no recess left"):
        ask(game, "A", RECESS)


def test_no_recess_while_the_range_is_above_forty(game_of):
    bidders = dict.fromkeys("ABCD", 20)
    game = game_of(make_auction(products={"All": (20, 20, "15.000")}, bidders=bidders, load_cap=20))
    game.open()
    for number in range(1, 12):
        until = Phase.CALCULATING if number == 11 else Phase.BIDDING
        game.play(dict.fromkeys(bidders, bid({"All": 20})), until=until)
    with pytest.raises(Refused, match="tops at 40"):
        ask(game, "A", RECESS)


@pytest.mark.parametrize(("reporting", "window"), [(4, 0), (8, 3), (14, 7)])
def test_the_recess_window(auction, reporting, window):
    assert recess_window(auction, timedelta(minutes=reporting)) == timedelta(minutes=window)


def test_a_barred_bidder_is_not_deemed_to_ask(game):
    game.play(ROUND_ONE)
    with locked(game.auction.pk, None) as change:
        bar_bidder(change, game.viewer("C").bidder, "Sanctioned.")
    game.play({code: ROUND_ONE[code] for code in "AB"}, until=Phase.CALCULATING)
    assert (game.clock.extended, left(game)["C"]) == (False, 2)
