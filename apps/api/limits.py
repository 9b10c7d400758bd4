"""Rate limits. They are counted in this process's memory, so they hold with Redis down."""

from typing import Any

from django.conf import settings
from django.core.cache.backends.locmem import LocMemCache
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle


class TokenRate(SimpleRateThrottle):
    """Reads and writes are counted apart, so that eager polling uses up no writes."""

    cache = LocMemCache("api-rates", {"OPTIONS": {"MAX_ENTRIES": 10_000}})

    def __init__(self, request: Request) -> None:
        reading = request.method in SAFE_METHODS
        allowed = settings.API_READS_PER_MINUTE if reading else settings.API_WRITES_PER_MINUTE
        self.scope, self.rate = "read" if reading else "write", f"{allowed}/minute"
        super().__init__()

    def get_cache_key(self, request: Request, view: Any) -> str:
        token: Any = request.auth
        return f"{self.scope}:{token.pk}"
