"""The steps from one phase to the next.

A phase starts when the step is taken, not when it was due, so a late tick shortens nobody's time.
"""

from collections.abc import Callable
from datetime import timedelta

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.auctions.selectors import lengths_of, schedule_of
from apps.qualification.services.starting import move_auction_start
from apps.rounds.models import PauseRequest, Phase
from apps.rounds.pause_rules import recess_window
from apps.rounds.selectors import owing_a_bid, pauses_used
from apps.rounds.services import results
from apps.rounds.services.turn import Turn

#: Asked at the deadline of an auction that is not real: should bidding stay open, off the clock?
KEEPS_BIDDING_OPEN: list[Callable[[Turn], bool]] = []


def start_round(turn: Turn) -> None:
    """Open the next round, or wait for the next block of the schedule."""
    clock, schedule = turn.clock, schedule_of(turn.auction)
    start = schedule.start_of(clock.round + 1, turn.now)
    clock.recess_called = False
    if start and not clock.round:
        move_auction_start(Change(turn.auction, turn.now, None), start)
    if start != turn.now:
        clock.phase, clock.deadline = Phase.BREAK, start
        turn.log_clock("break.started", until=start)
        return
    clock.round += 1
    clock.phase, clock.watched_since = Phase.BIDDING, turn.now
    clock.extended = clock.reopened = False
    clock.deadline = turn.now + schedule.lengths(clock.round).bidding
    turn.log_clock("round.opened", deadline=clock.deadline)


def end_bidding(turn: Turn) -> None:
    clock = turn.clock
    if turn.auction.kind != Auction.Kind.REAL and any(keep(turn) for keep in KEEPS_BIDDING_OPEN):
        clock.deadline = clock.watched_since = None
        turn.log_clock("deadline.lifted")
    elif not (clock.extended or clock.reopened) and _extension_is_due(turn):
        clock.extended = True
        clock.deadline = turn.now + turn.auction.minutes(turn.definition.pauses.extension_minutes)
        asked = _requests(turn, PauseRequest.Kind.EXTENSION)
        turn.log_clock(
            "bidding.extended",
            deadline=clock.deadline,
            asked=sorted(code for code, deemed in asked if not deemed),
            deemed=sorted(code for code, deemed in asked if deemed),
        )
    else:
        close_bidding(turn)


def close_bidding(turn: Turn) -> None:
    clock = turn.clock
    turn.log_clock("bidding.closed", deadline=clock.deadline)
    clock.phase, clock.watched_since = Phase.CALCULATING, None
    clock.deadline = turn.now + lengths_of(turn.auction, clock.round).calculating
    results.calculate(turn)


def end_calculating(turn: Turn) -> None:
    clock = turn.clock
    if results.await_rulings(turn):
        return
    clock.hold_reason = ""
    if results.publish(turn):
        finish(turn, Phase.CLOSED)
        turn.log_clock("auction.closed", seed=turn.auction.seed)
        return
    reporting = lengths_of(turn.auction, clock.round).reporting
    clock.phase, clock.deadline = Phase.REPORTING, turn.now + reporting
    clock.recess_window_ends = turn.now + recess_window(turn.auction, reporting)


def shut_recess_window(turn: Turn) -> None:
    turn.clock.recess_window_ends = None
    if asked := _requests(turn, PauseRequest.Kind.RECESS):
        turn.clock.recess_called = True
        turn.log_clock("recess.called", asked=sorted(code for code, _ in asked))


def end_reporting(turn: Turn) -> None:
    clock = turn.clock
    if not clock.recess_called:
        start_round(turn)
        return
    clock.phase = Phase.RECESS
    clock.deadline = turn.now + timedelta(seconds=clock.recess_seconds)
    turn.log_clock("recess.started", until=clock.deadline)


def finish(turn: Turn, phase: Phase) -> None:
    clock, auction = turn.clock, turn.auction
    clock.phase = phase
    clock.deadline = clock.recess_window_ends = clock.watched_since = clock.paused_at = None
    clock.recess_called = False
    auction.status, auction.ended_at = Auction.Status(phase.value), turn.now
    auction.save(update_fields=["status", "ended_at"])


def _requests(turn: Turn, kind: PauseRequest.Kind) -> list[tuple[str, bool]]:
    requests = turn.auction.pause_requests.filter(round=turn.clock.round, kind=kind)
    return list(requests.values_list("bidder__code", "deemed"))


def _extension_is_due(turn: Turn) -> bool:
    """Deem a request from each silent bidder that has one left, and say if there is any request."""
    auction, definition, round = turn.auction, turn.definition, turn.clock.round
    if round == 1 and definition.pauses.extend_round_one:
        return True
    kind = PauseRequest.Kind.EXTENSION
    asked = {code for code, _ in _requests(turn, kind)}
    used, keys = pauses_used(auction, kind), definition.bidder_ids
    deemed = PauseRequest.objects.bulk_create(
        PauseRequest(
            auction=auction, bidder_id=keys[code], round=round, kind=kind, deemed=True, at=turn.now
        )
        for code in owing_a_bid(auction, turn.clock)
        if code not in asked and used[keys[code]] < definition.extensions_allowed(code)
    )
    return bool(asked or deemed)
