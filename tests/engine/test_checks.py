from decimal import Decimal

import pytest

from apps.engine import (
    Bid,
    Holding,
    HoldingKind,
    Market,
    Position,
    SharedCap,
    check_bid,
    default_bid,
    implied_withdrawals,
    standing_tranches,
    withdrawal_bounds,
)
from apps.engine.terms import BidderCap

from .scenario import bid


def market(mechanism="exit_price", shared_caps=()):
    """P and Q fell from 100.00 to 95.00; R and S did not fall."""
    previous = dict.fromkeys("PQRS", Decimal("100.00"))
    prices = previous | dict.fromkeys("PQ", Decimal("95.00"))
    fives = dict.fromkeys("PQRS", 5)
    return Market(3, mechanism, 2, prices, previous, fives, fives, 20, shared_caps)


def position(free=0, held=HoldingKind.DENIED, caps=()):
    """P 3, Q 2, R 1 and two more held on R; and on S a retained withdrawal at its cap."""
    price = Decimal("100.00")
    holdings = [Holding(p, HoldingKind.GOING, n, price) for p, n in (("P", 3), ("Q", 2), ("R", 1))]
    holdings.append(Holding("R", held, 2, Decimal("104.00")))
    if held == HoldingKind.DENIED:
        holdings.append(Holding("S", HoldingKind.RETAINED, 5, Decimal("101.00")))
    return Position(8 + free, free, tuple(holdings), caps)


def refused(*arguments):
    return [(r.code, r.product, r.field) for r in check_bid(*arguments)]


@pytest.mark.parametrize(
    ("free", "legal"),
    [
        (0, bid(P=3, Q=2, R=1)),
        (0, bid(P=(2, 1, "100.00"), Q=2, R=1)),
        (0, bid(P=(2, 1, "95.01000"), Q=2, R=1)),
        (0, bid(P=(3, 0, None), Q=2, R=1, priority="nonsense")),
        (0, bid(R=1, S=5)),
        (0, bid(P=1, Q=2, R=2, S=1, priority="SR")),
        (2, bid(P=3, Q=2, R=1)),
        (2, bid(P=2, Q=2, R=1, S=1)),
        (2, bid(P=(2, 1, "96"), Q=2, R=1, S=2)),
    ],
)
def test_legal_bids(free, legal):
    assert refused(market(), position(free), legal) == []


BAD_COUNT = ("invalid_value", "P", "tranches")
BAD_PRICE = ("invalid_value", "P", "exit_price")
OUT_OF_RANGE = ("exit_price_out_of_range", "P", "exit_price")
TOTAL = ("withdrawal_mismatch", None, "withdrawal")
PRIORITY = ("priority_required", None, "priority")


@pytest.mark.parametrize(
    ("illegal", "refusal", "says"),
    [
        (bid(P=3, Q=2, R=1, Z=0), ("invalid_value", None, None), "Choose from P, Q, R, S"),
        (bid(P=-1), BAD_COUNT, "from 0 to 5"),
        (bid(P=2.5), BAD_COUNT, "whole number"),
        (bid(P=True), BAD_COUNT, "whole number"),
        (bid(P=(3, -1, "99")), ("invalid_value", "P", "withdrawal"), "whole number"),
        (bid(P=(2, 1, None), Q=2, R=1), BAD_PRICE, "95.01 to 100.00"),
        (bid(P=(2, 1, "99.001"), Q=2, R=1), BAD_PRICE, "at most 2 decimals"),
        (bid(P=(2, 1, "NaN"), Q=2, R=1), BAD_PRICE, "95.01 to 100.00"),
        (bid(P=(2, 1, "1e999999999"), Q=2, R=1), BAD_PRICE, "95.01 to 100.00"),
        (bid(P=4, Q=2, R=1), ("over_eligibility", None, None), "counting 2 denied"),
        (bid(Q=2, R=4), ("over_load_cap", "R", "tranches"), "at most 3"),
        (bid(P=4, Q=2), ("price_did_not_tick", "R", "tranches"), "at least 1 tranche"),
        (bid(P=2, Q=2, R=1), TOTAL, "withdraw 1 tranche in all, not 0"),
        (bid(P=(2, 1, "99"), Q=3, R=1), TOTAL, "withdraw 0 tranches in all, not 1"),
        (bid(P=(2, 2, "99"), Q=1, R=1), ("withdrawal_mismatch", "P", "withdrawal"), "0 to 1"),
        (bid(P=(2, 1, "95.00"), Q=2, R=1), OUT_OF_RANGE, "95.01 to 100.00"),
        (bid(P=(2, 1, "100.01"), Q=2, R=1), OUT_OF_RANGE, "95.01 to 100.00"),
        (bid(P=1, Q=3, R=1, S=1), PRIORITY, "increasing Q, S"),
        (bid(P=1, Q=3, R=1, S=1, priority="QSP"), PRIORITY, "no other"),
        (bid(P=1, Q=3, R=1, S=1, priority="QSS"), PRIORITY, "once"),
    ],
)
def test_each_refusal_names_its_field_and_what_is_allowed(illegal, refusal, says):
    assert refused(market(), position(), illegal) == [refusal]
    assert says in check_bid(market(), position(), illegal)[0].message


