"""Whether bidders lost contact together, as when our proxy fails. Free of Django."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from apps.rounds.outages import SILENCE, TOLERATED, Span, gaps

#: One fault ends sockets this far apart at most, since each is found dead by its own ping.
TOGETHER = timedelta(seconds=5)
#: A page or program is never waited for any longer than this.
LONGEST_PATIENCE = timedelta(seconds=15)
#: Calls over a shorter time are a single errand, after which silence means nothing.
ERRAND = timedelta(seconds=2)


@dataclass(frozen=True)
class Presence:
    """One socket, or one run of calls."""

    bidder: Hashable
    since: datetime
    until: datetime
    #: The longest pause between its calls. None for a socket.
    rhythm: timedelta | None = None

    @property
    def is_following(self) -> bool:
        return self.rhythm is None or self.until - self.since >= ERRAND

    @property
    def overdue_at(self) -> datetime:
        """When its silence stops being a pause between calls."""
        if self.rhythm is None:
            return self.until
        if not self.is_following:
            return self.until + TOLERATED
        return self.until + min(max(2 * self.rhythm, SILENCE), LONGEST_PATIENCE)

    def ended_with(self, moment: datetime) -> bool:
        return self.until <= moment <= max(self.overdue_at, self.until + TOGETHER)


@dataclass(frozen=True)
class CutOffs:
    spans: Sequence[Span] = ()
    #: Nobody has been heard lately, but somebody's next call is not yet overdue.
    awaited: bool = False


def find(
    presences: Sequence[Presence], end: datetime, now: datetime, *, at_deadline: bool
) -> CutOffs:
    """The times up to `end` when nobody was in contact, after two or more fell silent together."""
    heard = [(each.since, each.until) for each in presences]
    found: list[Span] = []
    for since, until in gaps(heard, min(heard)[0], end) if heard else ():
        lost = [each for each in presences if each.ended_with(since)]
        if len({each.bidder for each in lost if each.is_following}) < 2:
            continue
        # A late call would show that its caller is there now, not that it could have bid in time.
        closed = {each.bidder for each in lost if each.rhythm is None}
        is_certain = len(closed) > 1 and (at_deadline or until - since > TOLERATED)
        if until == end and not is_certain and any(each.overdue_at > now for each in lost):
            return CutOffs(found, awaited=at_deadline)
        # Pages that lose their sockets take a moment to come back, and lose no bid by it.
        if until - since > SILENCE or (until == end and at_deadline):
            found.append((since, until))
    return CutOffs(found)
