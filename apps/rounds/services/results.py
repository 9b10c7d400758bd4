"""Calculating a round's results, and publishing them."""

import logging
from decimal import Decimal

from django.db.models import Q

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.auctions.services.messages import announce
from apps.engine import (
    InvariantError,
    RoundResult,
    RuleError,
    bid_from_json,
    close_round,
    cutback_from_json,
)
from apps.rounds import store
from apps.rounds.models import Departure, Discretion, Result
from apps.rounds.selectors import discretion_json, standing_contents
from apps.rounds.services.turn import Turn

logger = logging.getLogger(__name__)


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
    faults = []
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
    turn.clock.fault = " ".join(faults)
    turn.clock.approved = False
    if faults:
        turn.log_clock("round.held", fault=turn.clock.fault)


def publish(turn: Turn) -> bool:
    """Show the drafts to bidders, and say whether every segment has now closed."""
    segments = {segment.id: segment for segment in turn.definition.segments}
    this_round_or_last = Q(round=turn.clock.round) | Q(closes_segment=True)
    latest = list(Result.objects.filter(this_round_or_last, segment__in=segments).defer("summary"))
    drafts = [result for result in latest if result.published_at is None]
    discretions = _discretions(turn)
    published = {}
    for draft in drafts:
        code = segments[draft.segment_id].code
        turn.clock.published[code] = str(draft.pk)
        published[code] = {"digest": draft.digest, **discretion_json(discretions.get(code))}
    Result.objects.filter(pk__in=[draft.pk for draft in drafts]).update(published_at=turn.now)
    turn.log_clock("round.published", segments=published)

    remain = {
        code
        for result in latest
        for code in segments[result.segment_id].terms.bidders.keys() - result.inactive_bidders
    }
    Departure.objects.bulk_create(
        (
            Departure(bidder_id=turn.definition.bidder_ids[code], round=turn.clock.round)
            for code in {code for result in latest for code in result.inactive_bidders} - remain
        ),
        ignore_conflicts=True,
    )
    for discretion in discretions.values():
        _announce_discretion(turn, segments[discretion.segment_id].name, discretion)
    return all(result.closes_segment for result in latest)


def _discretions(turn: Turn) -> dict[str, Discretion]:
    codes = {segment.id: segment.code for segment in turn.definition.segments}
    rows = Discretion.objects.filter(segment__in=codes, round=turn.clock.round)
    return {codes[row.segment_id]: row for row in rows}


def _announce_discretion(turn: Turn, segment_name: str, discretion: Discretion) -> None:
    notices = []
    if discretion.cutback:
        notices.append("cut back the volume. The revised targets and caps are on your screen")
    if discretion.next_prices:
        notices.append("overridden the decrement formula in setting the next prices")
    for notice in notices:
        announce(
            Change(turn.auction, turn.now, None),
            f"{segment_name}, round {discretion.round}: the auction manager has {notice}.",
            round=discretion.round,
        )
