"""The rounds to come, from what every participant knows of the clock."""

from datetime import timedelta

from apps.auctions.access import Viewer
from apps.auctions.schedule import PlannedRound
from apps.auctions.selectors import joint_pause_rules, schedule_of
from apps.common import timing
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.visibility.shapes import LiveView

ROUNDS_SHOWN = 30


def coming_rounds(viewer: Viewer, live: LiveView) -> list[PlannedRound]:
    auction, clock, now = viewer.auction, live.clock, timing.now()
    schedule, segments = schedule_of(auction), list(auction.segments.all())
    if clock.phase in ("left", Phase.CLOSED, Phase.CANCELLED) or clock.self_paced or not segments:
        return []
    if not schedule.paces or schedule.paces[0][0] != 1:
        return []
    if clock.phase == Phase.WAITING and not schedule.blocks:
        return []
    rules = joint_pause_rules(segment.rulebook for segment in segments)
    extension = auction.minutes(rules.extension_minutes if rules.extend_round_one else 0)
    ends = max(clock.deadline or now, now)
    if time_out := clock.time_out:
        left = 0 if clock.phase == Phase.BREAK else time_out.seconds_left or 0
        ends = max(time_out.expected_end or now, now) + timedelta(seconds=left)
    if clock.phase == Phase.BIDDING:
        ends += schedule.lengths(clock.round).calculating
        if clock.round == 1 and not clock.extended:
            ends += extension
    if clock.phase in (Phase.BIDDING, Phase.CALCULATING):
        ends += schedule.lengths(clock.round).reporting
    if clock.recess_called and clock.phase == Phase.REPORTING and (stored := clock_of(auction)):
        ends += timedelta(seconds=stored.recess_seconds)
    return schedule.plan(clock.round + 1, ends, ROUNDS_SHOWN, extension)
