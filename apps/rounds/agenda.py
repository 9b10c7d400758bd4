"""What the bidding puts on a home."""

from collections.abc import Iterator
from datetime import date

from apps.auctions.access import PARTICIPANTS, Viewer
from apps.auctions.homes import BIDDING, Matter, Step, counted, matter
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import known_status
from apps.qualification.selectors.process import calendar_of, local_day
from apps.rounds.selectors import clock_of, unread_messages
from apps.rounds.visibility import live_view

Status = Auction.Status
SCREENS = {
    Role.MANAGER: "rounds:console",
    Role.REGULATOR: "rounds:monitor",
    Role.OBSERVER: "rounds:watch",
    Role.BIDDER: "rounds:bid",
}


def steps(viewer: Viewer) -> Iterator[Step]:
    has_opened = viewer.auction.status not in (Status.DRAFT, Status.READY)
    if viewer.auction.status == Status.CANCELLED:
        has_opened = clock_of(viewer.auction) is not None
    yield Step(50, BIDDING, has_opened, _first_day(viewer))


def _first_day(viewer: Viewer) -> date | None:
    if calendar := calendar_of(viewer.auction):
        return calendar.auction_starts_on
    block = viewer.auction.blocks.first() if viewer.role in PARTICIPANTS else None
    return local_day(viewer.auction, block.starts_at) if block else None


def matters(viewer: Viewer) -> Iterator[Matter]:
    if viewer.role not in PARTICIPANTS:
        return
    status, screen = known_status(viewer), SCREENS[viewer.role]
    if viewer.is_manager and (unread := unread_messages(viewer.auction).count()):
        yield matter(viewer, f"Read {counted(unread, 'message')} from bidders", "rounds:messages")
    if status == Status.READY:
        text = "Open the auction" if viewer.is_manager else "The manager to open the auction"
        yield matter(viewer, text, screen, due=_first_day(viewer), mine=viewer.is_manager)
    elif status == Status.RUNNING:
        yield from _in_the_rounds(viewer, screen)


def _in_the_rounds(viewer: Viewer, screen: str) -> Iterator[Matter]:
    """From the live view alone, which stands still for a bidder that has left."""
    live = live_view(viewer)
    clock = live.clock
    if own := live.own:
        if own.owes_bid:
            text = f"Place your bid in round {clock.round}"
            yield matter(viewer, text, screen, due=clock.deadline, mine=own.can_bid)
    elif viewer.is_manager:
        held = live.staff and live.staff.held
        text = f"Round {clock.round} is held for you" if held else f"Run round {clock.round}"
        yield matter(viewer, text, screen)
    else:
        yield matter(viewer, f"The result of round {clock.round}", screen, mine=False)
