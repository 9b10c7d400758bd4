"""Recording that the web tier and the timer are alive, and reading that record."""

from dataclasses import replace
from datetime import datetime, timedelta

from apps.rounds import contacts, outages
from apps.rounds.models import Clock, Uptime
from apps.rounds.selectors import owing_a_bid

PULSE = timedelta(seconds=0.5)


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
    phase = spans["web"], spans["timer"], clock.watched_since, clock.deadline, now
    own = outages.judge(*phase)
    if own != outages.Verdict():
        return own
    cut_offs = contacts.cut_offs_of(clock, now)
    if not ((cut_offs.spans or cut_offs.awaited) and owing_a_bid(clock.auction, clock)):
        return own
    whole = outages.judge(*phase, cut_offs.spans)
    if whole.lost is None:
        return outages.Verdict(undecided=cut_offs.awaited)
    return replace(whole, cut_off=True)


def connected_seats(now: datetime) -> set[str]:
    alive = Uptime.objects.filter(component=Uptime.Component.WEB, until__gte=now - outages.SILENCE)
    return {seat for seats in alive.values_list("seats", flat=True) for seat in seats}
