"""What only the manager, and a regulator from whom nothing is withheld, may see."""

from collections import defaultdict
from dataclasses import dataclass
from uuid import UUID

from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.auctions.models.parties import UNCERTIFIED, is_bar
from apps.audit.chain import digest
from apps.audit.models import LogEntry
from apps.common import timing
from apps.engine import RoundResult
from apps.rounds import store, uptime
from apps.rounds.health import health
from apps.rounds.models import Discretion, PauseRequest, Phase, Result
from apps.rounds.selectors import clock_of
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


@dataclass(frozen=True)
class FullResult:
    segment: store.FrozenSegment
    result: RoundResult
    published: bool
    discretion: Discretion | None
    bidder_names: dict[str, str]


def summary(state: live_state.LiveState) -> StaffView:
    auction, clock = state.auction, state.clock
    bids = auction.bids.filter(round=clock.round if clock else 0)
    confirmed = bids.order_by().values("bidder").distinct().count()
    expected = sum(
        any(segment.expects_bid(code) for segment in state.segments)
        for code in state.definition.bidder_ids
    )
    connected = _connected(auction)
    # Every change is logged, so the log's last hash stands for all of them.
    head = LogEntry.objects.filter(chain=auction.pk).values_list("hash", flat=True).last()
    held = bool(clock and clock.held)
    status = "Held for the manager" if held else ""
    if clock and clock.phase == Phase.BIDDING:
        status = f"{confirmed} of {expected} have bid"
    stamp = digest(f"{head}{sorted(connected.items())}")[:16]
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
    state, connected = live_state.load(viewer.auction, None), _connected(viewer.auction)
    if not state.segments:
        return []
    definition, round = state.definition, state.clock.round if state.clock else 0
    lines = []
    for code, key in definition.bidder_ids.items():
        asked = {kind: state.pauses.get((key, kind), []) for kind in PauseRequest.Kind}
        positions = [s.state.positions.get(code) for s in state.segments if not s.closed]
        lines.append(
            RosterLine(
                id=key,
                code=code,
                name=definition.bidder_names[code],
                connected=connected.get(key, []),
                eligibility=sum(position.eligibility for position in positions if position),
                must_bid=any(segment.expects_bid(code) for segment in state.segments),
                bid=state.standing.get(code),
                extensions_left=definition.extensions_allowed(code)
                - len(asked[PauseRequest.Kind.EXTENSION]),
                recesses_left=definition.pauses.recesses - len(asked[PauseRequest.Kind.RECESS]),
                requests=[kind.value for kind, rounds in asked.items() if round in rounds],
                barred=is_bar(state.barred.get(key, "")),
                awaits_certification=state.barred.get(key) == UNCERTIFIED,
                left_in_round=state.departures.get(key),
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


def _connected(auction: Auction) -> dict[UUID, list[str]]:
    online, names = uptime.connected_seats(timing.now()), defaultdict(list)
    if online:
        seats = auction.seats.exclude(bidder=None).order_by("user__name")
        for seat, bidder, name in seats.values_list("pk", "bidder", "user__name"):
            if bidder and str(seat) in online:
                names[bidder].append(name)
    return dict(names)
