"""The course of a segment, boiled down to what charts, screens and the closing report need."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from apps.engine import BidderOutcome, EventKind, RoundResult, RoundSummary, SegmentTerms

_DIRECTIONS = {
    EventKind.WITHDRAWN: "withdrew from",
    EventKind.SWITCHED_OUT: "switched out of",
    EventKind.SWITCHED_IN: "switched into",
}


class Exit(NamedTuple):
    product: str
    tranches: int
    price: Decimal


class Step(NamedTuple):
    """One bidder in one round. A default bid is nobody's choice, so it has no move and no exit."""

    #: What is left for the next round.
    eligibility: int
    offered: int = 0
    default_bid: bool = False
    #: The products that it reduced and increased, in words, without the quantities.
    move: str = ""
    exits: tuple[Exit, ...] = ()
    #: Those on which it chose to bid any tranche.
    products: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Stage:
    #: Without its draws, which can hold thousands of tickets.
    summary: RoundSummary
    draws: int
    steps: dict[str, Step]


@dataclass(frozen=True)
class Course:
    name: str
    terms: SegmentTerms
    stages: list[Stage]

    @property
    def unit(self) -> str:
        return self.terms.rulebook.price_unit


def stage_of(result: RoundResult) -> Stage:
    steps = {code: _step(outcome) for code, outcome in result.outcomes.items()}
    return Stage(replace(result.summary, draws=()), len(result.summary.draws), steps)


def _step(outcome: BidderOutcome) -> Step:
    eligibility = outcome.position.eligibility
    offered = sum(outcome.bid.tranches.values()) if outcome.bid else 0
    if outcome.bid is None or outcome.default_bid:
        return Step(eligibility, offered, outcome.default_bid)
    moves = {f"{_DIRECTIONS[e.kind]} {e.product}" for e in outcome.events if e.kind in _DIRECTIONS}
    exits = tuple(
        Exit(product, withdrawal.tranches, withdrawal.exit_price)
        for product, withdrawal in outcome.bid.withdrawals.items()
        if withdrawal.tranches and withdrawal.exit_price
    )
    products = tuple(code for code, count in outcome.bid.tranches.items() if count)
    move = ", ".join(sorted(moves, reverse=True))
    return Step(eligibility, offered, False, move, exits, products)
