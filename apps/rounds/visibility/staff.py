"""What only the manager, and a regulator from whom nothing is withheld, may see."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from uuid import UUID

from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.auctions.models.parties import UNCERTIFIED, is_bar
from apps.audit.chain import digest
from apps.audit.models import LogEntry
from apps.common import timing
from apps.common.mail import ROBOT_DOMAIN
from apps.engine import RoundResult, RoundSummary
from apps.rounds import contacts, overrides, store
from apps.rounds.health import health
from apps.rounds.models import Contact, Discretion, PauseRequest, Phase, Result
from apps.rounds.selectors import COUNTED, clock_of, discretion_json, owing_a_bid, unread_messages
from apps.rounds.visibility import policy
from apps.rounds.visibility import state as live_state
from apps.rounds.visibility.shapes import Notice, Receipt, StaffView


@dataclass(frozen=True)
class RosterLine:
    id: UUID
    code: str
    name: str
    connected: list[str]
    eligibility: int
    must_bid: bool
    bid: Receipt | None
    extensions_left: int
    recesses_left: int
    #: The pauses that it has asked for in this round.
    requests: list[str]
    barred: bool
    left_in_round: int | None
    awaits_certification: bool = False
    #: By segment code, in each open segment that it is registered for.
    eligibility_by_segment: dict[str, int] = field(default_factory=dict)
    #: It may bid in this bidding phase, and has no bid that counts.
    owes_bid: bool = False
    #: How it is in contact now.
    contact: list[Contact.Way] = field(default_factory=list)
    #: Null while it is in contact, and if it has never been.
    last_heard: datetime | None = None
    #: A robot has a seat for it, and no person has been heard from.
    is_robot: bool = False


@dataclass(frozen=True)
class FullResult:
    segment: store.FrozenSegment
    result: RoundResult
    published: bool
    discretion: Discretion | None
    bidder_names: dict[str, str]

    @property
    def has_discretion(self) -> bool:
        return bool(discretion_json(self.discretion))

    @property
    def falls(self) -> dict[str, Fraction | None]:
        """By product, the share by which its price really falls, overridden or not."""
        return {code: overrides.fall(each) for code, each in self.result.summary.products.items()}


def summary(state: live_state.LiveState) -> StaffView:
    auction, clock = state.auction, state.clock
    bids = auction.bids.filter(COUNTED, round=clock.round if clock else 0)
    confirmed = bids.order_by().values("bidder").distinct().count()
    expected = sum(
        any(segment.expects_bid(code) for segment in state.segments)
        for code in state.definition.bidder_ids
    )
    connected = contacts.in_contact(auction.pk, timing.now())
    # Every change is logged, so the log's last hash stands for all of them.
    head = LogEntry.objects.filter(chain=auction.pk).values_list("hash", flat=True).last()
    held = bool(clock and clock.held)
    status = "Held for the manager" if held else ""
    if clock and clock.phase == Phase.BIDDING:
        status = f"{confirmed} of {expected} have bid"
    stamp = digest(f"{head}{sorted(connected.items())}{unread_messages(auction).count()}")[:16]
    parts = health(timing.now())
    return StaffView(
        confirmed, expected, len(connected), held, parts.timer, parts.web_processes, status, stamp
    )


def last_received(auction: Auction) -> Notice | None:
    message = auction.messages.filter(from_manager=False).first()
    return Notice(str(message.pk), message.sent_at, message.body, True) if message else None


def roster(viewer: Viewer) -> list[RosterLine]:
    if not policy.sees_everything(viewer):
        return []
    auction = viewer.auction
    state = live_state.load(auction, None)
    if not state.segments:
        return []
    definition, round = state.definition, state.clock.round if state.clock else 0
    connected, heard = (
        contacts.in_contact(auction.pk, timing.now()),
        contacts.last_heard(auction.pk),
    )
    bidding = state.clock and state.clock.phase == Phase.BIDDING
    owing = set(owing_a_bid(auction, state.clock)) if state.clock and bidding else set()
    robots = auction.seats.filter(user__email__endswith=ROBOT_DOMAIN, suspended_at=None)
    played_by_robots = set(robots.values_list("bidder", flat=True))
    lines = []
    for code, key in definition.bidder_ids.items():
        asked = {kind: state.pauses.get((key, kind), []) for kind in PauseRequest.Kind}
        eligibility = {
            segment.code: segment.state.positions[code].eligibility
            for segment in state.segments
            if not segment.closed and code in segment.state.positions
        }
        present = connected.get(key, [])
        lines.append(
            RosterLine(
                id=key,
                code=code,
                name=definition.bidder_names[code],
                connected=list(dict.fromkeys(each.person for each in present)),
                eligibility=sum(eligibility.values()),
                must_bid=any(segment.expects_bid(code) for segment in state.segments),
                bid=state.standing.get(code),
                extensions_left=definition.extensions_allowed(code)
                - len(asked[PauseRequest.Kind.EXTENSION]),
                recesses_left=definition.pauses.recesses - len(asked[PauseRequest.Kind.RECESS]),
                requests=[kind.value for kind, rounds in asked.items() if round in rounds],
                barred=is_bar(state.barred.get(key, "")),
                awaits_certification=state.barred.get(key) == UNCERTIFIED,
                left_in_round=state.departures.get(key),
                eligibility_by_segment=eligibility,
                owes_bid=code in owing,
                contact=[way for way in Contact.Way if any(each.way == way for each in present)],
                last_heard=None if present else heard.get(key),
                is_robot=key in played_by_robots and not (present or key in heard),
            )
        )
    return lines


def full_results(viewer: Viewer, round: int | None = None) -> list[FullResult]:
    """Each segment's result of a round, or its latest, including one not yet published."""
    if not policy.sees_everything(viewer):
        return []
    auction = viewer.auction
    definition = store.definition_of(auction, clock_of(auction))
    found = []
    for segment in definition.segments:
        rows = Result.objects.filter(segment=segment.id).defer("summary")
        if row := (rows if round is None else rows.filter(round=round)).last():
            try:
                result = store.load_result(row.pk)
            except Result.DoesNotExist:  # a draft that was replaced a moment ago
                return full_results(viewer, round)
            discretion = Discretion.objects.filter(segment=segment.id, round=row.round).first()
            published = row.published_at is not None
            found.append(
                FullResult(segment, result, published, discretion, definition.bidder_names)
            )
    return found


@dataclass(frozen=True)
class SegmentCourse:
    segment: store.FrozenSegment
    #: Each round so far, a draft included, with the bidders that could still win after it.
    rounds: list[tuple[RoundSummary, int]]


def courses(viewer: Viewer) -> list[SegmentCourse]:
    if not policy.sees_everything(viewer):
        return []
    auction = viewer.auction
    results = Result.objects.filter(segment__auction=auction)
    rows = list(results.values_list("segment", "summary", "inactive_bidders"))
    return [
        SegmentCourse(
            segment,
            [
                (store.SUMMARY.validate_json(summary), len(segment.terms.bidders) - len(inactive))
                for segment_id, summary, inactive in rows
                if segment_id == segment.id
            ],
        )
        for segment in store.definition_of(auction, clock_of(auction)).segments
    ]
