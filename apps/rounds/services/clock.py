"""Bringing the clock up to date. The timer only wakes this; every write runs it first."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from uuid import UUID

from apps.accounts.models import User
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.common import timing
from apps.common.errors import Refused
from apps.rounds import outages, uptime
from apps.rounds.models import Clock, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import authority, phases
from apps.rounds.services.turn import Turn

logger = logging.getLogger(__name__)

STEPS = {
    Phase.BREAK: phases.start_round,
    Phase.BIDDING: phases.end_bidding,
    Phase.CALCULATING: phases.end_calculating,
    Phase.REPORTING: phases.end_reporting,
    Phase.RECESS: phases.start_round,
}
OUTAGE_REASON = "The system was unavailable during bidding. The time lost will be given back."
CUT_OFF_REASON = "Bidders lost contact with the system together. The time lost will be given back."
RESTORE_REASON = (
    "The system was restored from a backup taken at {}. Anything confirmed after that is not in "
    "it: compare your bids with your receipts, and tell the auction manager of any difference."
)
#: How often, and how far apart, a write waits for the web tier's report from beyond a deadline.
WAITS, WAIT_SECONDS = 80, 0.05
#: The same for the timer, whose next tick would otherwise be the next try.
TRIES_AT_DEADLINE, TRY_SECONDS = 4, 0.015


def tick(ahead: timedelta = timedelta()) -> None:
    """The timer's whole job, on both stacks. It stays for steps that fall due within `ahead`."""
    now, coming = timing.now(), []
    uptime.record_timer(now)
    for clock in Clock.objects.filter(paused_at=None, phase__in=list(STEPS)).exclude(deadline=None):
        if _is_due(clock, now) or uptime.verdict(clock, now).lost is not None:
            _try_to_advance(clock.auction_id)
        elif _is_due(clock, now + ahead):
            coming.append((_due_at(clock) or now, clock.auction_id))
    for due_at, auction_id in sorted(coming):
        time.sleep(max(0, (due_at - timing.now()).total_seconds()))
        for _ in range(TRIES_AT_DEADLINE):
            if _try_to_advance(auction_id):
                break
            time.sleep(TRY_SECONDS)


def _try_to_advance(auction_id: UUID) -> bool:
    try:
        return advance(auction_id)
    except Exception:
        # One auction's trouble must not stop the others' clocks.
        logger.exception("The clock of auction %s did not advance", auction_id)
        return True


def advance(auction_id: UUID) -> bool:
    """Take whatever steps are due. Calling it twice, late or after a missed call does no harm.

    False if it is worth trying again in a moment: see `catch_up`.
    """
    with locked(auction_id, None) as change:
        clock = clock_of(change.auction)
        return clock is None or catch_up(Turn(change.auction, change.now, None, clock))


def allow_for_queue(auction_id: UUID, asked_at: datetime) -> None:
    """Stop the clock for a bid that came in time and still waits, past the deadline."""
    with locked(auction_id, None) as change:
        if clock := clock_of(change.auction):
            _allow_for_wait(Turn(change.auction, change.now, None, clock), asked_at)


@contextmanager
def running(
    auction_id: UUID, actor: User | None, *, watch: bool = True, asked_at: datetime | None = None
) -> Iterator[Turn]:
    """An opened auction, locked and up to date. Check everything before changing anything.

    A refusal raised inside does not roll back: the clock's own steps, and the refusal's log entry,
    are committed before the caller sees it.
    """
    refusal = None
    for waits_left in range(WAITS, -1, -1):
        asked_at = asked_at or timing.now()
        with locked(auction_id, actor) as change:
            clock = clock_of(change.auction)
            if clock is None:
                raise Refused("not_open", "The auction has not been opened.")
            turn = Turn(change.auction, change.now, actor, clock)
            _allow_for_wait(turn, asked_at)
            if catch_up(turn, watch=watch) or not waits_left:
                try:
                    yield turn
                except Refused as raised:
                    refusal = raised
                break
        time.sleep(WAIT_SECONDS)
        asked_at = None
    if refusal:
        raise refusal


