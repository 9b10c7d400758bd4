from datetime import timedelta

from apps.common.background import periodic
from apps.rounds.services import clock

INTERVAL = timedelta(seconds=0.25)


@periodic(seconds=INTERVAL.total_seconds(), queue="clock")
def tick() -> None:
    # A little beyond the next tick, so that no deadline falls between two.
    clock.tick(ahead=INTERVAL * 1.2)
