"""Bidders' views of a round's results, written while those wait to be published.

What is foreseen has no clock, and its text cannot be had without the stored clock that shows those
very results as published. It only saves time: the ordinary projection follows it.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter

from apps.auctions.access import Viewer
from apps.auctions.models import Role
from apps.auctions.selectors import lengths_of
from apps.rounds import pause_rules, store
from apps.rounds.models import Clock, Phase, Result
from apps.rounds.visibility.live import Projector, clock_view
from apps.rounds.visibility.shapes import LIVE_VIEW, ClockView, LiveView
from apps.rounds.visibility.state import LiveState

Key = TypeVar("Key")
Written = TypeVar("Written")

CLOCK_VIEW = TypeAdapter(ClockView)


class Moment(NamedTuple):
    """All that the rest of a bidder's view takes from the clock."""

    round: int
    phase: str
    published: dict[str, str]
    takes_recess_requests: bool

    @classmethod
    def of(cls, clock: Clock) -> "Moment":
        return cls(clock.round, clock.phase, clock.published, clock.recess_window_ends is not None)


@dataclass(frozen=True, slots=True)
class Foreseen(Generic[Written]):
    moment: Moment
    _rest: Written

    def at(self, moment: Moment) -> Written | None:
        """What was written, if the stored clock is at the moment that it was written for."""
        return self._rest if moment == self.moment else None


def foresee(
    now: Projector,
    viewers: Mapping[Key, Viewer],
    write: Callable[[Projector, list[Key]], Mapping[Key, Any]] | None = None,
) -> dict[Key, Foreseen[Any]]:
    """For the bidders that will still be in the auction. `now` was loaded for all of these.

    Without `write`, what is written is each one's view, for `release`.
    """
    bidders = {key: viewer for key, viewer in viewers.items() if viewer.role == Role.BIDDER}
    after = _once_published(now.state) if bidders else None
    if after is None or after.clock is None:
        return {}
    remaining = {
        code
        for segment in after.segments
        for code, position in segment.state.positions.items()
        if position.active
    }
    staying = [
        key
        for key, viewer in bidders.items()
        if viewer.bidder.code in remaining and viewer.bidder.pk not in after.departures
    ]
    projector, moment = Projector(after), Moment.of(after.clock)
    if write is None:
        return {key: Foreseen(moment, after_clock(projector.view(viewers[key]))) for key in staying}
    return {key: Foreseen(moment, each) for key, each in write(projector, staying).items()}


def after_clock(view: LiveView) -> str:
    """The part of a view's JSON that follows its clock."""
    return LIVE_VIEW.dump_json(view, exclude={"clock"}).decode()[1:]


def release(clock: Clock, views: Iterable[tuple[Key, Foreseen[str] | None]]) -> dict[Key, str]:
    """The JSON of those views whose moment has come, given the clock as it is stored."""
    moment, shown = Moment.of(clock), CLOCK_VIEW.dump_json(clock_view(clock)).decode()
    return {
        key: f'{{"clock":{shown},{rest}'
        for key, view in views
        if (rest := view and view.at(moment))
    }


def _once_published(state: LiveState) -> LiveState | None:
    if state.clock is None or state.clock.phase != Phase.CALCULATING or state.clock.fault:
        return None
    auction, clock = state.auction, copy(state.clock)
    drafts = Result.objects.filter(segment__auction=auction, round=clock.round)
    keys = {code: str(key) for code, key in drafts.values_list("segment__code", "pk")}
    clock.phase, clock.published = Phase.REPORTING, clock.published | keys
    clock.paused_at = None  # nothing is published during a time-out
    reporting = lengths_of(auction, clock.round).reporting
    if pause_rules.recess_window(auction, reporting):
        clock.recess_window_ends = clock.deadline  # only that there is one matters
    try:
        segments = store.live_segments(state.definition, clock)
    except Result.DoesNotExist:  # a draft that was replaced a moment ago
        return None
    return replace(state, clock=clock, segments=segments, standing={})
