"""Small auctions, each of which turns on one rule or ruling."""

from decimal import Decimal

import pytest

from apps.engine import Cutback, InvariantError, Position, RuleError, closing

from .scenario import ROLLBACK, SEED, UNCAPPED, Auction, bid

# Where a rule and not the lottery must decide, the test runs under several seeds.
any_seed = pytest.mark.parametrize("seed", [f"{number:064x}" for number in range(6)])


def test_a_denial_cascades_to_the_product_that_counted_on_the_switch():
    auction = Auction(UNCAPPED, {"P": 2, "Q": 2, "R": 5}, "AB")
    auction.close(A=bid(Q=3), B=bid(P=3))
    auction.close(A=bid(P=3), B=bid(R=3))
    assert auction.holds("A") == "P 1, Q 2 denied 100.00"
    assert auction.holds("B") == "P 1 denied 100.00, R 2"


def test_denied_switches_are_deemed_bid_even_if_the_increase_is_undone():
    auction = Auction(UNCAPPED, {"P": 2, "Q": 1, "R": 9}, "AB")
    auction.close(A=bid(P=3, Q=2))
    auction.close(A=bid(Q=2, R=3))
    assert auction.holds("A") == "P 2 denied 100.00, Q 2, R 1"
    last_freely_bid = auction.state.market.previous_prices["Q"]
    auction.close(A=bid(P=1, R=2, priority="RP"))
    assert auction.holds("A") == f"P 2, Q 1 denied {last_freely_bid}, R 2"


@any_seed
def test_a_submitted_withdrawal_is_retained_before_a_default_one(seed):
    auction = Auction(UNCAPPED, {"P": 3}, "AB", seed=seed)
    auction.close(A=bid(P=2), B=bid(P=2))
    auction.close(B=bid(P=(0, 2, "100.00")))
    assert auction.holds("A") == "P 1 retained 100.00"
    assert auction.holds("B") == "P 2 retained 100.00"


@any_seed
def test_this_rounds_default_is_released_first_and_then_an_earlier_default(seed):
    auction = Auction(UNCAPPED, {"P": 3, "Q": 1, "R": 9}, "ABCD", seed=seed)
    auction.close(A=bid(P=1, R=1), B=bid(P=2), C=bid(P=1, R=1), D=bid(Q=5))
    leave = bid(P=(0, 1, "100.00"), R=1)
    auction.close(A=leave, C=leave, D=bid(Q=5))
    auction.close(A=bid(R=1), D=bid(P=1, Q=4))
    retained = "P 1 retained 100.00"
    assert [auction.holds(code) for code in "ABC"] == [f"{retained}, R 1", retained, "R 1"]
    auction.close(A=bid(R=1), C=bid(R=1), D=bid(P=2, Q=3))
    assert [auction.holds(code) for code in "AB"] == [f"{retained}, R 1", ""]


def test_own_retained_withdrawals_make_room_under_the_product_cap():
    auction = Auction("bgs-ciep-2010", {"P": 4, "Q": 2}, "ABC", product={"load_cap": 2})
    auction.close(A=bid(P=2, Q=2), B=bid(P=2, Q=2), C=bid(P=1))
    auction.close(A=bid(P=(0, 2, "99.80"), Q=2), B=bid(P=(0, 2, "99.90"), Q=2))
    auction.close(A=bid(P=1, Q=1), B=bid(Q=2))
    assert auction.holds("A") == "P 1, P 1 retained 99.80, Q 1"
    assert auction.holds("B") == "P 2 retained 99.90, Q 2"


def test_under_rollback_increases_use_free_eligibility_before_switching():
    auction = Auction(ROLLBACK, {"P": 3, "Q": 3, "R": 9}, "ABC")
    auction.close(A=bid(P=2, Q=3), B=bid(P=2, Q=1), C=bid(Q=1))
    auction.close(A=bid(Q=3), B=bid(P=2, Q=1), C=bid(Q=1))
    auction.close(A=bid(P=1, Q=3), B=bid(P=3), C=bid(Q=1))
    assert auction.holds("A") == "Q 3, free 1"
    auction.close(A=bid(Q=2, R=1), B=bid(P=3), C=bid(Q=1))
    kinds = [event.kind for event in auction.result.outcomes["A"].events]
    assert kinds == ["withdrawn", "free_eligibility_bid"]


