"""What a viewer is shown. A field that the viewer may not know is None or empty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field, TypeAdapter

from apps import engine
from apps.auctions.models.parties import is_bar
from apps.auctions.naming import Catalogue


@dataclass(frozen=True, slots=True)
class TimeOut:
    expected_end: datetime | None
    reason: str
    #: What the phase will have left when the clock starts again.
    seconds_left: int | None


@dataclass(frozen=True, slots=True)
class ClockView:
    version: int
    round: int
    phase: str
    label: str
    deadline: datetime | None = None
    extended: bool = False
    recess_called: bool = False
    time_out: TimeOut | None = None

    @property
    def self_paced(self) -> bool:
        return self.phase == "bidding" and not self.deadline and not self.time_out


@dataclass(frozen=True, slots=True)
class ProductView:
    code: str
    name: str
    target: int
    load_cap: int
    price: Decimal
    previous_price: Decimal | None
    ticked: bool
    overridden: bool
    final_price: Decimal | None
    reservation_met: bool


@dataclass(frozen=True, slots=True)
class SegmentView:
    code: str
    name: str
    mechanism: engine.Mechanism
    unit: str
    #: The round that these prices are for.
    round: int
    closed: bool
    load_cap: int
    shared_caps: tuple[engine.SharedCap, ...]
    range_measure: str
    reported_round: int | None
    reported_range: tuple[int, int] | None
    products: list[ProductView]
    total_eligibility: int | None
    #: The same public facts in the engine's form, to check a bid against. It is not serialised.
    market: Annotated[engine.Market, Field(exclude=True)]


@dataclass(frozen=True, slots=True)
class Winning:
    product: str
    tranches: int
    price: Decimal


@dataclass(frozen=True, slots=True)
class OwnSegment:
    position: engine.Position
    #: What happened in the last reported round, and why.
    result: list[str]
    won: list[Winning]


@dataclass(frozen=True, slots=True)
class Receipt:
    confirmation_id: str
    bidder: str
    round: int
    sequence: int
    confirmed_at: datetime
    author: str
    channel: str
    note: str
    bids: dict[str, engine.Bid]
    #: By segment code, as `naming` has them. They are not serialised.
    qualifiers: Annotated[Mapping[str, str], Field(exclude=True)] = field(default_factory=dict)
    #: The manager set it aside when its bidder was barred.
    set_aside: Annotated[bool, Field(exclude=True)] = False

    @property
    def parts(self) -> list[tuple[str, engine.Bid]]:
        """Each segment's bid, after the segment's name if the auction has several."""
        return [(self.qualifiers.get(code, ""), bid) for code, bid in self.bids.items()]


@dataclass(frozen=True, slots=True)
class OwnView:
    code: str
    name: str
    can_bid: bool
    barred_because: str
    must_bid: bool
    #: The bid that stands in this round, until the round is reported.
    bid: Receipt | None
    #: One line on that, for the clock bar.
    status: str
    segments: dict[str, OwnSegment]
    extensions_left: int
    recesses_left: int
    extension_requested: bool
    recess_requested: bool
    may_request_extension: bool
    may_request_recess: bool
    left_in_round: int | None

    @property
    def is_barred(self) -> bool:
        return is_bar(self.barred_because)

    @property
    def owes_bid(self) -> bool:
        return self.must_bid and not (self.bid or self.is_barred)


@dataclass(frozen=True, slots=True)
class StaffView:
    bids_confirmed: int
    bids_expected: int
    connected: int
    held: bool
    timer_is_up: bool
    web_processes: int
    status: str
    #: Changes with anything that the console shows.
    stamp: str


@dataclass(frozen=True, slots=True)
class Notice:
    id: str
    sent_at: datetime
    body: str
    private: bool


@dataclass(frozen=True, slots=True)
class LiveView:
    clock: ClockView
    segments: list[SegmentView]
    own: OwnView | None
    staff: StaffView | None
    #: The newest announcement, and the newest private message to this viewer.
    notices: list[Notice]

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue.of((s.code, s.name, (p.code for p in s.products)) for s in self.segments)


LIVE_VIEW = TypeAdapter(LiveView)
