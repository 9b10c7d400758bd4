"""The drill's checks find each kind of damage that they look for."""

from dataclasses import replace

from django.utils import timezone

from apps.audit.services import append
from benchmarks.drill import audit, plans
from benchmarks.drill.people import Acknowledged
from tests.support.play import ROUND_ONE


def test_a_missing_or_altered_bid_is_found(game):
    bid = game.bid("A", ROUND_ONE["A"], key="first")
    told = Acknowledged("A", 1, "first", {"North": 4, "South": 2})
    assert not list(audit.lost_bids(game.auction, [told], {bid.confirmation_id}))
    wrong = [replace(told, key="second"), replace(told, tranches={"North": 3, "South": 3})]
    assert len(list(audit.lost_bids(game.auction, wrong, {"0000-0000-0000"}))) == 3


def test_a_default_an_extension_and_a_second_close_are_found(game):
    game.play(ROUND_ONE)
    assert not list(audit.wrong_results(game.auction, 1))
    game.play({code: ROUND_ONE[code] for code in "AB"})
    append(game.auction.pk, timezone.now(), "bidding.closed", None, {"round": 1})
    assert list(audit.wrong_results(game.auction, 2)) == [
        "The log has bidding.closed 2 times for round 1.",
        "C was given a default bid in round 2.",
        "C was charged an extension in round 2.",
    ]


def test_the_quick_drill_strikes_every_component():
    struck = {fault.target for plan in plans.QUICK for fault in plan.faults}
    assert struck >= {*plans.COMPONENTS, plans.Target.SOCKETS}


def test_drawn_faults_follow_the_seed_and_cover_every_blow_part_and_moment():
    drawn = plans.drawn(200, seed=1)
    faults = [fault for plan in drawn for fault in plan.faults]
    assert len(faults) == 200
    assert drawn == plans.drawn(200, seed=1) != plans.drawn(200, seed=2)
    assert {fault.blow for fault in faults} == set(plans.Blow)
    assert {fault.moment for fault in faults} == set(plans.Moment)
    assert {fault.target for fault in faults} == {kind.target for kind in plans.KINDS}
    assert any(plan.embedded for plan in drawn)
