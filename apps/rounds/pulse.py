"""A web process's signs of life, by which outages are judged."""

import logging
from datetime import datetime, timedelta
from uuid import UUID

from django.db import Error, connection

from apps.common import arrivals, timing
from apps.rounds import outages
from apps.rounds.models import Clock, Phase, Uptime
from apps.rounds.services.clock import allow_for_queue
from apps.rounds.uptime import PULSE

logger = logging.getLogger(__name__)

RECHECK = timedelta(seconds=0.05)
#: How long after a deadline an earlier request may still await a thread before the clock stops.
#: It is well within `outages.SILENCE`, after which the round would close without this process.
LONGEST_HOLD = timedelta(seconds=1)


class WebPulse:
    """It keeps one connection, so a database restart shows."""

    def __init__(self) -> None:
        self.run: UUID | None = None
        self.seats: list[str] | None = None

    def beat(self, seats: list[str]) -> timedelta:
        """Record this moment, and say how long to wait: never past a bidding deadline."""
        try:
            if _hold_for_queue(timing.now()):
                return RECHECK
            self._record(timing.now(), seats)
            now = timing.now()
            soon = Clock.objects.filter(
                phase=Phase.BIDDING, deadline__range=(now - PULSE, now + PULSE)
            )
            coming = [d for d in soon.values_list("deadline", flat=True) if d and d > self.last]
        except Error as error:
            logger.warning("The database is unreachable: %r", error)
            self.run = None
            connection.close()
            if pool := getattr(connection, "pool", None):
                # Left to find its dead connections one by one, the pool pauses longer after each.
                # Requests would then still fail while this process was reporting itself alive.
                pool.check()
            return PULSE
        return min([PULSE, *(deadline - now for deadline in coming)])

    def _record(self, now: datetime, seats: list[str]) -> None:
        changes = {"seats": seats} if seats != self.seats else {}
        unbroken = Uptime.objects.filter(until__gte=now - outages.SILENCE)
        if not (self.run and unbroken.filter(pk=self.run).update(until=now, **changes)):
            self.run = Uptime.objects.create(
                component=Uptime.Component.WEB, since=now, until=now, seats=seats
            ).pk
        self.seats, self.last = seats, now


def _hold_for_queue(now: datetime) -> bool:
    """Whether a deadline has passed while a request that came before it awaits a thread.

    Reporting from beyond that deadline would let the round close ahead of what may be a bid.
    """
    oldest = arrivals.oldest_waiting_post()
    if oldest is None:
        return False
    passed = Clock.objects.filter(
        phase=Phase.BIDDING, paused_at=None, deadline__gt=oldest, deadline__lte=now
    )
    for clock in passed:
        if clock.deadline and now - clock.deadline > LONGEST_HOLD:
            allow_for_queue(clock.auction_id, oldest)
    return bool(passed)