@pytest.mark.parametrize(
    ("early_close", "closes"),
    [
        (None, False),
        ({"rounds": 1, "free_percent": "10"}, True),
        ({"rounds": 1, "free_percent": "9.99"}, False),
        ({"rounds": 2, "free_percent": "10"}, False),
    ],
)
def test_the_early_close_needs_both_its_rounds_and_its_percentage(early_close, closes):
    auction = Auction(ROLLBACK, {"P": 3, "Q": 3, "R": 4}, "AB", early_close=early_close)
    auction.close(A=bid(P=2, Q=3), B=bid(P=2, Q=1))
    auction.close(A=bid(Q=3), B=bid(P=2, Q=1))
    summary = auction.close(A=bid(P=1, Q=3), B=bid(P=3))
    assert (summary.total_excess_supply, summary.closed) == (1, closes)


def reducing_under_a_shared_cap(rulebook, seed, reduced):
    """A leaves P and R for Q, which shares a cap with P; P needs one tranche back."""
    cap = {"code": "small", "products": ["P", "Q"], "load_cap": 2}
    auction = Auction(rulebook, {"P": 2, "Q": 5, "R": 2}, "ABC", seed=seed, shared_caps=[cap])
    auction.close(A=bid(P=2, R=2), B=bid(P=1), C=bid(R=2))
    auction.close(A=reduced, B=bid(P=1), C=bid(R=2))
    return auction.holds("A")


def test_a_rollback_that_breaks_a_shared_cap_frees_an_increase_under_it():
    endings = {reducing_under_a_shared_cap(ROLLBACK, f"{n:064x}", bid(Q=2)) for n in range(40)}
    # Nothing is freed when the lottery makes the tranche a switch, which undoes its own increase.
    assert endings == {"P 1 rolled_back 100.00, Q 1, free 1", "P 1 rolled_back 100.00, Q 1"}


def test_a_retained_withdrawal_that_breaks_a_shared_cap_does_the_same():
    ending = reducing_under_a_shared_cap(UNCAPPED, SEED, bid(P=(0, 2, "99.90"), Q=2))
    assert ending == "P 1 retained 99.90, Q 1, free 1"


def test_a_retained_withdrawal_that_a_product_needs_keeps_its_room_under_a_shared_cap():
    cap = {"code": "small", "products": ["P", "Q"], "load_cap": 2}
    auction = Auction(UNCAPPED, {"P": 2, "Q": 5, "R": 2}, "ABC", shared_caps=[cap])
    auction.close(A=bid(P=2, R=2), B=bid(P=1), C=bid(R=2))
    auction.close(A=bid(P=(0, 2, "99.90"), Q=2), B=bid(P=1), C=bid(R=2))
    rivals = {"B": bid(P=1), "C": bid(R=2)}
    # Granting this breaks the cap or leaves P short. Undoing it would free the same tranche in
    # every round, and the segment would never close.
    with pytest.raises(RuleError, match="3 tranches, counting 1 retained"):
        auction.close(A=bid(Q=2), **rivals)
    awards = auction.close(A=bid(P=1, Q=1), **rivals).awards
    assert (awards["P"].winners, awards["Q"].winners) == ({"A": 1, "B": 1}, {"A": 1})
    assert awards["P"].price == auction.result.summary.products["P"].price


def test_a_switch_denied_after_a_cap_undid_its_increase_takes_back_the_freed_tranche():
    cap = {"code": "small", "products": ["P", "Q"], "load_cap": 1}
    auction = Auction(UNCAPPED, {"P": 1, "Q": 1, "R": 1}, "ABCD", shared_caps=[cap])
    auction.close(A=bid(P=1, R=1), B=bid(Q=1), C=bid(P=1), D=bid(Q=1, R=1))
    # D is taken out by hand, because its withdrawals would otherwise fill Q and R.
    auction.state.positions["D"] = Position(0, 0)
    # A's move to Q is undone by the cap, so B's to R is denied, so A's from R is denied.
    auction.close(A=bid(P=(0, 1, "99.90"), Q=1), B=bid(R=1))
    assert auction.holds("A") == "P 1 retained 99.90, R 1 denied 100.00"
    assert auction.holds("B") == "Q 1 denied 100.00"


