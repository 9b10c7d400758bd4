"""When each request arrived whole, and which still wait for their answers.

Time that a bid spends in our queues is our delay, not the bidder's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.http import HttpRequest

from apps.common import timing

_posts: dict[int, tuple[str, datetime]] = {}


@contextmanager
def unanswered(scope: dict[str, Any]) -> Iterator[None]:
    scope["arrived_at"] = timing.now()
    if scope["method"] == "POST":
        _posts[id(scope)] = scope["path"], scope["arrived_at"]
    try:
        yield
    finally:
        _posts.pop(id(scope), None)


def unanswered_posts() -> list[tuple[str, datetime]]:
    """Each one's path and arrival, oldest first."""
    return list(_posts.copy().values())


def arrived_at(request: HttpRequest) -> datetime | None:
    arrival: datetime | None = request.META.get("asgi.scope", {}).get("arrived_at")
    return arrival
