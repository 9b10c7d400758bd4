"""Calculating a round's results, and publishing them."""

import logging
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from django.db.models import IntegerField, Q

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.auctions.services.messages import announce
from apps.common.compiled import Compiled, CompiledRows, CompiledUpdate, Slot, Slots
from apps.engine import (
    InvariantError,
    RoundResult,
    RuleError,
    bid_from_json,
    close_round,
    cutback_from_json,
)
from apps.rounds import holds, store
from apps.rounds.models import Departure, Discretion, Result
from apps.rounds.selectors import discretion_json, standing_contents
from apps.rounds.services.turn import Turn

logger = logging.getLogger(__name__)

#: Called, under the lock, when a round's publication has been logged.
AFTER_PUBLISHING: list[Callable[[Turn], None]] = []

SEGMENTS, ROUND = Slots("segments"), Slot("round", IntegerField())
_latest = Compiled(
    lambda: Result.objects.filter(
        Q(round=ROUND) | Q(closes_segment=True), segment__in=SEGMENTS
    ).values_list("pk", "segment", "digest", "closes_segment", "inactive_bidders", "published_at")
)
_stamp = CompiledUpdate(lambda: Result.objects.filter(pk__in=Slots("keys")), ["published_at"])
_used = CompiledRows(
    Discretion, lambda: Discretion.objects.filter(segment__in=SEGMENTS, round=ROUND)
)


class Latest(NamedTuple):
    """A segment's result of this round, or the one that closed it."""

    pk: UUID
    segment_id: UUID
    digest: str
    closes_segment: bool
    inactive_bidders: list[str]
    published_at: datetime | None


def work_out(
    auction: Auction, segment: store.LiveSegment, discretion: Discretion | None
) -> RoundResult:
    """Ask the engine to close the segment's current round. This stores nothing."""
    contents = standing_contents(auction, segment.state.market.round)
    bids = {
        code: bid_from_json(content[segment.code])
        for code, content in contents.items()
        if segment.code in content
    }
    used = discretion_json(discretion)
    return close_round(
        segment.frozen.terms,
        segment.state,
        bids,
        auction.seed,
        cutback=cutback_from_json(used["cutback"]) if "cutback" in used else None,
        next_prices={code: Decimal(p) for code, p in used.get("next_prices", {}).items()} or None,
    )


def calculate(turn: Turn) -> None:
    """Store a draft result for each open segment. One that has none holds the round."""
    Result.objects.filter(segment__auction=turn.auction, published_at=None).delete()
    discretions = _discretions(turn)
    faults, drafts = [], {}
    for segment in turn.segments:
        if segment.closed:
            continue
        try:
            result = work_out(turn.auction, segment, discretions.get(segment.code))
        except RuleError as error:
            faults.append(f"{segment.frozen.name}: {error.message}")
        except InvariantError:
            logger.exception("The engine failed its own checks")
            faults.append(f"{segment.frozen.name}: the result failed the engine's own checks.")
        else:
            store.save_draft(segment.frozen.id, result)
            drafts[segment.code] = result
    turn.clock.fault = " ".join(faults)
    turn.clock.approved = False
    if faults:
        turn.log_clock("round.held", fault=turn.clock.fault)
    _hold(turn, " ".join(holds.reasons(turn.auction, turn.definition, drafts)))


def await_rulings(turn: Turn) -> bool:
    """Whether the drafts must wait for one. A bar can come at any time up to their publication."""
    unruled = holds.unruled_bids(turn.auction, turn.clock)
    if unruled and holds.awaits_ruling(turn.auction, turn.clock):
        turn.clock.approved = False
        _hold(turn, holds.UNRULED_BID)
        return True
    for bid in unruled:
        named = {"bidder": bid.bidder.code, "confirmation_id": bid.confirmation_id}
        turn.log_clock("bid.upheld", **named, reason="The manager made no ruling.")
    return False


def _hold(turn: Turn, reason: str) -> None:
    if reason not in ("", turn.clock.hold_reason):
        turn.log_clock("round.held_for_approval", reason=reason)
    turn.clock.hold_reason = reason


def publish(turn: Turn) -> bool:
    """Show the drafts to bidders, and say whether every segment has now closed."""
    segments = {segment.id: segment for segment in turn.definition.segments}
    latest = [Latest(*row) for row in _latest(segments=segments, round=turn.clock.round)]
    drafts = [result for result in latest if result.published_at is None]
    discretions = _discretions(turn)
    published = {}
    for draft in drafts:
        code = segments[draft.segment_id].code
        turn.clock.published[code] = str(draft.pk)
        published[code] = {"digest": draft.digest, **discretion_json(discretions.get(code))}
    _stamp(keys=[draft.pk for draft in drafts], published_at=turn.now)
    turn.log_clock("round.published", segments=published)

    _record_departures(turn, latest)
    _announce_discretion(turn, discretions)
    for follow in AFTER_PUBLISHING:
        follow(turn)
    return all(result.closes_segment for result in latest)


def _record_departures(turn: Turn, latest: list[Latest]) -> None:
    out_somewhere = {code for result in latest for code in result.inactive_bidders}
    entered = {segment.id: segment.terms.bidders for segment in turn.definition.segments}
    remain = {
        code
        for result in latest
        for code in entered[result.segment_id].keys() - result.inactive_bidders
    }
    if left := out_somewhere - remain:
        keys, round = turn.definition.bidder_ids, turn.clock.round
        Departure.objects.bulk_create(
            (Departure(bidder_id=keys[code], round=round) for code in left), ignore_conflicts=True
        )


def _discretions(turn: Turn) -> dict[str, Discretion]:
    codes = {segment.id: segment.code for segment in turn.definition.segments}
    rows = _used(segments=codes, round=turn.clock.round)
    return {codes[row.segment_id]: row for row in rows}


def _announce_discretion(turn: Turn, discretions: dict[str, Discretion]) -> None:
    """In one announcement, since a screen shows only the newest."""
    lines = [
        f"{segment.name}, round {used.round}: the auction manager has {_in_words(used)}."
        for segment in turn.definition.segments
        if (used := discretions.get(segment.code)) and discretion_json(used)
    ]
    if lines:
        announce(Change(turn.auction, turn.now, None), "\n".join(lines), round=turn.clock.round)


def _in_words(discretion: Discretion) -> str:
    acts = []
    if discretion.next_prices:
        acts.append("overridden the decrement formula in setting the next prices")
    if discretion.cutback:
        acts.append("cut back the volume. The revised targets and caps are on your screen")
    return ", and ".join(acts)
