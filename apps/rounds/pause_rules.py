"""When a bidder may ask for a pause. The services and the bidder's screen both ask here."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.db.models import IntegerField

from apps.auctions.models import Auction
from apps.common.compiled import Compiled, Slot
from apps.engine.exact import count_of
from apps.rounds.models import Clock, Phase, Result
from apps.rounds.store import Definition, LiveSegment


def extension_obstacle(
    definition: Definition, clock: Clock, expects_bid: bool, left: int
) -> str | None:
    if clock.phase != Phase.BIDDING:
        return "An extension can be requested only during a bidding phase."
    if clock.reopened:
        return "Bidding that has been reopened is not extended."
    if clock.extended:
        return "This bidding phase has already been extended."
    if clock.round == 1 and definition.pauses.extend_round_one:
        return "Round 1 is extended for everyone, at no charge."
    if not expects_bid:
        return "Only a bidder with eligibility can request an extension."
    if left <= 0:
        return "You have no extension left."
    return None


def recess_obstacle(
    clock: Clock,
    segments: Sequence[LiveSegment],
    previous_tops: Mapping[str, int],
    bidder_code: str,
    left: int,
) -> str | None:
    if left <= 0:
        return "You have no recess left."
    if clock.phase != Phase.CALCULATING and clock.recess_window_ends is None:
        return "A recess can be requested only in the calculating phase or early in reporting."
    rules = [
        (segment.frozen.terms.rulebook.pauses, previous_tops.get(segment.code))
        for segment in segments
        if not segment.closed and bidder_code in segment.frozen.terms.bidders
    ]
    rules = [(rule, top) for rule, top in rules if rule.recesses]
    if not rules:
        return "You are in no open segment that allows a recess."
    if any(
        clock.round >= rule.recess_from_round and top is not None and top <= rule.recess_range_top
        for rule, top in rules
    ):
        return None
    rule = rules[0][0]
    return (
        f"A recess can be requested from round {rule.recess_from_round}, once the previous "
        f"round's range tops at {count_of(rule.recess_range_top)} or fewer."
    )


_range_tops = Compiled(
    lambda: Result.objects.filter(
        segment__auction=Slot("auction"), round=Slot("round", IntegerField())
    ).values_list("segment__code", "range_top")
)


def previous_range_tops(clock: Clock) -> dict[str, int]:
    return dict(_range_tops(auction=clock.auction_id, round=clock.round - 1))


def recess_window(auction: Auction, reporting: timedelta) -> timedelta:
    """How far into a reporting phase a recess can still be requested."""
    return max(timedelta(), min(reporting / 2, reporting - auction.minutes(5)))
