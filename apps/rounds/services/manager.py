"""The manager's running of the clock. Callers admit only managers."""

from datetime import timedelta
from math import ceil

from apps.auctions import notify
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction
from apps.auctions.readiness import length_problems
from apps.auctions.schedule import Lengths
from apps.auctions.services.amending import announce_fills
from apps.auctions.services.messages import announce
from apps.common.errors import Refused
from apps.common.templatetags.figures import duration
from apps.rounds import holds, opening
from apps.rounds.models import Clock, Phase, Result
from apps.rounds.selectors import clock_of
from apps.rounds.services import authority, phases
from apps.rounds.services.clock import STEPS, acting, catch_up
from apps.rounds.services.turn import Turn

LONGEST_PAUSE = timedelta(days=7)
LONGEST_PHASE = timedelta(hours=24)


def open_auction(viewer: Viewer, *, hold_for_approval: bool = False, reason: str = "") -> None:
    """Start round 1 now, or at the first block of the schedule. `reason` is for an early start."""
    with locked(viewer.auction.pk, viewer.user) as change:
        authority.require_unchanged(viewer)
        auction = change.auction
        if auction.status == Auction.Status.DRAFT:
            raise Refused("not_ready", "Freeze the auction's terms before opening it.")
        if auction.status != Auction.Status.READY:
            raise Refused("wrong_status", "The auction has already been opened or cancelled.")
        announce_fills(change)
        auction.status = Auction.Status.RUNNING
        auction.save(update_fields=["status"])
        clock = Clock.objects.create(auction=auction, hold_for_approval=hold_for_approval)
        turn = Turn(auction, change.now, viewer.user, clock)
        clock.recess_seconds = ceil(_shortest_recess(turn).total_seconds())
        turn.log("auction.opened", seed_hash=auction.seed_hash, hold=hold_for_approval)
        if early := opening.too_early(auction, turn.now):
            turn.log("auction.opened_early", against=" ".join(early), reason=reason or "None given")
        phases.start_round(turn)
        turn.save_for_everyone()


def set_hold(viewer: Viewer, hold: bool) -> None:
    """Hold each round's result for approval, or publish it on the timer."""
    with acting(viewer) as turn:
        _require_live(turn)
        turn.clock.hold_for_approval = hold
        turn.log("hold.changed", round=turn.clock.round, hold=hold)
        turn.save_for_staff()
        catch_up(turn)


def approve(viewer: Viewer, round: int, *, seen: str | None = None) -> None:
    """Release a held result. `seen` is the `draft_stamp` of what the manager was looking at."""
    with acting(viewer) as turn:
        require_calculating(turn, round)
        if turn.clock.fault:
            raise Refused("no_result", turn.clock.fault)
        require_seen(turn, seen)
        if holds.awaits_ruling(turn.auction, turn.clock):
            raise Refused("unruled_bid", holds.UNRULED_BID)
        turn.clock.approved = True
        turn.log("round.approved", round=round)
        turn.save_for_staff()
        catch_up(turn)


def draft_stamp(auction: Auction) -> str:
    drafts = Result.objects.filter(segment__auction=auction, published_at=None)
    return "".join(sorted(digest[:16] for digest in drafts.values_list("digest", flat=True)))


def call_time_out(viewer: Viewer, expected: timedelta, reason: str = "") -> None:
    require_within(expected, timedelta(seconds=1), LONGEST_PAUSE, "A time-out")
    with acting(viewer) as turn:
        _require_live(turn)
        clock = turn.clock
        if clock.paused_at:
            raise Refused("time_out", "A time-out is already under way.")
        clock.paused_at, clock.pause_expected_end = turn.now, turn.now + expected
        clock.pause_reason, clock.paused_by_outage = reason, False
        turn.log(
            "time_out.called", round=clock.round, expected_end=turn.now + expected, reason=reason
        )
        turn.save_for_everyone()


def lengthen_time_out(viewer: Viewer, more: timedelta) -> None:
    require_within(more, timedelta(seconds=1), LONGEST_PAUSE, "The added time")
    with acting(viewer) as turn:
        clock = turn.clock
        if not clock.paused_at:
            raise Refused("no_time_out", "No time-out is under way.")
        clock.pause_expected_end = max(clock.pause_expected_end or turn.now, turn.now) + more
        turn.log("time_out.lengthened", round=clock.round, expected_end=clock.pause_expected_end)
        turn.save_for_everyone()


def end_time_out(
    viewer: Viewer, added: timedelta = timedelta(), *, seen: str | None = None
) -> None:
    """Resume with the time that was left, and any more that the manager adds.

    `seen` is the `time_out_stamp` of the time-out that the manager was looking at.
    """
    require_within(added, timedelta(), LONGEST_PHASE, "The added time")
    with acting(viewer) as turn:
        clock = turn.clock
        if not clock.paused_at:
            raise Refused("no_time_out", "No time-out is under way.")
        if seen not in (None, time_out_stamp(clock)):
            raise Refused("time_out", "The clock has been stopped again. Read why, first.")
        restart_clock(turn, added)
        turn.save_for_everyone()


def time_out_stamp(clock: Clock) -> str:
    return clock.paused_at.isoformat() if clock.paused_at else ""


