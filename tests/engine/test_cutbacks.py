import random
from decimal import Decimal

import pytest

from apps.engine import (
    RULEBOOKS,
    Cutback,
    OwnCaps,
    RuleError,
    close_round,
    cutback_from_json,
    cutback_to_json,
    open_segment,
    propose_cutback,
    share_caps,
)

from .random_auctions import play, random_cutback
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
        (Cutback({}, bidders={"Z": OwnCaps()}), "not a registered bidder"),
        (Cutback({}, bidders={"A": OwnCaps({"Z": 1})}), "not a product"),
        (Cutback({}, bidders={"A": OwnCaps({"P": 11})}), "own cap on P .* 0 to 10"),
        (Cutback({}, bidders={"A": OwnCaps(load_cap=-1)}), "own load cap .* 0 to 10"),
        (Cutback({"P": 0}), "at least one tranche"),
    ],
)
def test_bad_cutbacks(cutback, says):
    with pytest.raises(RuleError, match=says):
        Auction(UNCAPPED, {"P": 4}, "A").close(cutback, A=bid(P=4))


def pair():
    """A and B share P's cap of 13 as 7 and 6, and the segment's cap of 20 as 11 and 9."""
    own = [{"bidder": b, "products": ["P"], "load_cap": n} for b, n in (("A", 7), ("B", 6))]
    auction = Auction("bgs-rscp-2020", {"P": 13, "Q": 13}, "ABC", 20, bidder_caps=own)
    auction.terms = auction.terms.model_copy(update={"bidders": {"A": 11, "B": 9, "C": 20}})
    auction.state = open_segment(auction.terms)
    return auction


def shared(auction, cutback):
    return share_caps(auction.terms, auction.state, cutback, ["BA"])


def test_a_pair_with_7_and_6_of_13_has_8_between_them_of_8():
    auction = pair()
    cutback = shared(auction, Cutback({"P": 8}))
    auction.close(cutback, A=bid(P=7), B=bid(P=6), C=bid(P=8, Q=12))
    assert [auction.holds(code) for code in "AB"] == ["P 4, free 3", "P 4, free 2"]
    assert cutback_from_json(cutback_to_json(cutback)) == cutback
    with pytest.raises(RuleError, match="your own load cap there is 4"):
        auction.close(A=bid(P=5, Q=2))


def test_a_pair_also_shares_the_segments_new_cap():
    auction = pair()
    cutback = shared(auction, Cutback({"P": 4, "Q": 4}))
    auction.close(cutback, A=bid(P=7, Q=4), B=bid(P=6, Q=3), C=bid(P=4, Q=4))
    assert [auction.state.positions[code].eligibility for code in "ABC"] == [4, 4, 8]


def test_parts_given_by_hand_are_kept_if_they_fit():
    auction = pair()
    given = {"A": OwnCaps({"P": 7})}
    assert shared(auction, Cutback({"P": 8}, bidders=given)).bidders["B"] == OwnCaps({"P": 1})
    with pytest.raises(RuleError, match="come to 9, and the new cap is 8"):
        shared(auction, Cutback({"P": 8}, bidders=given | {"B": OwnCaps({"P": 2})}))


def test_a_cutback_that_leaves_the_caps_alone_is_written_as_before():
    auction = Auction(UNCAPPED, {"P": 30}, "AB")
    assert cutback_to_json(shared(auction, Cutback({"P": 20}))) == {"targets": {"P": 20}}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_group_fits_every_lowered_cap_in_random_auctions(rulebook):
    rng, group = random.Random(rulebook), ["B0", "B1", "B2"]
    for played in (p for number in range(8) for p in play(rulebook, number, number % 2)):
        before = played.state.market
        cutback = share_caps(played.terms, played.state, random_cutback(before, rng), [group])
        after = close_round(played.terms, played.state, played.bids, played.seed, cutback).state
        held = [holding for code in group for holding in after.positions[code].holdings]
        for product, cap in after.market.product_caps.items():
            if cap < before.product_caps[product]:
                assert sum(h.tranches for h in held if h.product == product) <= cap
        if after.market.load_cap < before.load_cap:
            free = sum(after.positions[code].free_eligibility for code in group)
            assert free + sum(h.tranches for h in held) <= after.market.load_cap
