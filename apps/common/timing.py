"""The time that services act on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.utils import timezone

_source: ContextVar[Callable[[], datetime] | None] = ContextVar("time_source", default=None)


def now() -> datetime:
    return (_source.get() or timezone.now)()


def is_simulated() -> bool:
    return _source.get() is not None


@contextmanager
def simulated(source: Callable[[], datetime]) -> Iterator[None]:
    """Run services on another clock, in this thread only: for rehearsals and demo data."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)
