from apps.engine import describe_bid, describe_outcome

from .scenario import ROLLBACK, UNCAPPED, Auction, bid


def review(auction, proposed):
    """The serious consequences of A's bid, and the others, each as one text."""
    state = auction.state
    consequences = describe_bid(state.market, state.positions["A"], proposed, "$/MWh")
    return [" ".join(c.text for c in consequences if c.serious is flag) for flag in (True, False)]


def report(auction, bidder):
    return " ".join(describe_outcome(auction.result.outcomes[bidder], "$/MWh"))


def second_round(rulebook=UNCAPPED):
    auction = Auction(rulebook, {"P": 4, "Q": 2, "R": 9}, "AB")
    auction.close(prices={"P": "95.00", "Q": "95.00"}, A=bid(P=4, Q=2), B=bid(P=1, Q=2))
    return auction


def test_an_unchanged_bid_has_nothing_serious_in_it():
    serious, other = review(second_round(), bid(P=4, Q=2))
    assert not serious
    assert "stays at 6 tranches" in other


def test_unbid_initial_eligibility_is_serious():
    serious, _ = review(Auction(UNCAPPED, {"P": 4}, "A"), bid(P=4))
    assert "6 tranches of your initial eligibility unbid" in serious


def test_a_withdrawal_is_serious_and_a_switch_may_be_denied():
    serious, other = review(second_round(), bid(P=(1, 1, "97.5"), Q=3, R=1, priority="QR"))
    assert "withdraw 1 tranche from P at an exit price of 97.50 $/MWh" in serious
    assert "falls from 6 to 5 tranches" in serious
    assert "switch 2 tranches out of P" in other
    assert "stays on P at 100.00 $/MWh" in other
    assert "undone from R, then Q" in other


def test_a_denied_switch_is_reported_and_adding_to_it_is_serious():
    auction = second_round()
    auction.close(A=bid(P=2, Q=2, R=2), B=bid(P=1, Q=2))
    assert "switch of 1 tranche out of P was denied" in report(auction, "A")
    assert "1 tranche that you added to R was undone" in report(auction, "A")
    assert report(auction, "B") == "Your bid stands as you made it."
    serious, _ = review(auction, bid(P=3, Q=1, R=1))
    assert "deemed bid at the going price of 95.00 $/MWh, in place of 100.00 $/MWh" in serious


def test_a_rollback_is_foretold_and_reported():
    auction = second_round(ROLLBACK)
    serious, other = review(auction, bid())
    assert "all your eligibility" in serious
    assert "may be rolled back" in other
    auction.close(B=bid(P=1, Q=2))
    assert report(auction, "A").startswith("You had no confirmed bid")
    assert "3 tranches were rolled back to P at 100.00 $/MWh" in report(auction, "A")
    assert "exit price" not in report(auction, "A")
