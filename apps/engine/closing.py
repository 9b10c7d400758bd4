"""Opening a segment, and closing one of its rounds."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from .bids import Moves, default_bid, needs_priority, standing_tranches
from .checks import examine_bid
from .cutbacks import apply_cutback
from .errors import INVALID_VALUE, RuleError
from .exact import shown, with_places
from .filling import fill_targets
from .ledger import Account, Ledger
from .lottery import Lottery
from .outcomes import OutcomeBuilder, award_products, short_products, shortfalls_after_filling
from .pricing import price_products, regime_for
from .ranges import range_for
from .results import BidderOutcome, RoundResult, RoundSummary
from .state import Bid, Cutback, Market, Memory, Position, SegmentState, Withdrawal
from .terms import BidderCap, SegmentTerms
from .trimming import drop_unneeded, fit_product_caps, fit_segment_cap

SEED_PATTERN = re.compile(r"[0-9a-fA-F]{64}")


def open_segment(terms: SegmentTerms) -> SegmentState:
    rulebook, products = terms.rulebook, terms.products
    market = Market(
        round=1,
        mechanism=rulebook.mechanism,
        price_places=rulebook.price_places,
        prices={p.code: with_places(p.starting_price, rulebook.price_places) for p in products},
        previous_prices={},
        targets={p.code: p.target for p in products},
        product_caps={
            p.code: p.load_cap or rulebook.widest_cap(p.target, terms.load_cap) for p in products
        },
        load_cap=terms.load_cap,
        shared_caps=terms.shared_caps,
    )
    own_caps: dict[str, list[BidderCap]] = defaultdict(list)
    for cap in terms.bidder_caps:
        own_caps[cap.bidder].append(cap)
    positions = {
        bidder: Position(eligibility, eligibility, (), tuple(own_caps[bidder]))
        for bidder, eligibility in sorted(terms.bidders.items())
    }
    return SegmentState(market, positions, Memory())


def close_round(
    terms: SegmentTerms,
    state: SegmentState,
    bids: Mapping[str, Bid],
    seed: str,
    cutback: Cutback | None = None,
    next_prices: Mapping[str, Decimal] | None = None,
) -> RoundResult:
    """The result of a round. It changes no argument, so it also serves as a preview."""
    market = state.market
    if state.memory.closed:
        message = f"The segment closed in round {market.round - 1}."
        raise RuleError(INVALID_VALUE, message, terms.code, market.round)
    if not SEED_PATTERN.fullmatch(seed):
        raise RuleError(INVALID_VALUE, "The seed must be 64 hex digits.", terms.code, market.round)

    accounts = _open_accounts(terms, state, bids)
    limits = market if cutback is None else apply_cutback(terms, market, cutback)
    for bidder, own in cutback.bidders.items() if cutback else ():
        if bidder in accounts:
            accounts[bidder].own_caps = own
    ledger = Ledger(market, limits, accounts, Lottery(seed, terms.code, market.round))
    fill_targets(ledger)
    shortfalls = shortfalls_after_filling(ledger, state.positions)
    fit_product_caps(ledger)
    drop_unneeded(ledger)
    if cutback is not None:
        fit_segment_cap(ledger)

    builder = OutcomeBuilder(ledger)
    outcomes = {
        bidder: builder.outcome(accounts[bidder])
        if bidder in accounts
        else BidderOutcome(None, False, state.positions[bidder])
        for bidder in sorted(state.positions)
    }
    short = short_products(ledger, shortfalls, cutback)
    summary = _summarise(terms, state, ledger, outcomes, cutback, short, next_prices or {})
    return RoundResult(summary, outcomes)


def _open_accounts(
    terms: SegmentTerms, state: SegmentState, bids: Mapping[str, Bid]
) -> dict[str, Account]:
    market = state.market
    if strangers := bids.keys() - state.positions.keys():
        stranger = min(strangers)
        message = f"{shown(stranger)} is not a registered bidder."
        raise RuleError(INVALID_VALUE, message, terms.code, market.round, stranger)
    accounts = {}
    for bidder in sorted(state.positions):
        position, bid = state.positions[bidder], bids.get(bidder)
        defaulted = bid is None and position.eligibility > 0
        if bid is None:
            if not position.active:
                continue
            if defaulted:
                bid = default_bid(market, position)
            else:
                bid = Bid(standing_tranches(market, position))
        refusals, moves = examine_bid(market, position, bid)
        if refusals or moves is None:
            message = " ".join(refusal.message for refusal in refusals)
            first = refusals[0]
            raise RuleError(first.code, message, terms.code, market.round, bidder, first.product)
        accounts[bidder] = Account(
            bidder, position, _as_counted(market, bid, moves), moves, defaulted
        )
    return accounts


def _as_counted(market: Market, bid: Bid, moves: Moves) -> Bid:
    """A legal bid with every product listed, and without the parts that the rules ignore."""
    tranches = bid.tranches
    if len(tranches) != len(market.products):
        tranches = dict.fromkeys(market.products, 0) | tranches
    elif not bid.withdrawals and not bid.priority:
        return bid
    withdrawals = {}
    if market.mechanism == "exit_price":
        for product in moves.reductions:
            entry = bid.withdrawals.get(product)
            if entry and entry.tranches and entry.exit_price:
                if not entry.exit_price.same_quantum(market.prices[product]):
                    price = with_places(entry.exit_price, market.price_places)
                    entry = Withdrawal(entry.tranches, price)
                withdrawals[product] = entry
    return Bid(tranches, withdrawals, tuple(bid.priority) if needs_priority(market, moves) else ())


def _summarise(
    terms: SegmentTerms,
    state: SegmentState,
    ledger: Ledger,
    outcomes: dict[str, BidderOutcome],
    cutback: Cutback | None,
    short: tuple[str, ...],
    overrides: Mapping[str, Decimal],
) -> RoundSummary:
    rulebook, memory, limits = terms.rulebook, state.memory, ledger.limits
    excess = sum(max(0, ledger.going[code] - target) for code, target in limits.targets.items())
    free = sum(account.free for account in ledger.accounts.values())
    total_supply = sum(outcome.position.eligibility for outcome in outcomes.values())
    measure = total_supply if rulebook.ranges.measure == "total_supply" else excess + free
    low, top = range_for(rulebook, limits.volume, measure)

    rounds_without_excess = 0 if excess else memory.rounds_without_excess + 1
    closed = excess + free == 0 or (
        terms.early_close is not None
        and rounds_without_excess >= terms.early_close.rounds
        and 100 * free <= Fraction(terms.early_close.free_percent) * limits.volume
    )
    regime = regime_for(rulebook, memory, limits.round, top)
    runs = memory.runs if regime == memory.regime else {}
    products, runs = price_products(terms, ledger, regime, top, runs, overrides, closed)
    first_top = top if memory.first_range_top is None else memory.first_range_top
    return RoundSummary(
        round=limits.round,
        products=products,
        total_excess_supply=excess + free,
        total_supply=total_supply,
        reported_range=(low, top),
        regime=regime,
        draws=ledger.lottery.draws(),
        cutback=cutback,
        removed_tranches={
            code: target - limits.targets[code]
            for code, target in state.market.targets.items()
            if target != limits.targets[code]
        },
        short_products=short,
        next_market=replace(
            limits,
            round=limits.round + 1,
            prices={code: result.next_price or result.price for code, result in products.items()},
            previous_prices=limits.prices,
        ),
        memory=Memory(regime, first_top, runs, rounds_without_excess, closed),
        awards=award_products(terms, ledger, outcomes) if closed else None,
    )
