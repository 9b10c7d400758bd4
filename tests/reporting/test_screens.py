"""Each screen with the behaviour planted, and without it."""

from decimal import Decimal

from apps import engine
from apps.auctions.models import Role
from apps.reporting import documents, screens
from apps.reporting.course import Course, stage_of
from tests.reporting.support import rows
from tests.support.play import ROUND_ONE

TWELVE = dict.fromkeys("ABCDEFGHIJKL", 10)


def course_of(bidders, exits=(), target=20):
    """One product. Each later round maps a bidder to the ending of a one-tranche exit price."""
    product = {"code": "P", "target": target, "starting_price": "15.000"}
    terms = engine.terms_from_json(
        {"code": "main", "rulebook": "bgs-rscp-2020", "load_cap": 20}
        | {"products": [product], "bidders": bidders}
    )
    state, held, stages = engine.open_segment(terms), dict(bidders), []
    for leaving in [{}, *exits]:
        bids = {code: engine.Bid({"P": count}) for code, count in held.items()}
        for code, ending in leaving.items():
            held[code] -= 1
            price = state.market.previous_prices["P"]
            if ending is not None:
                price = round(price, 1) - Decimal("0.2") + Decimal(ending) / 1000
            bids[code] = engine.Bid({"P": held[code]}, {"P": engine.Withdrawal(1, price)})
        result = engine.close_round(terms, state, bids, "0" * 64)
        state = result.state
        stages.append(stage_of(result))
    return Course("Main", terms, stages)


def named(findings):
    return [finding.bidders for finding in findings]


def test_a_bidder_without_whom_the_target_cannot_be_filled():
    (found,) = screens.pivotal_bidders(course_of({"A": 15, "B": 8, "C": 8}))
    assert found.bidders == ("A",)
    assert "needed 20 tranches. This bidder could offer 15, and all others together 16" in (
        found.evidence
    )


def test_no_bidder_is_pivotal_in_a_deep_market_even_as_it_closes():
    course = course_of(dict.fromkeys("ABCDEFGH", 4), [dict.fromkeys("ABCD")] * 3)
    assert course.stages[-1].summary.closed
    assert not named(screens.pivotal_bidders(course))


def test_a_pair_that_moves_in_step():
    pair = {"A": None, "B": None}
    (found,) = screens.pairs_in_step(course_of(TWELVE, [pair, {"C": None}, pair, {}, pair]))
    assert found.bidders == ("A", "B")
    assert "the same move in 3 of the 3 rounds" in found.evidence
    assert "round 4, withdrew from P" in found.evidence


def test_moving_with_the_crowd_or_only_sometimes_together_is_not_in_step():
    crowd, pair = dict.fromkeys("ABCDEF"), {"A": None, "B": None}
    assert not named(screens.pairs_in_step(course_of(TWELVE, [crowd] * 4)))
    sometimes = [pair, {"A": None}, pair, {"B": None}, pair]
    assert not named(screens.pairs_in_step(course_of(TWELVE, sometimes)))


def test_exit_prices_that_two_bidders_share():
    course = course_of(TWELVE, [{"A": 13, "B": 13, "C": 14}, {"A": 61, "B": 61, "C": 62}])
    (found,) = screens.exit_price_patterns(course)
    assert found.bidders == ("A", "B")
    assert "the same exit price in 2 rounds: round 2, P at 14.813 ¢/kWh" in found.evidence


def test_exit_prices_that_end_alike():
    (found,) = screens.exit_price_patterns(course_of(TWELVE, [{"A": 37}] * 3))
    assert found.bidders == ("A",)
    assert "3 of its 3 freely chosen exit prices end in the digits 37" in found.evidence


def test_round_figures_the_top_of_the_range_and_one_match_are_no_pattern():
    usual = {"A": 50, "B": None, "C": None}
    exits = [usual | {"D": 11, "E": 11}, usual | {"D": 23, "E": 42}, usual | {"D": 38}]
    assert not named(screens.exit_price_patterns(course_of(TWELVE, exits)))


def addresses_screen(game, **addresses):
    for code, address in addresses.items():
        for _ in range(2):
            game.bid(code, ROUND_ONE[code], address=address)
    report = documents.screens_report(game.play({}).viewer(Role.REGULATOR))
    return rows(report, "One network address used by two bidders")


def test_one_address_used_by_two_bidders(game):
    ((who, address, evidence),) = addresses_screen(
        game, A="192.0.2.1", B="192.0.2.2", C="192.0.2.1"
    )
    assert (who, address) == ("Supplier A (A), Supplier C (C)", "192.0.2.1")
    assert "A, 2 in round 1; C, 2 in round 1" in evidence


def test_an_address_each_or_none_is_not_shared(game):
    assert addresses_screen(game, A="192.0.2.1", B="", C="") == []
