"""The auctions that are measured, made and steered through the product's own services.

Import this only once Django is set up, and call it outside the event loop's thread.
"""

import secrets
from dataclasses import dataclass
from decimal import Decimal

from apps import engine
from apps.accounts.models import Organisation
from apps.accounts.services import create_user
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.freezing import freeze
from apps.auctions.services.parties import grant_seat, register_bidder
from apps.rounds.models import Clock, Phase
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid
from benchmarks.live.wire import Failure
from benchmarks.stack import sign_in

RULEBOOK, SEGMENT = "bgs-rscp-2020", "main"
PRODUCTS = ("North", "East", "South", "West")
#: A phase that lasts until the benchmark ends it.
UNTIL_ENDED = 3600


@dataclass(frozen=True)
class Trader:
    viewer: Viewer
    cookies: dict[str, str]
    #: The same in every round, so every price falls and the auction never closes.
    tranches: dict[str, int]

    @property
    def code(self) -> str:
        return self.viewer.bidder.code

    def form(self, round: int) -> dict[str, object]:
        """The bid page's form, filled in."""
        counts = {f"tranches-0-{row}": count for row, count in enumerate(self.tranches.values())}
        return {"csrfmiddlewaretoken": self.cookies["csrftoken"], "round": round, **counts}


@dataclass(frozen=True)
class Sale:
    auction: Auction
    manager: Viewer
    traders: list[Trader]

    def path(self, page: str) -> str:
        return f"/a/{self.auction.slug}/{page}"

    def clock(self) -> Clock:
        clock = Clock.objects.get(auction=self.auction)
        if clock.paused_at or clock.fault:
            raise Failure(f"The auction stopped: {clock.pause_reason or clock.fault}")
        return clock

    def open(self) -> None:
        manager.open_auction(self.manager)

    def end(self, phase: Phase) -> None:
        manager.hurry(self.manager, self.clock().round, phase)

    def cancel(self) -> None:
        """So that the timer has nothing of this auction to look at during the next measurement."""
        manager.cancel_auction(self.manager, "The measurement is over.")

    def bid_for_all(self, round: int) -> None:
        for trader in self.traders:
            confirm_bid(trader.viewer, Submission(round, {SEGMENT: engine.Bid(trader.tranches)}))


def build(size: int, bidding: int, calculating: int, reporting: int) -> Sale:
    """A mock auction that is ready to open, with phases of these lengths in seconds."""
    auction = Auction.objects.create(
        name=f"Benchmark of {size:,}",
        slug=f"bench-{secrets.token_hex(4)}",
        kind=Auction.Kind.MOCK,
        milliseconds_per_minute=70,  # an extension lasts about a second
    )
    auction.paces.create(
        from_round=1,
        bidding_seconds=bidding,
        calculating_seconds=calculating,
        reporting_seconds=reporting,
    )
    segment = auction.segments.create(
        code=SEGMENT,
        name="Fixed price",
        order=0,
        family=RULEBOOK,
        rulebook_data=engine.RULEBOOKS[RULEBOOK].model_dump(mode="json"),
        load_cap=12,
    )
    for order, code in enumerate(PRODUCTS):
        # A price high enough to fall for 150 rounds.
        segment.products.create(
            code=code, order=order, target=size, load_cap=3, starting_price=Decimal("150.000")
        )
    traders = []
    with locked(auction.pk, None) as change:
        boss = _seat(change, "manager", Role.MANAGER)
        for number in range(size):
            tranches = {code: 1 + (number + row) % 3 for row, code in enumerate(PRODUCTS)}
            company = Organisation.objects.create(name=f"Supplier {number}")
            register_bidder(change, company, {segment: sum(tranches.values())}, code=f"B{number}")
            viewer = _seat(change, f"trader-{number}", Role.BIDDER, company)
            traders.append(Trader(viewer, sign_in(viewer.user), tranches))
        freeze(change)
    return Sale(change.auction, boss, traders)


def _seat(change: Change, name: str, role: Role, company: Organisation | None = None) -> Viewer:
    email = f"{name}@{change.auction.slug}.example"
    user = create_user(email, name, is_site_manager=role == Role.MANAGER)
    return Viewer.of(grant_seat(change, user, role, company))
