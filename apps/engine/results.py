"""What comes out of a round."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Literal, NamedTuple

from .state import Bid, Cutback, Market, Memory, Position, SegmentState

Purpose = Literal["deny", "retain", "outbid", "release", "switched", "undo"]


class EventKind(StrEnum):
    WITHDRAWN = "withdrawn"
    SWITCHED_OUT = "switched_out"
    SWITCHED_IN = "switched_in"
    FREE_ELIGIBILITY_BID = "free_eligibility_bid"
    FREE_ELIGIBILITY_LOST = "free_eligibility_lost"
    DEEMED_BID = "deemed_bid"
    WITHDRAWAL_RETAINED = "withdrawal_retained"
    SWITCH_DENIED = "switch_denied"
    ROLLED_BACK = "rolled_back"
    INCREASE_UNDONE = "increase_undone"
    UNDONE_BY_CAP = "undone_by_cap"
    RELEASED_BY_CAP = "released_by_cap"
    FREED_BY_CUTBACK = "freed_by_cutback"
    OUTBID = "outbid"
    RELEASED = "released"
    LOST_TO_CUTBACK = "lost_to_cutback"


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened to one bidder's tranches. It says nothing of any rival."""

    kind: EventKind
    product: str | None
    tranches: int
    price: Decimal | None = None


@dataclass(frozen=True, slots=True)
class BidderOutcome:
    bid: Bid | None  # as counted; None if the bidder had no eligibility
    default_bid: bool
    position: Position  # for the next round
    events: tuple[Event, ...] = ()


@dataclass(frozen=True, slots=True)
class ProductResult:
    price: Decimal
    target: int
    going: int
    excess_supply: int
    oversupply_ratio: Fraction | None = None
    ratio_denominator: int | None = None
    decrement: Fraction | None = None  # the formula's, even if it was overridden
    bumped: bool = False
    overridden: bool = False
    formula_price: Decimal | None = None  # None without excess supply, or if not above zero
    next_price: Decimal | None = None  # None once the segment has closed
    held: int = 0  # retained, denied and rolled-back tranches


class Ticket(NamedTuple):
    """A tuple, because a round can issue tens of thousands and a frozen class is slow to make."""

    bidder: str
    product: str
    k: int
    ticket: str
    drawn: bool


@dataclass(frozen=True, slots=True)
class Draw:
    """A lottery that chose among tranches, with its tickets lowest first."""

    product: str | None  # None for `switched` and `undo`, which span one bidder's products
    purpose: Purpose
    tickets: tuple[Ticket, ...]


@dataclass(frozen=True, slots=True)
class Award:
    price: Decimal
    winners: dict[str, int]
    unfilled: int
    reservation_met: bool = True


@dataclass(frozen=True, slots=True)
class RoundSummary:
    """The round as the manager and the regulator see it. Most of it is secret from bidders."""

    round: int
    products: dict[str, ProductResult]
    total_excess_supply: int
    total_supply: int
    reported_range: tuple[int, int]
    regime: int
    draws: tuple[Draw, ...]
    cutback: Cutback | None
    removed_tranches: dict[str, int]  # taken off each target by this round's cutback
    short_products: tuple[str, ...]  # left short by caps that were cut by hand
    next_market: Market
    memory: Memory
    awards: dict[str, Award] | None

    def __post_init__(self) -> None:
        # As in Market: storage may have reordered the keys.
        listed = self.next_market.products
        for name in ("products", "awards"):
            values = getattr(self, name)
            if values and tuple(values) != listed:
                object.__setattr__(self, name, {code: values[code] for code in listed})

    @property
    def closed(self) -> bool:
        return self.awards is not None


@dataclass(frozen=True, slots=True)
class RoundResult:
    summary: RoundSummary
    outcomes: dict[str, BidderOutcome]

    @property
    def state(self) -> SegmentState:
        positions = {bidder: outcome.position for bidder, outcome in self.outcomes.items()}
        return SegmentState(self.summary.next_market, positions, self.summary.memory)
