"""From a time typed in the auction's zone to a moment. Free of Django."""

from datetime import UTC, datetime
from typing import Literal
from zoneinfo import ZoneInfo

Occurrence = Literal["first", "second", ""]


class UnclearTime(ValueError):
    """The clocks skip this time, or pass it twice."""

    def __init__(self, message: str, *, is_repeated: bool = False) -> None:
        super().__init__(message)
        self.is_repeated = is_repeated


def to_moment(local: datetime, zone: ZoneInfo, occurrence: Occurrence = "") -> datetime:
    """The moment in UTC. `occurrence` settles a time in the hour that is repeated."""
    first, second = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    # Aware times in one zone compare by the wall clock, so compare them in UTC.
    early, late = first.astimezone(UTC), second.astimezone(UTC)
    when = f"{local:%H:%M} on {local.day} {local:%B %Y}"
    if early > late:
        raise UnclearTime(f"There is no {when} in {zone.key}: the clocks go forward past it.")
    if early < late and not occurrence:
        raise UnclearTime(
            f"{when} comes twice in {zone.key}, first in {first:%Z} and then in {second:%Z}. "
            "Say which you mean.",
            is_repeated=True,
        )
    return late if occurrence == "second" else early
