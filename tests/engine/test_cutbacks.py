from decimal import Decimal

import pytest

from apps.engine import Cutback, RuleError, propose_cutback

from .scenario import UNCAPPED, Auction, bid

NEW_JERSEY = {"PSE&G": 28, "JCP&L": 15, "ACE": 8, "RECO": 2}


def proposed(targets, tranches_bid, ratio):
    auction = Auction("bgs-rscp-2020", targets, "A")
    cutback = propose_cutback(auction.terms, auction.state, tranches_bid, Decimal(ratio))
    return list(cutback.targets.values())


def test_72_bid_at_one_and_a_half_gives_48():
    assert proposed(NEW_JERSEY, 72, "1.5") == [25, 14, 7, 2]


def test_equal_remainders_go_in_listed_order():
    assert proposed({"Z": 3, "A": 3, "M": 3}, 9, "2") == [2, 1, 1]


def test_a_proposal_never_raises_the_volume():
    assert proposed(NEW_JERSEY, 200, "1.5") == [28, 15, 8, 2]


@pytest.mark.parametrize("ratio", ["0", "-1", "NaN", "73"])
def test_an_impossible_ratio_is_refused(ratio):
    with pytest.raises(RuleError, match="ratio"):
        proposed(NEW_JERSEY, 72, ratio)


@pytest.mark.parametrize(
    ("cutback", "says"),
    [
        (Cutback({"P": 5}), "target of P .* 0 to 4"),
        (Cutback({"P": -1}), "target of P .* 0 to 4"),
        (Cutback({}, {"P": 11}), "load cap of P .* 0 to 10"),
        (Cutback({}, load_cap=11), "1 to 10"),
        (Cutback({"Z": 1}), "not a product"),
        (Cutback({"P": 0}), "at least one tranche"),
    ],
)
def test_bad_cutbacks(cutback, says):
    with pytest.raises(RuleError, match=says):
        Auction(UNCAPPED, {"P": 4}, "A").close(cutback, A=bid(P=4))
