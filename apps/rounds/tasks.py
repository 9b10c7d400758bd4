from apps.common.background import periodic
from apps.rounds.services import clock


@periodic(seconds=0.2, queue="clock")
def tick() -> None:
    clock.tick()
