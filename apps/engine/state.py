"""What goes into a round: the public market, each bidder's private position, and decisions."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from .rulebook import Mechanism
from .terms import BidderCap, SharedCap


@dataclass(frozen=True, slots=True)
class Withdrawal:
    tranches: int
    exit_price: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Bid:
    """`tranches` leaves out denied switches, but includes rolled-back tranches."""

    tranches: dict[str, int]
    withdrawals: dict[str, Withdrawal] = field(default_factory=dict)
    priority: tuple[str, ...] = ()  # the products increased, highest priority first


@dataclass(frozen=True, slots=True)
class OwnCaps:
    """One bidder's part of the caps after a cutback. Its rivals are not told."""

    product_caps: dict[str, int] = field(default_factory=dict)
    load_cap: int | None = None


@dataclass(frozen=True, slots=True)
class Cutback:
    """New targets, and any caps cut by hand. A product that is left out keeps its target."""

    targets: dict[str, int]
    product_caps: dict[str, int] = field(default_factory=dict)
    load_cap: int | None = None
    bidders: dict[str, OwnCaps] = field(default_factory=dict)


class HoldingKind(StrEnum):
    GOING = "going"
    RETAINED = "retained"
    DENIED = "denied"
    ROLLED_BACK = "rolled_back"


@dataclass(frozen=True, slots=True)
class Holding:
    """Tranches that bind a bidder, at the price at which they were bid or withdrawn."""

    product: str
    kind: HoldingKind
    tranches: int
    price: Decimal
    from_default_bid: bool = False  # such retained withdrawals are released first


@dataclass(frozen=True, slots=True)
class Position:
    """Everything that is private to one bidder when a round opens."""

    eligibility: int
    free_eligibility: int
    holdings: tuple[Holding, ...] = ()
    caps: tuple[BidderCap, ...] = ()

    def tranches(self, kind: HoldingKind) -> dict[str, int]:
        return {held.product: held.tranches for held in self.holdings if held.kind == kind}

    def own_cap(self, product: str, common: int) -> int:
        """The lesser of the cap common to all bidders and its own on this product alone."""
        return min([common, *(cap.load_cap for cap in self.caps if cap.products == (product,))])

    @property
    def active(self) -> bool:
        """Whether the bidder can still win anything in this segment."""
        return bool(self.eligibility or self.holdings)


@dataclass(frozen=True, slots=True)
class Market:
    """What every bidder may know when a round opens, and nothing else."""

    round: int
    mechanism: Mechanism
    price_places: int
    prices: dict[str, Decimal]
    previous_prices: dict[str, Decimal]
    targets: dict[str, int]
    product_caps: dict[str, int]
    load_cap: int
    shared_caps: tuple[SharedCap, ...] = ()
    products: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # PostgreSQL's jsonb reorders keys and the listed order breaks ties, so it is also kept
        # as a list, from which the dictionaries get their order back.
        if not self.products:
            object.__setattr__(self, "products", tuple(self.prices))
        for name in ("prices", "previous_prices", "targets", "product_caps"):
            values = getattr(self, name)
            if values and tuple(values) != self.products:
                object.__setattr__(self, name, {code: values[code] for code in self.products})

    def ticked(self, product: str) -> bool:
        """Whether the product's price fell into this round."""
        return self.round > 1 and self.prices[product] < self.previous_prices[product]

    @property
    def volume(self) -> int:
        return sum(self.targets.values())


@dataclass(frozen=True, slots=True)
class Memory:
    """What pricing and closing carry from round to round. Bidders never see it."""

    regime: int = 1
    first_range_top: int | None = None
    # By product, its last three decrements in an unbroken run: L for lowest, B for bumped up.
    runs: dict[str, str] = field(default_factory=dict)
    rounds_without_excess: int = 0
    closed: bool = False


@dataclass(frozen=True, slots=True)
class SegmentState:
    market: Market
    positions: dict[str, Position]
    memory: Memory
