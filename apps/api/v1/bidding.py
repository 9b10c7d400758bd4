"""Checking and confirming bids, receipts, and requests for a pause."""

from dataclasses import dataclass
from decimal import Decimal

from django.http import Http404
from pydantic import BaseModel, Field

from apps import engine
from apps.api.models import Scope
from apps.api.operations import Call, operation
from apps.api.paging import Page, paged
from apps.api.selectors import still_live
from apps.api.v1.fields import MOST_ENTRIES, Body, ByCode, Code, Count, Line, Price, Round
from apps.api.v1.following import RoundQuery, State, bidder_named, state_of
from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Role
from apps.common.arrivals import arrived_at
from apps.common.errors import Refused
from apps.rounds import visibility
from apps.rounds.forms.bid import BidForm
from apps.rounds.models import Bid, PauseRequest
from apps.rounds.services import bids
from apps.rounds.services.pauses import request_pause

#: Up to this many confirmed bids in one round, a legal bid is never rate limited.
ORDINARY_BIDS_A_ROUND = 100


class NewWithdrawal(Body):
    tranches: Count
    exit_price: Price = Field(description="Above the going price, and at most the previous one.")


class SegmentBid(Body):
    tranches: ByCode[Count] = Field(
        description="By product; one left out is 0. With exit prices, the tranches at the going "
        "price, not counting denied switches. Under rollback, the whole holding."
    )
    withdrawals: ByCode[NewWithdrawal] = Field(
        {},
        description="By product, the reductions that you withdraw. The rest are switches. "
        "Rollback has none.",
    )
    priority: list[Code] = Field(
        [],
        max_length=MOST_ENTRIES,
        description="If you increase two or more products: those, the one to keep first.",
    )


class NewBid(Body):
    round: Round
    bids: ByCode[SegmentBid] = Field(
        description="By segment: one for each open segment in which you have eligibility.",
        examples=[{"main": {"tranches": {"North": 4, "South": 2}}}],
    )
    replaces: Line | None = Field(
        None,
        description='The confirmation ID that you believe stands, or "" for none. If given and '
        "wrong, the bid is refused, so that it cannot replace a colleague's unseen.",
    )


class BackupBid(NewBid):
    bidder: Code
    note: Line = Field(description="Who gave the bid, and how.")


class Once(BaseModel):
    key: str = Field(
        alias="Idempotency-Key",
        pattern=r"^[!-~]+$",
        max_length=bids.LONGEST_KEY,
        description="New for each bid, such as a UUID, and the same when you send it again.",
    )


class InRound(Body):
    round: Round


@dataclass(frozen=True)
class Review:
    """What a legal bid would mean, by segment, and the confirmed bid that it would replace."""

    round: int
    consequences: dict[str, list[engine.Consequence]]
    replaces: str


@operation("Bids", Role.BIDDER)
def check_bid(call: Call, body: NewBid) -> Review:
    """Check a bid without placing it.

    An illegal bid gets the error that confirming it would, with every rule that it breaks.
    """
    return _review(call.viewer, body)


def _is_ordinary(call: Call, body: NewBid, headers: Once) -> bool:
    own = call.viewer.bidder.bids
    if own.filter(idempotency_key=headers.key, round=body.round).exists():
        return True
    try:
        _review(call.viewer, body)
    except Refused:
        return False
    return own.filter(round=body.round).count() < ORDINARY_BIDS_A_ROUND


@operation("Bids", Role.BIDDER, scope=Scope.BID, status=201, never_limited=_is_ordinary)
def confirm_bid(call: Call, body: NewBid, headers: Once) -> visibility.Receipt:
    """Confirm a bid.

    It must reach us ahead of the deadline, and replaces your earlier bid in the round.

    If no answer comes, send the same request with the same `Idempotency-Key`. A bid that was
    already placed gets its first receipt again, even after the deadline.
    """
    bid = bids.confirm_bid(call.viewer, _submission(call, body, headers, Bid.Channel.API))
    return visible_receipt(call.viewer, bid.confirmation_id)


@operation("Running rounds", Role.MANAGER, scope=Scope.MANAGE, status=201)
def confirm_backup_bid(call: Call, body: BackupBid, headers: Once) -> visibility.Receipt:
    """Enter a bid that came by phone or fax. The bidder's people are told by mail."""
    submission = _submission(call, body, headers, Bid.Channel.BACKUP, body.note)
    bid = bids.confirm_backup_bid(call.viewer, bidder_named(call.viewer, body.bidder), submission)
    return visible_receipt(call.viewer, bid.confirmation_id)


