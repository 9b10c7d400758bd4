import random
from decimal import Decimal
from statistics import median

import pytest

from apps.engine import RULEBOOKS, EventKind, SegmentTerms, check_bid, close_round, open_segment
from apps.practice.strategies import Costs, Strategy, choose_bid, draw_costs
from tests.engine.random_auctions import random_cutback, random_terms

SEED = "ab" * 32


def new_jersey(number):
    rng = random.Random(number)
    products = [("PSE&G", 28, 13), ("JCP&L", 15, 7), ("ACE", 8, 3), ("RECO", 2, 2)]
    return SegmentTerms(
        code="rscp",
        rulebook="bgs-rscp-2020",
        load_cap=20,
        products=[
            {"code": code, "target": target, "load_cap": cap, "starting_price": "15.000"}
            for code, target, cap in products
        ],
        bidders={f"B{index}": rng.randint(3, 15) for index in range(21)},
    )


def play(terms, strategy, number=0, costs=None, cutbacks=False):
    rng, state, results = random.Random(number), open_segment(terms), []
    costs = costs or {code: draw_costs(str(number), code, state.market) for code in terms.bidders}
    while not state.memory.closed:
        assert len(results) < 400
        bids = {}
        for code, position in state.positions.items():
            bids[code] = choose_bid(strategy, costs[code], state.market, position, rng)
            assert check_bid(state.market, position, bids[code]) == []
        cutback = random_cutback(state.market, rng) if cutbacks and rng.random() < 0.1 else None
        results.append(close_round(terms, state, bids, SEED, cutback))
        state = results[-1].state
    return results


def one_product(costs):
    terms = SegmentTerms(
        code="main",
        rulebook="bgs-rscp-2020",
        load_cap=4,
        products=[{"code": "P", "target": 10, "starting_price": "15.000"}],
        bidders=dict.fromkeys(costs, 4),
    )
    return terms, {code: Costs({"P": Decimal(cost)}) for code, cost in costs.items()}


@pytest.mark.parametrize("strategy", Strategy)
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_robots_bid_legally_to_the_close(rulebook, strategy):
    for number in range(6):
        terms = random_terms(rulebook, random.Random(number), group_caps=True)
        assert play(terms, strategy, number, cutbacks=True)[-1].summary.closed


def test_new_jersey_is_filled_in_a_watchable_number_of_eventful_rounds():
    auctions = [play(new_jersey(number), Strategy.STRAIGHTFORWARD, number) for number in range(15)]
    assert 12 <= median(map(len, auctions)) <= 20
    for results in auctions:
        assert not any(award.unfilled for award in results[-1].summary.awards.values())
        kinds = {e.kind for r in results for outcome in r.outcomes.values() for e in outcome.events}
        assert {EventKind.SWITCHED_OUT, EventKind.WITHDRAWAL_RETAINED} <= kinds


def test_one_product_ends_at_the_marginal_robots_cost():
    terms, costs = one_product({"A": "11.000", "B": "12.000", "C": "12.345", "D": "13.000"})
    award = play(terms, Strategy.STRAIGHTFORWARD, costs=costs)[-1].summary.awards["P"]
    assert (award.price, award.winners) == (Decimal("12.345"), {"A": 4, "B": 4, "C": 2})


def test_withholding_raises_the_price():
    terms, costs = one_product({"A": "12.200", "B": "12.300", "C": "12.345", "D": "13.000"})
    award = play(terms, Strategy.WITHHOLDING, costs=costs)[-1].summary.awards["P"]
    assert award.price > Decimal("12.345")


def test_costs_depend_on_seed_and_bidder_alone():
    market = open_segment(new_jersey(0)).market
    assert draw_costs("s", "A", market) == draw_costs("s", "A", market)
    assert draw_costs("s", "B", market) != draw_costs("s", "A", market)
    assert draw_costs("t", "A", market) != draw_costs("s", "A", market)


def test_costs_cannot_drift_with_the_going_prices():
    later = play(new_jersey(0), Strategy.STRAIGHTFORWARD)[0].state.market
    with pytest.raises(ValueError, match="starting prices"):
        draw_costs("s", "A", later)