def restart_clock(turn: Turn, added: timedelta = timedelta()) -> None:
    clock = turn.clock
    assert clock.paused_at
    stopped_for = turn.now - clock.paused_at
    if clock.phase == Phase.BREAK:
        # A break ends by the schedule, not after a length.
        clock.deadline = clock.deadline and max(clock.deadline, turn.now + added)
    elif clock.deadline:
        clock.deadline = max(clock.deadline + stopped_for, turn.now) + added
    if clock.recess_window_ends:
        clock.recess_window_ends += stopped_for
    if clock.watched_since:
        clock.watched_since = turn.now
    clock.resumed_at = turn.now
    clock.paused_at = clock.pause_expected_end = None
    clock.pause_reason, clock.paused_by_outage = "", False
    turn.log(
        "time_out.ended",
        round=clock.round,
        added_seconds=int(added.total_seconds()),
        deadline=clock.deadline,
    )


def set_recess_length(viewer: Viewer, length: timedelta) -> None:
    """For a recess that is under way, and for those to come."""
    with acting(viewer) as turn:
        _require_live(turn)
        require_within(length, _shortest_recess(turn), LONGEST_PHASE, "A recess")
        clock, seconds = turn.clock, ceil(length.total_seconds())
        if clock.phase == Phase.RECESS and clock.deadline:
            clock.deadline += timedelta(seconds=seconds - clock.recess_seconds)
        clock.recess_seconds = seconds
        turn.log("recess.length_set", round=clock.round, seconds=seconds)
        # Before a recess is called, a new version would hint that someone has asked for one.
        if clock.recess_called:
            turn.save_for_everyone()
        else:
            turn.save_for_staff()


def set_lengths(viewer: Viewer, lengths: Lengths) -> None:
    """Set the lengths of all phases that have not yet begun, in place of the planned ones."""
    for length in (lengths.bidding, lengths.calculating, lengths.reporting):
        require_within(length, timedelta(seconds=1), LONGEST_PHASE, "A phase")
    with acting(viewer) as turn:
        _require_live(turn)
        if problems := list(length_problems(turn.auction, lengths)):
            raise Refused("invalid_value", " ".join(problems))
        # Once calculating has begun, this round keeps its lengths: they make up the minimum gap.
        first = turn.clock.round + (turn.clock.phase != Phase.BIDDING)
        seconds = {
            "bidding_seconds": ceil(lengths.bidding.total_seconds()),
            "calculating_seconds": ceil(lengths.calculating.total_seconds()),
            "reporting_seconds": ceil(lengths.reporting.total_seconds()),
        }
        turn.auction.paces.filter(from_round__gte=first).delete()
        turn.auction.paces.create(from_round=first, **seconds)
        turn.log("lengths.changed", from_round=first, **seconds)
        _replan(turn)


def follow_schedule(change: Change) -> None:
    if clock := clock_of(change.auction):
        _replan(Turn(change.auction, change.now, change.actor, clock))


def _replan(turn: Turn) -> None:
    """After blocks or lengths changed: open pages redraw, and a break ends when they now say."""
    if turn.clock.phase == Phase.BREAK:
        turn.clock.deadline = turn.now
        catch_up(turn)
    turn.save_for_everyone()


def hurry(viewer: Viewer, round: int, phase: Phase) -> None:
    """End this phase now, with no extension. A real auction's phases always run their length."""
    with acting(viewer) as turn:
        clock = turn.clock
        if turn.auction.kind == Auction.Kind.REAL:
            raise Refused("not_allowed", "A phase of a real auction cannot be cut short.")
        if (clock.round, clock.phase) != (round, phase) or phase not in STEPS:
            return
        if clock.paused_at or clock.held or phase == Phase.BREAK:
            raise Refused("not_allowed", "The clock is stopped, so the phase cannot be ended.")
        turn.log("phase.hurried", round=round, phase=phase)
        clock.deadline = turn.now
        if clock.recess_window_ends:
            clock.recess_window_ends = turn.now
        if phase == Phase.BIDDING:
            phases.close_bidding(turn)
            turn.save_for_everyone()
        catch_up(turn)


def cancel_auction(viewer: Viewer, reason: str) -> None:
    if not reason.strip():
        raise Refused("invalid_value", "Give the reason for cancelling.")
    with locked(viewer.auction.pk, viewer.user) as change:
        authority.require_unchanged(viewer)
        auction = change.auction
        if auction.ended_at:
            raise Refused("wrong_status", "The auction has already ended.")
        if clock := clock_of(auction):
            turn = Turn(auction, change.now, viewer.user, clock)
            phases.finish(turn, Phase.CANCELLED)
            turn.save_for_everyone()
        else:
            auction.status, auction.ended_at = Auction.Status.CANCELLED, change.now
            auction.save(update_fields=["status", "ended_at"])
            notify.changed(auction.pk)
        change.log("auction.cancelled", reason=reason)
        announce(change, f"The auction is cancelled. {reason}")


def require_calculating(turn: Turn, round: int) -> None:
    if (turn.clock.round, turn.clock.phase) != (round, Phase.CALCULATING):
        raise Refused("wrong_phase", f"Round {round} is not in its calculating phase.")


def require_seen(turn: Turn, seen: str | None) -> None:
    if seen not in (None, draft_stamp(turn.auction)):
        raise Refused("result_changed", "The result has changed. Look at it again.")


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise Refused("invalid_value", "Give a reason. The regulator will read it.")
    return reason


def _require_live(turn: Turn) -> None:
    if turn.clock.phase not in STEPS:
        raise Refused("wrong_status", "The auction has ended.")


def _shortest_recess(turn: Turn) -> timedelta:
    return turn.auction.minutes(turn.definition.pauses.recess_minutes)


def require_within(value: timedelta, least: timedelta, most: timedelta, what: str) -> None:
    if not least <= value <= most:
        raise Refused(
            "invalid_value",
            f"{what} must last from {duration(least.total_seconds())} to "
            f"{duration(most.total_seconds())}.",
        )
