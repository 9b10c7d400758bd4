"""Keeping reports from crowding out bids.

Reports take no lock and no transaction, so they can compete with a bid only for the process. One
is therefore made at a time, and only a couple of requests may wait for it on a web thread.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

from apps.common.errors import Refused

_PLACES = threading.BoundedSemaphore(max(1, settings.WEB_THREADS * 3 // 8))
_TURN = threading.Lock()


class Busy(Refused):
    def __init__(self) -> None:
        super().__init__("busy", "Other reports are being made. Try again in a few seconds.")


@contextmanager
def reports_turn() -> Iterator[None]:
    """Wrap the making of anything that reads a whole auction. Raises `Busy` if the line is full."""
    if not _PLACES.acquire(blocking=False):
        raise Busy
    try:
        with _TURN:
            yield
    finally:
        _PLACES.release()
