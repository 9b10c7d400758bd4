"""When each request arrived whole, and which still wait for a thread.

Time that a bid spends in our queues is our delay, not the bidder's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.http import HttpRequest

from apps.common import timing

_waiting: dict[int, datetime] = {}


@contextmanager
def queued(scope: dict[str, Any]) -> Iterator[None]:
    scope["arrived_at"] = timing.now()
    if scope["method"] == "POST":
        _waiting[id(scope)] = scope["arrived_at"]
    try:
        yield
    finally:
        dequeue(scope)


def dequeue(scope: dict[str, Any]) -> None:
    _waiting.pop(id(scope), None)


def oldest_waiting_post() -> datetime | None:
    return min(_waiting.copy().values(), default=None)


def arrived_at(request: HttpRequest) -> datetime | None:
    arrival: datetime | None = request.META.get("asgi.scope", {}).get("arrived_at")
    return arrival
