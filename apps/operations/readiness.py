from contextlib import suppress

import redis
from django.conf import settings
from django.db import Error

from apps.common import delivery, timing
from apps.rounds import pulse
from apps.rounds.health import health


def readiness() -> dict[str, bool]:
    """Whether each part that an auction needs is working."""
    parts = {"database": False, "timer": False}
    # A process that cannot record its pulse would only hang on asking.
    if not pulse.own.is_stale:
        with suppress(Error):
            timer = health(timing.now()).timer
            parts = {"database": True, "timer": timer, "mail": delivery.is_working()}
    if not settings.EMBEDDED:
        parts["redis"] = redis_fault() is None
    return parts


def redis_fault(seconds: float = 1) -> redis.RedisError | None:
    try:
        with redis.Redis.from_url(
            settings.REDIS_URL, socket_timeout=seconds, socket_connect_timeout=seconds
        ) as client:
            client.ping()
    except redis.RedisError as error:
        return error
    return None
