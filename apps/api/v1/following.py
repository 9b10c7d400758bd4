"""Following an auction: the state, the schedule, history and messages."""

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from pydantic import Field

from apps.api.models import Scope
from apps.api.operations import Call, operation
from apps.api.paging import Page, PageQuery, paged
from apps.api.selectors import scope_now
from apps.api.v1.fields import LAST_ROUND, Body, Code, Text
from apps.auctions import models
from apps.auctions.access import PARTICIPANTS, Viewer
from apps.auctions.models import Auction, Bidder, Role
from apps.auctions.schedule import PlannedRound
from apps.common import timing
from apps.common.errors import Refused
from apps.rounds import visibility
from apps.rounds.services import messages
from apps.rounds.visibility.history import PastRound


@dataclass(frozen=True)
class AuctionFacts:
    """`kind` tells a real auction from a mock one. `seed_hash` commits to the lottery's seed."""

    slug: str
    name: str
    kind: Auction.Kind
    time_zone: str
    seed_hash: str

    @classmethod
    def of(cls, auction: Auction) -> "AuctionFacts":
        kind = Auction.Kind(auction.kind)
        return cls(auction.slug, auction.name, kind, auction.time_zone, auction.seed_hash)


@dataclass(frozen=True)
class Identity:
    """`scope` is what the token can do now, which is never more than its holder can."""

    name: str
    person: str
    role: Role
    bidder: str | None
    scope: Scope
    expires_at: datetime
    auction: AuctionFacts


@dataclass(frozen=True)
class State:
    """`state` is what the websocket pushes. Deadlines are by `now`, the server's clock."""

    now: datetime
    auction: AuctionFacts
    state: visibility.LiveView


@dataclass(frozen=True)
class ReportedRound:
    segment: str
    unit: str
    range_measure: str
    result: PastRound


@dataclass(frozen=True)
class Message:
    """`bidder` is the other party to a private message, and null in an announcement."""

    id: UUID
    sent_at: datetime
    from_manager: bool
    bidder: str | None
    is_public: bool
    body: str


class RoundQuery(PageQuery):
    round: int | None = Field(None, ge=1, le=LAST_ROUND, description="Only this round.")


class NewMessage(Body):
    body: Text


class Announcement(NewMessage):
    is_public: bool = Field(False, description="Also show it on the public pages.")


class Reply(NewMessage):
    bidder: Code


def state_of(viewer: Viewer) -> State:
    # Read afresh, since the call may just have opened or ended the auction.
    viewer.auction.refresh_from_db()
    return State(timing.now(), AuctionFacts.of(viewer.auction), visibility.live_view(viewer))


def bidder_named(viewer: Viewer, code: str) -> Bidder:
    if bidder := viewer.auction.bidders.filter(code=code).first():
        return bidder
    raise Refused("invalid_value", f"No bidder has the code {code}.")


@operation("State", *PARTICIPANTS)
def read_token(call: Call) -> Identity:
    """Find out whose token this is, and for which auction."""
    token, viewer = call.token, call.viewer
    return Identity(
        token.name,
        viewer.user.name,
        viewer.role,
        viewer.bidder.code if viewer.bidder_id else None,
        scope_now(token),
        token.expires_at,
        AuctionFacts.of(viewer.auction),
    )


@operation("State", *PARTICIPANTS)
def read_state(call: Call) -> State:
    """Read the clock, the going prices and your own position.

    A field that your role may not know is null or empty. A bid is due while `state.own.must_bid`
    is true, and `state.own.bid` is the one that stands.
    """
    return state_of(call.viewer)


@operation("State", *PARTICIPANTS)
def list_coming_rounds(call: Call, query: PageQuery) -> Page[PlannedRound]:
    """List the planned times of the next rounds. Pauses move them."""
    return paged(
        call, query, visibility.coming_rounds(call.viewer, visibility.live_view(call.viewer))
    )


@operation("State", *PARTICIPANTS)
def list_history(call: Call, query: RoundQuery) -> Page[ReportedRound]:
    """List the reported rounds, oldest first, with one entry for each segment."""
    rounds = [
        ReportedRound(segment.code, segment.unit, segment.range_measure, past)
        for segment in visibility.history(call.viewer)
        for past in segment.rounds
        if query.round in (None, past.round)
    ]
    return paged(call, query, sorted(rounds, key=lambda entry: entry.result.round))


@operation("Messages", *PARTICIPANTS)
def list_messages(call: Call, query: PageQuery) -> Page[Message]:
    """List announcements and private messages, newest first."""
    found = visibility.visible_messages(call.viewer).order_by("-sent_at", "pk")
    return paged(call, query, found, _message)


@operation("Messages", Role.BIDDER, scope=Scope.BID, status=201)
def write_to_manager(call: Call, body: NewMessage) -> Message:
    """Write to the manager."""
    return _message(messages.send_message(call.viewer, body.body))


@operation("Messages", Role.MANAGER, scope=Scope.MANAGE, status=201)
def write_to_bidder(call: Call, body: Reply) -> Message:
    """Write to one bidder."""
    bidder = bidder_named(call.viewer, body.bidder)
    return _message(messages.send_message(call.viewer, body.body, to=bidder))


@operation("Messages", Role.MANAGER, scope=Scope.MANAGE, status=201)
def announce(call: Call, body: Announcement) -> Message:
    """Write to all participants."""
    return _message(messages.send_message(call.viewer, body.body, is_public=body.is_public))


def _message(row: models.Message) -> Message:
    bidder = row.bidder.code if row.bidder else None
    return Message(row.pk, row.sent_at, row.from_manager, bidder, row.is_public, row.body)