def test_every_broken_rule_is_reported():
    refusals = refused(market(), position(), bid(P=(2, 2, "90"), Q=6, S=1))
    assert [code for code, _, _ in refusals] == [
        "over_eligibility",
        "over_load_cap",
        "price_did_not_tick",
        "withdrawal_mismatch",
        "exit_price_out_of_range",
        "priority_required",
    ]


def test_shared_and_own_caps_count_denied_switches():
    shared = market(shared_caps=(SharedCap(code="small", products=("Q", "R"), load_cap=5),))
    assert refused(shared, position(), bid(P=3, Q=2, R=1)) == []
    assert refused(shared, position(), bid(P=2, Q=3, R=1)) == [("over_load_cap", None, None)]
    own = position(caps=(BidderCap(bidder="A", products=("R",), load_cap=3),))
    assert refused(market(), own, bid(P=2, Q=2, R=2)) == [("over_load_cap", "R", "tranches")]


def test_a_retained_withdrawal_uses_up_a_shared_cap_but_can_be_replaced():
    shared = market(shared_caps=(SharedCap(code="small", products=("Q", "S"), load_cap=7),))
    assert refused(shared, position(), bid(Q=2, R=1, S=3)) == []
    (refusal,) = check_bid(shared, position(), bid(P=2, Q=3, R=1))
    assert refusal.code == "over_load_cap"
    assert "8 tranches, counting 5 retained" in refusal.message


def test_a_rollback_bid_counts_rolled_back_tranches_and_needs_no_declarations():
    rollback, holder = market("rollback"), position(held=HoldingKind.ROLLED_BACK)
    assert standing_tranches(rollback, holder) == {"P": 3, "Q": 2, "R": 3, "S": 0}
    assert refused(rollback, holder, bid(Q=3, R=3, S=1)) == []
    assert refused(rollback, holder, bid(R=1)) == [("price_did_not_tick", "R", "tranches")]
    assert refused(rollback, holder, bid(R=6)) == [("over_load_cap", "R", "tranches")]
    assert default_bid(rollback, holder) == Bid({"P": 0, "Q": 0, "R": 3, "S": 0})


def test_the_default_bid_withdraws_at_the_previous_price():
    expected = bid(P=(0, 3, "100.00"), Q=(0, 2, "100.00"), R=1, S=0)
    assert default_bid(market(), position(free=2)) == expected


@pytest.mark.parametrize(
    ("free", "tranches", "bounds", "implied"),
    [
        (0, {"P": 3, "Q": 2}, (0, 0), {}),
        (0, {"P": 1, "Q": 4}, (0, 0), {}),
        (0, {"P": 1, "Q": 1}, (3, 3), {"P": 2, "Q": 1}),
        (0, {"P": 1, "Q": 3}, (1, 1), {"P": 1}),
        (0, {"P": 2, "Q": 1, "S": 1}, (1, 1), None),
        (2, {"P": 2, "Q": 2}, (1, 1), {"P": 1}),
        (2, {"P": 2, "Q": 3}, (0, 1), None),
        (2, {"P": 2, "Q": 5}, (0, 0), {}),
    ],
)
def test_withdrawals_are_implied_only_where_one_reading_exists(free, tranches, bounds, implied):
    arguments = market(), position(free), tranches | {"R": 1}
    assert withdrawal_bounds(*arguments) == bounds
    assert implied_withdrawals(*arguments) == implied
