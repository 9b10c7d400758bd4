"""The schedule: bidding blocks, which can be edited until the end, and paces."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta

from apps.auctions import notify
from apps.auctions.consistency import LATEST_YEAR, Fault, Invalid, count_faults, refuse
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Block, Pace
from apps.auctions.readiness import length_problems
from apps.auctions.schedule import Lengths
from apps.auctions.services.rows import logged
from apps.common.errors import Refused

#: Called, under the lock, after the schedule has changed. The clock's app adds itself here.
AFTER_SCHEDULE_CHANGE: list[Callable[[Change], None]] = []

MOST_BLOCKS = 400
MOST_PACES = 50
LONGEST_PHASE_SECONDS = 24 * 60 * 60
PHASES = ("bidding_seconds", "calculating_seconds", "reporting_seconds")


def save_blocks(change: Change, blocks: Sequence[Block], *, allow_past: bool = False) -> None:
    """Add or move blocks, all or none."""
    auction = change.auction
    _require_not_ended(auction)
    others = auction.blocks.exclude(pk__in=[block.pk for block in blocks])
    if others.count() + len(blocks) > MOST_BLOCKS:
        raise Refused("too_many", f"A schedule can have {MOST_BLOCKS} blocks at most.")
    for block in blocks:
        _require_not_history(change, block)
        if not all(2000 <= at.year <= LATEST_YEAR for at in (block.starts_at, block.ends_at)):
            raise Invalid([("starts_at", f"The year must be from 2000 to {LATEST_YEAR}.")])
        if block.ends_at <= block.starts_at:
            raise Invalid([("ends_at", "A block must end after it starts.")])
        span = describe_block(auction, block)
        if block.ends_at <= change.now and not allow_past:
            raise Invalid([("ends_at", f"The block of {span} is already over.")])
        clashes = auction.blocks.filter(starts_at__lt=block.ends_at, ends_at__gt=block.starts_at)
        if clash := clashes.exclude(pk=block.pk).first():
            rule = f"The block of {span} overlaps that of {describe_block(auction, clash)}."
            raise Invalid([("starts_at", rule)])
        block.auction = auction
        block.save()
        change.log("block.saved", block=block.pk, **logged(block))
    _tell_the_clock(change)


def remove_block(change: Change, block: Block) -> None:
    auction = change.auction
    _require_not_ended(auction)
    _require_not_history(change, block)
    if auction.status == Auction.Status.RUNNING and not auction.blocks.exclude(pk=block.pk):
        raise Refused(
            "not_allowed",
            "With no block at all, rounds would run at once and without a break. "
            "Move this block, or add another first.",
        )
    change.log("block.removed", block=block.pk, **logged(block))
    block.delete()
    _tell_the_clock(change)


def save_pace(change: Change, pace: Pace) -> None:
    auction = change.auction
    _require_unopened(auction)
    refuse(_pace_faults(auction, pace))
    if auction.segments.exists():
        lengths = Lengths(*(timedelta(seconds=getattr(pace, phase)) for phase in PHASES))
        refuse(
            ("reporting_seconds" if "reporting" in rule else "bidding_seconds", rule)
            for rule in length_problems(auction, lengths)
        )
    pace.auction = auction
    pace.save()
    change.log("pace.saved", **logged(pace))
    _tell_the_clock(change)


def remove_pace(change: Change, pace: Pace) -> None:
    _require_unopened(change.auction)
    if pace.from_round == 1:
        raise Refused("not_allowed", "Round 1 needs its phase lengths. Edit them instead.")
    change.log("pace.removed", **logged(pace))
    pace.delete()
    _tell_the_clock(change)


def describe_block(auction: Auction, block: Block) -> str:
    def local(moment: datetime) -> datetime:
        return moment.astimezone(auction.zone)

    starts, ends = local(block.starts_at), local(block.ends_at)
    return f"{starts.day} {starts:%b %Y, %H:%M %Z} to {ends:%H:%M %Z}"


def _pace_faults(auction: Auction, pace: Pace) -> Iterator[Fault]:
    yield from count_faults("from_round", "The round", pace.from_round)
    others = set(auction.paces.exclude(pk=pace.pk).values_list("from_round", flat=True))
    if pace.from_round in others:
        yield "from_round", f"Other lengths already start in round {pace.from_round}."
    elif 1 not in others | {pace.from_round}:
        yield "from_round", "The first lengths must start in round 1."
    elif len(others) >= MOST_PACES:
        yield "from_round", f"The lengths can change {MOST_PACES} times at most."
    for phase in PHASES:
        if not 1 <= getattr(pace, phase) <= LONGEST_PHASE_SECONDS:
            yield phase, "A phase lasts from 1 second to 24 hours."


def _require_not_ended(auction: Auction) -> None:
    if auction.ended_at:
        raise Refused("wrong_status", "The auction has ended, so its schedule cannot change.")


def _require_not_history(change: Change, block: Block) -> None:
    over = change.auction.blocks.filter(pk=block.pk, ends_at__lte=change.now)
    if change.auction.status == Auction.Status.RUNNING and over.exists():
        raise Refused("not_allowed", "That block is over, and stays on record.")


def _require_unopened(auction: Auction) -> None:
    _require_not_ended(auction)
    if auction.status == Auction.Status.RUNNING:
        raise Refused("wrong_status", "The auction is running: set the lengths on the console.")


def _tell_the_clock(change: Change) -> None:
    for follow in AFTER_SCHEDULE_CHANGE:
        follow(change)
    notify.changed(change.auction.pk)