@contextmanager
def acting(viewer: Viewer) -> Iterator[Turn]:
    """As `running`, for a person who still has the rights that the request was admitted with."""
    with running(viewer.auction.pk, viewer.user) as turn:
        authority.require_unchanged(viewer)
        yield turn


def catch_up(turn: Turn, *, watch: bool = True) -> bool:
    """False if the bidding deadline has passed and it is too soon to know that we were up for it.

    Without `watch`, an outage is looked for only at the deadline: a bid that gets through is taken.
    """
    clock = turn.clock
    if clock.paused_at:
        return True
    if clock.phase == Phase.BIDDING and (watch or _is_due(clock, turn.now)):
        verdict = uptime.verdict(clock, turn.now)
        if verdict.undecided:
            return False
        if verdict.lost is not None:
            _stop_for_outage(turn, verdict.lost, cut_off=verdict.cut_off)
            return True
    if not _is_due(clock, turn.now):
        return True
    while _is_due(clock, turn.now):
        step = phases.shut_recess_window if clock.recess_window_ends else STEPS[Phase(clock.phase)]
        step(turn)
    turn.save_for_everyone()
    return True


def stop_after_restore(auction_id: UUID, taken_at: datetime) -> None:
    """Stop the clock where the backup found it, taking none of the steps that fell due since."""
    with locked(auction_id, None) as change:
        if not (clock := clock_of(change.auction)):
            return
        turn = Turn(change.auction, change.now, None, clock)
        local = taken_at.astimezone(turn.auction.zone)
        reason = RESTORE_REASON.format(f"{local:%H:%M:%S %Z on %d %B %Y}")
        turn.log_clock("auction.restored", taken_at=taken_at)
        if clock.phase == Phase.BIDDING and not clock.deadline:
            return  # Private practice has no time to lose, and no manager to end a time-out.
        if not clock.paused_at:
            # A phase may have begun between the reading of the time and the snapshot.
            clock.paused_at = max(taken_at, clock.watched_since or taken_at)
            turn.log_clock("time_out.called", reason=reason)
        if clock.phase == Phase.BIDDING and clock.deadline:
            clock.deadline = max(clock.deadline, clock.paused_at + turn.auction.minutes(1))
        clock.pause_reason, clock.pause_expected_end, clock.paused_by_outage = reason, None, False
        turn.save_for_everyone()


def _allow_for_wait(turn: Turn, asked_at: datetime) -> None:
    """A long queue, or a process that hangs with the lock, keeps bids out unnoticed."""
    clock = turn.clock
    bidding = clock.phase == Phase.BIDDING and not clock.paused_at
    if bidding and clock.deadline and outages.kept_waiting(asked_at, clock.deadline, turn.now):
        _stop_for_outage(turn, clock.deadline - asked_at)


def _due_at(clock: Clock) -> datetime | None:
    return clock.recess_window_ends or clock.deadline


def _is_due(clock: Clock, now: datetime) -> bool:
    due_at = _due_at(clock)
    return due_at is not None and due_at <= now and not clock.held


def _stop_for_outage(turn: Turn, lost: timedelta, *, cut_off: bool = False) -> None:
    clock = turn.clock
    assert clock.deadline
    clock.paused_at = min(turn.now, clock.deadline)
    # A few restored seconds would be too few to bid in.
    clock.deadline = max(clock.deadline + lost, clock.paused_at + turn.auction.minutes(1))
    clock.pause_reason = CUT_OFF_REASON if cut_off else OUTAGE_REASON
    clock.pause_expected_end, clock.paused_by_outage = None, True
    cause = {"cause": "bidders lost contact together"} if cut_off else {}
    turn.log_clock("time_out.outage", lost_milliseconds=lost // timedelta(milliseconds=1), **cause)
    turn.save_for_everyone()
