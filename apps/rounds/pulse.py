"""A web process's signs of life, by which outages are judged."""

import logging
import time
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from datetime import datetime, timedelta
from uuid import UUID

from django.db import Error, connection, transaction
from django.urls import Resolver404, resolve

from apps.common import arrivals, timing
from apps.rounds import contacts, outages
from apps.rounds.models import Clock, Phase, Uptime
from apps.rounds.services.clock import allow_for_queue
from apps.rounds.uptime import PULSE

logger = logging.getLogger(__name__)

#: The routes that confirm a bid. Later apps add theirs.
CONFIRMING = {"rounds:confirm", "rounds:backup_confirm"}


class WebPulse:
    """It keeps one connection, so a database restart shows."""

    def __init__(self) -> None:
        self.run: UUID | None = None
        self.seats: list[str] = []
        self.last_pulse: datetime | None = None
        self._fresh_until: float | None = None

    @property
    def is_stale(self) -> bool:
        """It has begun to beat, and this process no longer counts as alive."""
        return self._fresh_until is not None and time.monotonic() > self._fresh_until

    def beat(self, seats: list[str], heard: Mapping[str, datetime] | None = None) -> timedelta:
        """Record this moment, and say how long to wait: never past a bidding deadline.

        `heard` has when each bidder's seat was last heard on a socket, silent ones included.
        """
        fresh_until = time.monotonic() + outages.SILENCE.total_seconds()
        self._fresh_until = self._fresh_until or fresh_until
        try:
            checked_at = timing.now()
            _stop_clocks_for_delayed_bids(checked_at)
            self._record(checked_at, seats, heard or {})
            self._fresh_until, now = fresh_until, timing.now()
            soon = Clock.objects.filter(
                phase=Phase.BIDDING, deadline__range=(now - PULSE, now + PULSE)
            )
            coming = [d for d in soon.values_list("deadline", flat=True) if d and d > checked_at]
        except Error as error:
            logger.warning("The database is unreachable: %s", error)
            self.run = None
            connection.close()
            return PULSE
        return min([PULSE, *(deadline - now for deadline in coming)])

    def _record(self, now: datetime, seats: list[str], heard: Mapping[str, datetime]) -> None:
        """Contacts come with the sign of life or before it, since a deadline is judged on that."""
        contacts.store_calls()
        changes = {"seats": seats} if seats != self.seats else {}
        alive = {"until": now, "heard": max(heard.values(), default=None)}
        unbroken = Uptime.objects.filter(until__gte=now - outages.SILENCE)
        with transaction.atomic() if changes else nullcontext():
            if not (self.run and unbroken.filter(pk=self.run).update(**alive, **changes)):
                self.run = Uptime.objects.create(
                    component=Uptime.Component.WEB, since=now, seats=seats, **alive
                ).pk
                self.seats, self.last_pulse = [], None
            present, before = set(seats), set(self.seats)
            last_pulse = self.last_pulse or now
            closed = {seat: heard.get(seat, last_pulse) for seat in before - present}
            contacts.store_sockets(self.run, present - before, closed, last_pulse)
        self.seats, self.last_pulse = seats, now


#: This process's, if it is a web process.
own = WebPulse()


def _stop_clocks_for_delayed_bids(now: datetime) -> None:
    """Once this process reports from beyond a deadline, the round may close ahead of its queue."""
    posts = arrivals.unanswered_posts()
    if not posts or now - posts[0][1] <= outages.BUSY_MOMENT:
        return
    passed = Clock.objects.filter(phase=Phase.BIDDING, paused_at=None, deadline__lte=now)
    for key, slug, deadline in passed.values_list("auction", "auction__slug", "deadline"):
        for path, arrived_at in posts:
            if deadline and outages.kept_waiting(arrived_at, deadline, now) and _is_bid(path, slug):
                allow_for_queue(key, arrived_at)
                break


def _is_bid(path: str, slug: str) -> bool:
    with suppress(Resolver404):
        match = resolve(path)
        return match.view_name in CONFIRMING and match.kwargs["slug"] == slug
    return False
