"""Whether the parts that run an auction are working, from their signs of life."""

from dataclasses import dataclass
from datetime import datetime

from apps.rounds.models import Uptime
from apps.rounds.outages import SILENCE


@dataclass(frozen=True)
class Health:
    #: The timer ticks only if beat, Redis, a worker and the database all work.
    timer: bool
    web_processes: int
    connected_people: int


def health(now: datetime) -> Health:
    alive = list(Uptime.objects.filter(until__gte=now - SILENCE).values_list("component", "seats"))
    web = [seats for component, seats in alive if component == Uptime.Component.WEB]
    return Health(len(alive) > len(web), len(web), len({seat for seats in web for seat in seats}))
