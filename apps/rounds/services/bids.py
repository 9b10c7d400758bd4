"""Checking and confirming a bid."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from django.db.models import Q

from apps import engine
from apps.auctions import notify
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Bidder, Role
from apps.common.errors import Refused
from apps.common.mail import send_mail
from apps.rounds.models import Bid, Phase
from apps.rounds.services.clock import running
from apps.rounds.services.turn import Turn
from apps.rounds.store import LiveSegment

#: No letters that are mistaken for digits when read over the phone.
ID_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
LONGEST_KEY = 100
#: Later apps add what follows a bidder's confirmation, outside the auction's lock.
AFTER_CONFIRMING: list[Callable[[Viewer], None]] = []


@dataclass(frozen=True)
class Submission:
    round: int
    #: By segment code: one for each open segment in which the bidder has eligibility.
    bids: Mapping[str, engine.Bid]
    #: Sending the same submission again under the same key places no second bid.
    key: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    #: If given, the confirmation ID that the sender believes stands, or "" for none.
    replaces: str | None = None
    channel: Bid.Channel = Bid.Channel.WEB
    address: str = ""
    note: str = ""


class IllegalBid(Refused):
    """A bid that breaks the bidding rules: `refusals` has every broken rule, by segment code."""

    def __init__(self, refusals: Mapping[str, Sequence[engine.Refusal]]) -> None:
        every = [refusal for broken in refusals.values() for refusal in broken]
        super().__init__(every[0].code, " ".join(refusal.message for refusal in every))
        self.refusals = refusals


def check_bids(
    segments: Sequence[LiveSegment], bidder_code: str, bids: Mapping[str, engine.Bid]
) -> None:
    expected = {segment.code: segment for segment in segments if segment.expects_bid(bidder_code)}
    if not expected:
        raise Refused("no_eligibility", "You have no eligibility, so you cannot bid.")
    if bids.keys() != expected.keys():
        raise Refused("invalid_value", f"The bid must cover exactly: {', '.join(expected)}.")
    refusals = {
        code: engine.check_bid(
            segment.state.market, segment.state.positions[bidder_code], bids[code]
        )
        for code, segment in expected.items()
    }
    if any(refusals.values()):
        raise IllegalBid({code: broken for code, broken in refusals.items() if broken})


def confirm_bid(viewer: Viewer, submission: Submission) -> Bid:
    if not (viewer.role == Role.BIDDER and viewer.seat and viewer.seat.can_bid):
        raise Refused("not_allowed", "Your access lets you watch, but not bid.")
    bid = _confirm(viewer, viewer.bidder, submission)
    for follow in AFTER_CONFIRMING:
        follow(viewer)
    return bid


def confirm_backup_bid(viewer: Viewer, bidder: Bidder, submission: Submission) -> Bid:
    """The manager enters a bid that came by phone or fax."""
    if not viewer.is_manager or bidder.auction_id != viewer.auction.pk:
        raise Refused("not_allowed", "Only the auction's manager can enter a backup bid.")
    if submission.channel != Bid.Channel.BACKUP or not submission.note.strip():
        raise Refused("invalid_value", "Say who gave the backup bid, and how.")
    return _confirm(viewer, bidder, submission)


def log_refusal(viewer: Viewer, bidder: Bidder, round: int, reasons: Sequence[str]) -> None:
    """Record a bid that was turned back before it reached confirmation."""
    with locked(viewer.auction.pk, viewer.user) as change:
        change.log(
            "bid.refused", bidder=bidder.code, round=round, step="review", message=" ".join(reasons)
        )


def _confirm(viewer: Viewer, bidder: Bidder, submission: Submission) -> Bid:
    if not 0 < len(submission.key) <= LONGEST_KEY:
        raise Refused("invalid_value", f"An idempotency key has 1 to {LONGEST_KEY} characters.")
    content = {code: engine.bid_to_json(bid) for code, bid in submission.bids.items()}
    with running(viewer.auction.pk, viewer.user, watch=False) as turn:
        earlier = list(
            Bid.objects.filter(
                Q(round=submission.round) | Q(idempotency_key=submission.key), bidder=bidder
            )
        )
        repeat = next((bid for bid in earlier if bid.idempotency_key == submission.key), None)
        if repeat and (repeat.round, repeat.content) == (submission.round, content):
            return repeat
        standing = earlier[-1] if earlier else None
        try:
            if repeat:
                raise Refused("key_reused", "That idempotency key was used for a different bid.")
            _check_timing(turn, submission.round, standing)
            if bidder.barred_because:
                raise Refused("barred", bidder.barred_because)
            check_bids(turn.segments, bidder.code, submission.bids)
            if submission.replaces not in (None, standing.confirmation_id if standing else ""):
                raise Refused("bid_changed", f"Another bid came first. {what_stands(standing)}")
        except Refused as refusal:
            turn.log(
                "bid.refused",
                bidder=bidder.code,
                round=submission.round,
                step="confirm",
                code=refusal.code,
                message=refusal.message,
                segments=content,
            )
            raise
        bid = Bid.objects.create(
            auction=turn.auction,
            bidder=bidder,
            round=submission.round,
            sequence=len(earlier) + 1,
            content=content,
            confirmation_id=_new_confirmation_id(),
            idempotency_key=submission.key,
            confirmed_at=turn.now,
            author=viewer.user,
            channel=submission.channel,
            note=submission.note,
            address=submission.address,
        )
        _record(turn, bid)
        return bid


def what_stands(standing: Bid | None) -> str:
    if standing is None:
        return "You have no confirmed bid in that round."
    return f"Your bid {standing.confirmation_id} stands for round {standing.round}."


def _check_timing(turn: Turn, round: int, standing: Bid | None) -> None:
    clock, stands = turn.clock, what_stands(standing)
    if clock.phase == Phase.CANCELLED:
        raise Refused("cancelled", "The auction has been cancelled.")
    if round > clock.round or round < 1:
        raise Refused("wrong_round", f"Round {round} is not open for bidding.")
    if round < clock.round:
        raise Refused("wrong_round", f"This bid is for round {round}, which is over. {stands}")
    if clock.phase == Phase.BIDDING and clock.paused_at:
        raise Refused("time_out", f"Bids cannot be confirmed during a time-out. {stands}")
    if clock.phase != Phase.BIDDING or (clock.deadline and turn.now >= clock.deadline):
        raise Refused("too_late", f"The deadline of round {round} has passed. {stands}")


def _new_confirmation_id() -> str:
    return "-".join("".join(secrets.choice(ID_ALPHABET) for _ in range(4)) for _ in range(3))


def _record(turn: Turn, bid: Bid) -> None:
    turn.log(
        "bid.confirmed",
        bidder=bid.bidder.code,
        round=bid.round,
        sequence=bid.sequence,
        confirmation_id=bid.confirmation_id,
        segments=bid.content,
        channel=bid.channel,
        note=bid.note,
        address=bid.address,
    )
    notify.changed(turn.auction.pk, bid.bidder_id)
    if bid.channel == Bid.Channel.BACKUP:
        send_mail(
            bid.bidder.seats.filter(suspended_at=None).values_list("user__email", flat=True),
            f"{turn.auction.name}: a backup bid was entered for you",
            f"The auction manager entered a backup bid for your company, with the confirmation ID "
            f"{bid.confirmation_id}. Sign in to read its receipt, and call the manager at once if "
            "you did not give it.",
        )
