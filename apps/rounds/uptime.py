"""Recording that the web tier and the timer are alive, and reading that record."""

import logging
from datetime import datetime, timedelta
from uuid import UUID

from django.db import Error, connection

from apps.common import arrivals, timing
from apps.rounds import outages
from apps.rounds.models import Clock, Phase, Uptime

logger = logging.getLogger(__name__)

PULSE = timedelta(seconds=0.5)
RECHECK = timedelta(seconds=0.05)


class WebPulse:
    """One web process's signs of life. It keeps one connection, so a database restart shows."""

    def __init__(self) -> None:
        self.run: UUID | None = None
        self.seats: list[str] | None = None

    def beat(self, seats: list[str]) -> timedelta:
        """Record this moment, and say how long to wait: never past a bidding deadline."""
        try:
            if _bids_may_be_queued(timing.now()):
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


def _bids_may_be_queued(now: datetime) -> bool:
    """Whether a deadline has passed while a request that came well before it awaits a thread.

    Reporting from beyond that deadline would let the round close ahead of the request.
    """
    oldest = arrivals.oldest_waiting_post()
    if oldest is None or now - oldest <= outages.BUSY_MOMENT:
        return False
    bidding = Clock.objects.filter(phase=Phase.BIDDING, paused_at=None)
    return bidding.filter(deadline__range=(oldest + outages.BUSY_MOMENT, now)).exists()


def record_timer(now: datetime) -> None:
    runs = Uptime.objects.filter(component=Uptime.Component.TIMER, until__gte=now - outages.SILENCE)
    run = runs.order_by("until").last()
    if run is None:
        Uptime.objects.create(component=Uptime.Component.TIMER, since=now, until=now)
    elif now - run.until >= PULSE:
        runs.filter(pk=run.pk, until__lt=now).update(until=now)


def assume_up(since: datetime, until: datetime) -> None:
    """For a scratch database whose clock is driven by hand, with no web tier or timer to watch."""
    Uptime.objects.bulk_create(
        Uptime(component=component, since=since, until=until) for component in Uptime.Component
    )


def verdict(clock: Clock, now: datetime) -> outages.Verdict:
    if clock.watched_since is None or clock.deadline is None:
        return outages.Verdict()
    spans: dict[str, list[outages.Span]] = {component: [] for component in Uptime.Component}
    runs = Uptime.objects.filter(until__gte=clock.watched_since)
    for component, since, until in runs.values_list("component", "since", "until"):
        spans[component].append((since, until))
    return outages.judge(spans["web"], spans["timer"], clock.watched_since, clock.deadline, now)


def connected_seats(now: datetime) -> set[str]:
    alive = Uptime.objects.filter(component=Uptime.Component.WEB, until__gte=now - outages.SILENCE)
    return {seat for seats in alive.values_list("seats", flat=True) for seat in seats}