@operation("Bids", Role.BIDDER, *STAFF)
def list_receipts(call: Call, query: RoundQuery) -> Page[visibility.Receipt]:
    """List confirmed bids, oldest first: a bidder's own, or for staff everyone's."""
    filters = {"round": query.round} if query.round else {}
    found = visibility.bid_receipts(call.viewer, **filters)
    found.sort(key=lambda bid: (bid.round, bid.confirmed_at, bid.bidder, bid.sequence))
    return paged(call, query, found)


@operation("Bids", Role.BIDDER, *STAFF)
def read_receipt(call: Call, confirmation_id: str) -> visibility.Receipt:
    """Read one confirmed bid."""
    return visible_receipt(call.viewer, confirmation_id)


@operation("Pauses", Role.BIDDER, scope=Scope.BID)
def request_extension(call: Call, body: InRound) -> State:
    """Ask for this bidding phase to be extended. Asking twice in a round is asking once."""
    request_pause(call.viewer, PauseRequest.Kind.EXTENSION, body.round)
    return state_of(call.viewer)


@operation("Pauses", Role.BIDDER, scope=Scope.BID)
def request_recess(call: Call, body: InRound) -> State:
    """Ask for a recess after this round, while `state.own.may_request_recess` is true."""
    request_pause(call.viewer, PauseRequest.Kind.RECESS, body.round)
    return state_of(call.viewer)


def visible_receipt(viewer: Viewer, confirmation_id: str) -> visibility.Receipt:
    for receipt in visibility.bid_receipts(viewer, confirmation_id=confirmation_id):
        return receipt
    raise Http404


def _review(viewer: Viewer, body: NewBid) -> Review:
    """Judged from the bidder's own view, so it takes no lock and can give nothing away."""
    live = visibility.live_view(viewer)
    if not (live.own and live.own.must_bid and live.clock.round == body.round):
        raise Refused("wrong_round", f"Round {body.round} is not open to you for bidding.")
    form, proposed = BidForm(live), _engine_bids(viewer, body)
    if proposed.keys() != form.segments.keys():
        raise Refused("invalid_value", f"The bid must cover exactly: {', '.join(form.segments)}.")
    refusals = {
        code: broken
        for code, part in form.segments.items()
        if (broken := engine.check_bid(part.market, part.position, proposed[code]))
    }
    if refusals:
        raise bids.IllegalBid(refusals, live.catalogue)
    consequences = {
        code: engine.describe_bid(part.market, part.position, proposed[code], part.view.unit)
        for code, part in form.segments.items()
    }
    return Review(body.round, consequences, form.seen)


def _submission(
    call: Call, body: NewBid, headers: Once, channel: Bid.Channel, note: str = ""
) -> bids.Submission:
    return bids.Submission(
        round=body.round,
        bids=_engine_bids(call.viewer, body),
        key=headers.key,
        replaces=body.replaces,
        channel=channel,
        address=call.request.META.get("REMOTE_ADDR", ""),
        note=note,
        arrived_at=arrived_at(call.request),
        is_authorised=lambda: bool(still_live([str(call.token.pk)])),
    )


def _engine_bids(viewer: Viewer, body: NewBid) -> dict[str, engine.Bid]:
    rulebooks = {segment.code: segment.rulebook for segment in viewer.auction.segments.all()}
    found = {}
    for code, bid in body.bids.items():
        rulebook = rulebooks.get(code)
        withdrawn = {product: each for product, each in bid.withdrawals.items() if each.tranches}
        if withdrawn and rulebook and rulebook.mechanism == "rollback":
            # Passing over it would leave the bidder believing that its exit price holds.
            message = f"The segment {code} has no exit prices. Leave out its withdrawals."
            raise bids.IllegalBid(
                {code: [engine.Refusal("invalid_value", message, None, "withdrawal")]}
            )
        places = rulebook.price_places if rulebook else 0
        withdrawals = {
            product: engine.Withdrawal(each.tranches, _padded(each.exit_price, places))
            for product, each in withdrawn.items()
        }
        found[code] = engine.Bid(bid.tranches, withdrawals, tuple(bid.priority))
    return found


def _padded(price: Decimal, places: int) -> Decimal:
    """14.6 is stored as 14.600. A price with too many places is left for the rules to refuse."""
    padded = round(price, places)
    return padded if padded == price else price
