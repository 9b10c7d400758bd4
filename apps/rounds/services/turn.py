from dataclasses import dataclass
from functools import cached_property
from typing import Any

from apps.auctions import notify
from apps.auctions.locking import Change
from apps.audit.services import append
from apps.common.compiled import CompiledUpdate, Slot
from apps.rounds import store
from apps.rounds.models import Clock

_save_clock = CompiledUpdate(
    lambda: Clock.objects.filter(pk=Slot("id")),
    [field.name for field in Clock._meta.concrete_fields if field.name not in ("id", "auction")],
)


@dataclass
class Turn(Change):
    """An opened auction under its lock."""

    clock: Clock

    @cached_property
    def definition(self) -> store.Definition:
        return store.definition_of(self.auction, self.clock)

    @property
    def segments(self) -> list[store.LiveSegment]:
        return store.live_segments(self.definition, self.clock)

    def log_clock(self, kind: str, /, **data: Any) -> None:
        """Log what the clock did by itself, whoever's request happened to wake it."""
        append(self.auction.pk, self.now, kind, None, {"round": self.clock.round, **data})

    def save_for_everyone(self) -> None:
        self.clock.version += 1
        _save_clock(**vars(self.clock))
        notify.changed(self.auction.pk)

    def save_for_staff(self) -> None:
        _save_clock(**vars(self.clock))
        notify.changed(self.auction.pk, notify.STAFF)
