"""The schedule: bidding blocks and paces."""

from collections.abc import Callable

from apps.auctions.locking import Change

#: Called, under the lock, after the schedule has changed. The clock's app adds itself here.
AFTER_SCHEDULE_CHANGE: list[Callable[[Change], None]] = []
