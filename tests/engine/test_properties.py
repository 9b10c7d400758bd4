"""What must hold in every round of every auction, over seeded random legal bids."""

import json
from collections import Counter
from copy import deepcopy
from dataclasses import replace
from functools import cache

import pytest
from pydantic import TypeAdapter

from apps.engine import (
    RULEBOOKS,
    Bid,
    EventKind,
    RoundResult,
    SegmentState,
    bid_to_json,
    check_bid,
    close_round,
    cutback_to_json,
    default_bid,
    describe_bid,
    describe_outcome,
    read_json,
    replay,
    terms_to_json,
)

from .random_auctions import play
from .reference import ReferenceRound

AUCTIONS = 40

every_rulebook = pytest.mark.parametrize("rulebook", RULEBOOKS)


@cache
def auctions(rulebook):
    return [list(play(rulebook, number, group_caps=number % 2)) for number in range(AUCTIONS)]


def rounds(rulebook):
    return [played for auction in auctions(rulebook) for played in auction]


def load(positions, products):
    return sum(h.tranches for p in positions for h in p.holdings if h.product in products)


def test_the_random_auctions_reach_every_event_and_every_draw():
    results = [played.result for rulebook in RULEBOOKS for played in rounds(rulebook)]
    events = {e.kind for r in results for outcome in r.outcomes.values() for e in outcome.events}
    # That one is too rare to count on; test_closing.py brings it about by hand.
    assert events >= set(EventKind) - {EventKind.UNDONE_BY_CAP}
    purposes = {draw.purpose for result in results for draw in result.summary.draws}
    assert purposes == {"deny", "retain", "outbid", "release", "switched", "undo"}
    assert any(result.summary.short_products for result in results)


@every_rulebook
def test_the_engine_agrees_with_the_tranche_by_tranche_procedure(rulebook):
    for played in rounds(rulebook):
        if played.terms.shared_caps:
            continue
        reference = ReferenceRound(played)
        for bidder, position in played.result.state.positions.items():
            held = Counter({(h.product, h.kind, h.price): h.tranches for h in position.holdings})
            assert (position.free_eligibility, held) == reference.position(bidder)


@every_rulebook
def test_eligibility_never_rises_and_is_accounted_for(rulebook):
    for played in rounds(rulebook):
        for bidder, outcome in played.result.outcomes.items():
            after = outcome.position
            assert after.eligibility <= played.state.positions[bidder].eligibility
            counted = sum(h.tranches for h in after.holdings if h.kind != "retained")
            assert after.eligibility == counted + after.free_eligibility


@pytest.mark.parametrize("rulebook", [name for name in RULEBOOKS if "duquesne" not in name])
def test_only_withdrawing_and_not_bidding_cost_eligibility(rulebook):
    losses = (EventKind.WITHDRAWN, EventKind.FREE_ELIGIBILITY_LOST)
    for played in rounds(rulebook):
        for bidder, outcome in {} if played.cutback else played.result.outcomes.items():
            lost = played.state.positions[bidder].eligibility - outcome.position.eligibility
            assert lost == sum(e.tranches for e in outcome.events if e.kind in losses)


@every_rulebook
def test_a_filled_product_stays_filled_unless_caps_are_cut_by_hand(rulebook):
    for played in rounds(rulebook):
        before, after = played.state, played.result.state
        short = tuple(
            product
            for product, target in after.market.targets.items()
            if load(after.positions.values(), [product])
            < min(target, load(before.positions.values(), [product]))
        )
        assert set(short) <= set(played.result.summary.short_products)
        assert not played.result.summary.short_products or played.cutback.load_cap


@every_rulebook
def test_caps_hold_even_counting_retained_withdrawals(rulebook):
    for played in rounds(rulebook):
        market = played.result.state.market
        for bidder, position in played.result.state.positions.items():
            assert load([position], market.products) + position.free_eligibility <= market.load_cap
            for product, cap in market.product_caps.items():
                assert load([position], [product]) <= cap
            own = [cap for cap in played.terms.bidder_caps if cap.bidder == bidder]
            for cap in [*played.terms.shared_caps, *own]:
                assert load([position], cap.products) <= cap.load_cap


@every_rulebook
def test_a_price_falls_exactly_when_there_is_excess_supply(rulebook):
    for played in rounds(rulebook):
        summary = played.result.summary
        for product, result in summary.products.items():
            assert summary.next_market.ticked(product) == (result.excess_supply > 0)
            assert not result.excess_supply or (result.oversupply_ratio > 0 and not result.held)


@every_rulebook
def test_no_winner_is_paid_less_than_it_bid(rulebook):
    for auction in auctions(rulebook):
        last = auction[-1].result
        for product, award in last.summary.awards.items():
            assert (
                sum(award.winners.values()) + award.unfilled == last.state.market.targets[product]
            )
        for position in last.state.positions.values():
            assert all(h.price <= last.summary.awards[h.product].price for h in position.holdings)


@every_rulebook
def test_the_order_of_bidders_and_of_a_bids_products_is_irrelevant(rulebook):
    def backwards(mapping):
        return dict(reversed(mapping.items()))

    for played in rounds(rulebook):
        state = replace(played.state, positions=backwards(played.state.positions))
        bids = {
            bidder: Bid(backwards(bid.tranches), backwards(bid.withdrawals), bid.priority)
            for bidder, bid in backwards(played.bids).items()
        }
        assert close_round(played.terms, state, bids, played.seed, played.cutback) == played.result


@every_rulebook
def test_closing_a_round_changes_none_of_its_arguments(rulebook):
    for played in rounds(rulebook)[:25]:
        state, bids = deepcopy((played.state, played.bids))
        close_round(played.terms, state, bids, played.seed, played.cutback)
        assert (state, bids) == (played.state, played.bids)


@every_rulebook
def test_stored_results_survive_a_database_that_reorders_keys(rulebook):
    def stored(kind, value):
        adapter = TypeAdapter(kind)
        text = json.dumps(adapter.dump_python(value, mode="json"), sort_keys=True)
        return adapter.validate_json(text)

    for played in rounds(rulebook)[:20]:
        state = stored(SegmentState, played.state)
        listed = [product.code for product in played.terms.products]
        assert list(state.market.prices) == list(state.market.targets) == listed
        result = close_round(played.terms, state, played.bids, played.seed, played.cutback)
        assert result == played.result == stored(RoundResult, result)
        assert list(stored(RoundResult, result).summary.products) == listed


@every_rulebook
def test_an_exported_auction_replays_to_the_same_results(rulebook):
    for auction in auctions(rulebook)[:10]:
        segment = terms_to_json(auction[0].terms)
        segment["rounds"] = [
            {
                "bids": {bidder: bid_to_json(bid) for bidder, bid in played.bids.items()},
                "cutback": played.cutback and cutback_to_json(played.cutback),
            }
            for played in auction
        ]
        text = json.dumps({"format": 1, "seed": auction[0].seed, "segments": [segment]})
        results = replay(read_json(text.encode())).results["main"]
        assert results == [played.result for played in auction]


@every_rulebook
def test_default_bids_are_legal_and_everything_can_be_put_in_words(rulebook):
    for played in rounds(rulebook):
        market = played.state.market
        for bidder, position in played.state.positions.items():
            assert check_bid(market, position, default_bid(market, position)) == []
            sentences = describe_outcome(played.result.outcomes[bidder], "$/MWh")
            if bid := played.bids.get(bidder):
                assert sentences
                sentences += [c.text for c in describe_bid(market, position, bid, "$/MWh")]
            text = " ".join(sentences)
            assert "None" not in text
            assert not any(code in text for code in played.state.positions)
