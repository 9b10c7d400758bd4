import logging
from datetime import timedelta
from uuid import UUID

from celery import shared_task

from apps.auctions.models import Auction
from apps.common import timing
from apps.common.background import defer, periodic
from apps.practice import robots
from apps.practice.demo.steering import close_after_waiting, resume_after_restart
from apps.practice.models import Practice, Simulation
from apps.practice.services import simulations

logger = logging.getLogger(__name__)

STALLED_AFTER = timedelta(minutes=1)


@periodic(seconds=1)
def move_robots() -> None:
    """Robots in private practice are left alone: they bid when their person has."""
    running = Auction.objects.filter(status=Auction.Status.RUNNING).exclude(kind=Auction.Kind.REAL)
    for auction in running.exclude(pk__in=Practice.objects.values("auction")):
        try:
            resume_after_restart(auction)
            robots.play(auction)
            close_after_waiting(auction)
        except Exception:
            logger.exception("The robots of auction %s did not bid", auction.slug)


@shared_task
def simulate(simulation_id: str) -> None:
    if simulations.work_on(UUID(simulation_id)):
        defer(simulate, simulation_id)


@periodic(seconds=30)
def resume_simulations() -> None:
    """A restart can lose the task that held the next slice."""
    stalled = Simulation.objects.filter(
        status=Simulation.Status.RUNNING, moved_at__lt=timing.now() - STALLED_AFTER
    )
    for key in stalled.values_list("pk", flat=True):
        defer(simulate, str(key))
