from collections import Counter
from hashlib import sha256

import pytest

from apps.engine import close_round

from .scenario import ROLLBACK, SEED, UNCAPPED, Auction, bid

TRIALS = 1_200


def share_of_endings(auction, bidder, **bids):
    """How often the bidder ends up holding each number of tranches of P, over many seeds."""
    endings = Counter()
    for number in range(TRIALS):
        result = close_round(auction.terms, auction.state, bids, f"{number:064x}")
        holdings = result.outcomes[bidder].position.holdings
        endings[sum(h.tranches for h in holdings if h.product == "P")] += 1
    return {count: times / TRIALS for count, times in endings.items()}


def close_to(odds):
    # Three standard errors; the seeds are fixed, so this cannot fail by chance.
    return pytest.approx(odds, abs=0.044)


@pytest.mark.parametrize(
    ("rulebook", "a", "b"),
    [
        (UNCAPPED, bid(Q=1), bid(Q=2)),
        (UNCAPPED, bid(P=(0, 1, "99.90")), bid(P=(0, 2, "99.90"))),
        (ROLLBACK, bid(Q=1), bid(Q=2)),
        (ROLLBACK, bid(), bid()),
    ],
)
def test_each_tranche_is_equally_likely_to_be_kept(rulebook, a, b):
    # As in New Jersey's Example 12: two of three are needed, and B has two of the three.
    auction = Auction(rulebook, {"P": 2, "Q": 9}, "AB")
    auction.close(A=bid(P=1), B=bid(P=2))
    assert share_of_endings(auction, "B", A=a, B=b) == close_to({1: 2 / 3, 2: 1 / 3})


@pytest.mark.parametrize(
    ("a", "b"),
    [(bid(R=1), bid(R=3)), (bid(P=(0, 1, "99.90")), bid(P=(0, 3, "99.90")))],
    ids=["outbid", "released"],
)
def test_each_held_tranche_is_equally_likely_to_go(a, b):
    auction = Auction(UNCAPPED, {"P": 4, "Q": 1, "R": 9}, "ABCD")
    auction.close(A=bid(P=1), B=bid(P=3), C=bid(Q=3), D=bid(P=1))
    auction.state.positions.pop("D")
    auction.close(A=a, B=b, C=bid(Q=3))
    odds = share_of_endings(auction, "A", A=bid(), B=bid(), C=bid(P=1, Q=2))
    assert odds == close_to({0: 1 / 4, 1: 3 / 4})


def test_a_draw_lists_checkable_tickets_lowest_first():
    auction = Auction(UNCAPPED, {"P": 2, "Q": 9}, "AB")
    auction.close(A=bid(P=1), B=bid(P=2))
    (draw,) = auction.close(A=bid(Q=1), B=bid(Q=2)).draws
    expected = sorted(
        (sha256(f"{SEED}|main|2|P|deny|{bidder}|{k}".encode()).hexdigest(), bidder, k)
        for bidder, k in [("A", 1), ("B", 1), ("B", 2)]
    )
    assert (draw.product, draw.purpose) == ("P", "deny")
    assert [(t.ticket, t.bidder, t.k) for t in draw.tickets] == expected
    assert [t.drawn for t in draw.tickets] == [True, True, False]


def test_there_is_no_draw_when_exit_prices_decide():
    auction = Auction(UNCAPPED, {"P": 2}, "AB")
    auction.close(A=bid(P=1), B=bid(P=2))
    assert auction.close(A=bid(P=(0, 1, "99.80")), B=bid(P=(0, 2, "99.90"))).draws == ()
