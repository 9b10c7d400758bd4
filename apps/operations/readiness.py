import redis
from django.conf import settings
from django.db import DatabaseError

from apps.common import timing
from apps.rounds.health import health


def readiness() -> dict[str, bool]:
    """Whether each part that an auction needs is working."""
    try:
        parts = {"database": True, "timer": health(timing.now()).timer}
    except DatabaseError:
        parts = {"database": False, "timer": False}
    if not settings.EMBEDDED:
        parts["redis"] = _redis_answers()
    return parts


def _redis_answers() -> bool:
    try:
        with redis.Redis.from_url(
            settings.REDIS_URL, socket_timeout=1, socket_connect_timeout=1
        ) as client:
            return bool(client.ping())
    except redis.RedisError:
        return False