def test_a_cutback_comes_before_rollbacks():
    auction = Auction(ROLLBACK, {"P": 6}, "AB")
    auction.close(A=bid(P=4), B=bid(P=4))
    summary = auction.close(Cutback({"P": 4}), A=bid(P=2), B=bid(P=2))
    assert (auction.holds("A"), auction.holds("B")) == ("P 2", "P 2")
    assert summary.removed_tranches == {"P": 2}


def test_a_cutback_frees_what_is_over_a_product_cap_and_takes_what_is_over_the_segment_cap():
    auction = Auction("bgs-ciep-2010", {"P": 6, "Q": 6}, "AB")
    summary = auction.close(Cutback({"P": 3, "Q": 5}), A=bid(P=6, Q=3), B=bid(P=4))
    assert summary.next_market.product_caps == {"P": 3, "Q": 5}
    assert summary.next_market.load_cap == 8
    assert (auction.holds("A"), auction.holds("B")) == ("P 3, Q 3, free 2", "P 3, free 1")


def test_the_segment_cap_takes_from_the_fullest_product_and_may_leave_it_short():
    auction = Auction(UNCAPPED, {"Q": 4, "P": 4}, "AB")
    summary = auction.close(Cutback({}, load_cap=4), A=bid(P=4, Q=3), B=bid(P=1, Q=1))
    assert auction.holds("A") == "Q 2, P 2"
    assert summary.short_products == ("Q", "P")


@pytest.mark.parametrize(("reservation", "winners"), [("99.99", {}), ("100.00", {"A": 2})])
def test_a_price_above_the_reservation_price_is_awarded_to_nobody(reservation, winners):
    auction = Auction(ROLLBACK, {"P": 3}, "A", product={"reservation_price": reservation})
    award = auction.close(A=bid(P=2)).awards["P"]
    assert (award.winners, award.reservation_met) == (winners, bool(winners))
    assert award.unfilled == 3 - sum(winners.values())


def test_a_product_that_nobody_holds_is_unfilled_at_its_going_price():
    award = Auction(UNCAPPED, {"P": 3}, "A").close().awards["P"]
    assert (award.price, award.winners, award.unfilled) == (Decimal("100.00"), {}, 3)


def test_a_bidder_without_eligibility_has_an_outcome_but_no_default_bid():
    auction = Auction(UNCAPPED, {"P": 1}, "AB")
    auction.close(A=bid(P=3))
    assert auction.result.outcomes["B"].default_bid
    auction.close(A=bid(P=3))
    outcome = auction.result.outcomes["B"]
    assert (outcome.bid, outcome.default_bid, outcome.events) == (None, False, ())


def test_strangers_and_rounds_after_the_close_are_refused():
    auction = Auction(UNCAPPED, {"P": 1}, "A")
    with pytest.raises(RuleError, match="not a registered bidder") as refused:
        auction.close(Z=bid(P=1))
    assert (refused.value.code, refused.value.bidder) == ("invalid_value", "Z")
    auction.close(A=bid(P=1))
    with pytest.raises(RuleError, match="closed in round 1") as refused:
        auction.close(A=bid(P=1))
    assert (refused.value.code, refused.value.round) == ("invalid_value", 2)


def test_a_fault_in_the_engine_stops_the_round_instead_of_awarding(monkeypatch):
    auction = Auction(UNCAPPED, {"P": 3}, "AB")
    auction.close(A=bid(P=2), B=bid(P=2))
    monkeypatch.setattr(closing, "fill_targets", lambda ledger: None)
    with pytest.raises(InvariantError, match="stays filled"):
        auction.close(A=bid(P=2))
