"""Whether our own failure took time from a bidding phase. Free of Django."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

Span = tuple[datetime, datetime]

#: More downtime than this in one bidding phase stops the clock.
TOLERATED = timedelta(seconds=10)
#: Signs of life further apart than this have an outage between them. It is also how long before a
#: deadline the web tier must have been up without any break.
SILENCE = timedelta(seconds=3)
#: A bid that we keep waiting for longer than this, until after the deadline, stops the clock.
BUSY_MOMENT = timedelta(seconds=0.5)


@dataclass(frozen=True)
class Verdict:
    #: The bidding time to give back, if the clock must stop.
    lost: timedelta | None = None
    #: The deadline has passed, but a web process or a bidder has yet to report from beyond it.
    undecided: bool = False
    #: The service itself ran, but the bidders could not reach it.
    cut_off: bool = False


def gaps(spans: Iterable[Span], start: datetime, end: datetime) -> list[Span]:
    """The parts of `start` to `end` that no span covers."""
    found = []
    for since, until in sorted(spans):
        if start < min(since, end):
            found.append((start, min(since, end)))
        start = max(start, until)
    if start < end:
        found.append((start, end))
    return found


def length(spans: Iterable[Span]) -> timedelta:
    return sum((until - since for since, until in spans), timedelta())


def judge(
    web: Sequence[Span],
    timer: Sequence[Span],
    start: datetime,
    deadline: datetime,
    now: datetime,
    cut_offs: Sequence[Span] = (),
) -> Verdict:
    """The database and Redis need no spans: without them, web and timer record none."""
    end = min(now, deadline)
    down = [*gaps(web, start, end), *gaps(timer, start, end), *cut_offs]
    lost = end - start - length(gaps(down, start, end))
    if lost > TOLERATED:
        return Verdict(lost)
    if now < deadline:
        return Verdict()
    broken = bool(gaps(web, max(start, deadline - SILENCE), deadline))
    if broken:
        awaited = all(until < deadline for _, until in web)
    else:
        # One process was up, but another that is still short of the deadline may have bids queued.
        awaited = any(deadline - SILENCE < until < deadline for _, until in web)
    if awaited and now - deadline < SILENCE:
        return Verdict(undecided=True)
    cut_off = any(until > max(start, deadline - SILENCE) for _, until in cut_offs)
    return Verdict(lost) if broken or cut_off else Verdict()


def kept_waiting(asked_at: datetime, deadline: datetime, now: datetime) -> bool:
    """Whether a request that came in time was held past the deadline by more than a busy moment."""
    return asked_at < deadline <= now and now - asked_at > BUSY_MOMENT
